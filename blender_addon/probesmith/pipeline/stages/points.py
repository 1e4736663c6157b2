"""From open space to the points that fill it: candidates, evaluation points and held-out points."""

import numpy as np

from ...core.arrays import NO_POINTS, Floats, Ints
from ...core.layout.interpolation import spans_volume
from ...core.light.field import LightField, Role
from ...core.space.candidates import Candidates
from ...core.space.free_space import Space
from ...diagnostics import listed
from ...diagnostics.codes import run as codes
from ...errors import ProbesmithError
from ...settings import DEFAULT_COUNT
from ..recipe import Recipe

_SUSPICIOUS_SHARE = 0.2
_MOST_HELD_OUT = 20_000
# Over floors the annealing is longer, and would overfit as few points as a volume has.
_MORE_ON_FLOORS = 1.8


def _too_few(space: Space, found: Candidates) -> ProbesmithError:
    """Explain why the candidates span no volume."""
    if any(bound.name for bound in space.bounds.excluded) and not len(found.points) + len(found.rejected):
        names = listed([bound.name for bound in space.bounds.excluded if bound.name])
        return ProbesmithError(f"The exclusion {names} leaves no space for probes. Make it smaller, or delete it.")
    cures = "Move the bounds out of solid geometry and exclusions, use" if space.is_drawn else "Use"
    return ProbesmithError(
        f"Only {len(found.points)} of {len(found.points) + len(found.rejected)} candidates are in open space, "
        f"too few to span a volume. {cures} a smaller cell or clearance, or, if the level's normals point the wrong "
        "way, recalculate them or set normals to 'flip'."
    )


def find_candidates(space: Space, recipe: Recipe, wanted: int) -> Candidates:
    """Make candidates at the recipe's cell, or else about `wanted` of them."""
    found = space.fill(wanted, (recipe.cell, recipe.cell_vertical), recipe.candidate_generator, recipe.seed)
    if not spans_volume(found.points):
        raise _too_few(space, found)
    return found


def report_empty_space(space: Space, found: Candidates) -> None:
    # Found bounds have no name, and there is no object to move.
    empty = [bound.name for bound in space.bounds.included if bound.name and not bound.contains(found.points).any()]
    if empty:
        codes.EMPTY_BOUND.report(empty, minor=space.on_floors)
    elif found.open_share < _SUSPICIOUS_SHARE and space.is_drawn:
        codes.LITTLE_OPEN_SPACE.report(share=round(100 * found.open_share))


def evaluation_count(recipe: Recipe, size: int, candidates: int, breadth: float = 1) -> int:
    """Count the evaluation points for `size` probes. A small level needs fewer, and an unusually fine grid more."""
    effort = recipe.effort(size)
    points = effort.evaluation_points * breadth
    # Decimation weighs each candidate, however many there are.
    fine = candidates if recipe.method == "decimate" else min(candidates, 3 * points)
    return recipe.evaluation_count or round(max(points * min(candidates / breadth / effort.candidates, 1), fine, 500))


def field_points(space: Space, candidates: Candidates, recipe: Recipe, size: int) -> tuple[Floats, Ints]:
    """The candidates, the evaluation points and the held-out points, and the role of each."""
    # All sizes that share a grid share its points, and so its bake. Refining adds more later.
    if recipe.method != "neural" and recipe.effort(size).candidates == recipe.effort().candidates:
        size = 0
    count, groups = len(candidates.points), {Role.CANDIDATE: candidates.points}
    wanted, share = evaluation_count(recipe, size, count, space.breadth), candidates.open_share
    groups[Role.EVALUATION] = space.sample(wanted, recipe.evaluation_generator, recipe.seed, "evaluation", share)
    wanted = max(min(recipe.effort(size).held_out_points, max(count, 300)), min(count // 20, _MOST_HELD_OUT))
    # The shares of wrong places are small, and take more points to tell than a mean does.
    wanted = round(wanted * space.breadth**2)
    groups[Role.HELD_OUT] = space.sample(wanted, "stratified", recipe.seed, "held out", share)
    return np.vstack(list(groups.values())), np.repeat(list(groups), [len(points) for points in groups.values()])


def lacking_points(space: Space, candidates: Candidates, recipe: Recipe, size: int, roles: Ints) -> int:
    """The evaluation points that a field with these `roles` lacks for refining `size` probes, if they are many."""
    present = int((roles == Role.EVALUATION).sum())
    wanted, usual = (evaluation_count(recipe, one, len(candidates.points), space.breadth) for one in (size, 0))
    if space.on_floors:
        wanted = max(wanted, round(_MORE_ON_FLOORS * usual * min(size / DEFAULT_COUNT, 1)))
    is_fixed = recipe.method != "refined" or recipe.evaluation_count or recipe.evaluation_generator == "grid"
    return 0 if is_fixed or wanted - present < present / 3 else wanted - present


def more_points(space: Space, candidates: Candidates, recipe: Recipe, size: int, field: LightField) -> Floats:
    count, kind = lacking_points(space, candidates, recipe, size, field.roles), recipe.evaluation_generator
    return space.sample(count, kind, recipe.seed, "more points", candidates.open_share) if count else NO_POINTS
