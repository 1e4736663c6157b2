"""From open space to the candidates that fill it."""

from dataclasses import dataclass

from ...core.arrays import Floats, stream
from ...core.layout.interpolation import spans_volume
from ...core.space.candidates import Candidates, make_candidates
from ...core.space.free_space import Space
from ...core.space.generators import Generator
from ...core.space.grid import MAX_CANDIDATES, SMALLEST_AUTOMATIC_CELL, choose_cell, estimate_count
from ...errors import ProbesmithError
from ...notes import Note, Notes, listed
from ...settings import Settings

_SUSPICIOUS_SHARE = 0.2
_REFINEMENTS_WITHIN_REACH = 5


@dataclass(frozen=True)
class Spacing:
    """A cell in metres, or else about `wanted` candidates."""

    cell: float | None
    cell_vertical: float | None
    wanted: int
    generator: Generator
    seed: int

    @classmethod
    def of(cls, settings: Settings) -> "Spacing":
        wanted = settings.effort.candidates
        return cls(settings.cell, settings.cell_vertical, wanted, settings.candidate_generator, settings.seed)


def find_candidates(space: Space, spacing: Spacing) -> tuple[Candidates, Notes]:
    def attempt(cell: Floats) -> Candidates:
        return make_candidates(space, cell, spacing.generator, stream(spacing.seed, "candidates"))

    wanted, region = spacing.wanted, space.region
    cell = choose_cell(region, spacing.cell, spacing.cell_vertical, wanted)
    found = attempt(cell)
    nodes = float(wanted)
    for _ in range(_REFINEMENTS_WITHIN_REACH if space.reach else 1):
        if spacing.cell is not None or len(found.points) >= 0.7 * wanted or cell[0] <= SMALLEST_AUTOMATIC_CELL:
            break
        # Much of the bounds is solid or out of reach, so a finer grid costs no more to bake.
        nodes = min(nodes * min(0.9 * wanted / (len(found.points) + 1), 8), MAX_CANDIDATES)
        cell = choose_cell(region, None, spacing.cell_vertical, nodes)
        found = attempt(cell) if estimate_count(region, cell) <= MAX_CANDIDATES else found
    share = f"Only {len(found.points)} of {len(found.points) + len(found.rejected)} candidates are in open space"
    if not spans_volume(found.points):
        raise ProbesmithError(
            f"{share}, too few to span a volume. Move the bounds out of solid geometry and exclusions, "
            "use a smaller cell or clearance, or, if the level's normals point the wrong way, "
            "recalculate them or set normals to 'flip'."
        )
    # Found bounds have no name, and there is no object to move.
    empty = [bound.name for bound in space.bounds.included if bound.name and not bound.contains(found.points).any()]
    if empty and space.reach:
        return found, (Note(f"Nothing in {listed(empty)} is within reach, so it gets no probes.", empty),)
    if empty:
        return found, (
            Note(f"No open space was found in {listed(empty)}. Move it out of solids and exclusions.", empty),
        )
    if found.open_share < _SUSPICIOUS_SHARE:
        return found, (f"{share}. If rooms were left out, recalculate their normals. If not, tighten the bounds.",)
    return found, ()
