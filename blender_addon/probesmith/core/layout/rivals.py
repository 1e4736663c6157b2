"""What could be had with no thought for the light: lattices and even spreads, in the same space."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...libraries import KDTree
from ..arrays import Floats
from ..light.field import LightField, Role
from ..space.free_space import Space
from ..space.grid import cell_for_count, make_grid, spaced
from ..space.rays import sees
from .assessment import Assessment, Visibility, mean_error
from .interpolation import spans_volume
from .probes import Layout

# A lattice's cell shape, and by how many cells a buried node may be pushed out before it is deleted.
_PLAIN = ((1.0, 1.0, 1.0), 0.0)
_OTHERS = (((1.0, 1.0, 1.0), 0.35), ((1.0, 1.0, 0.55), 0.0), ((1.0, 1.0, 1.8), 0.35))
_FEWEST = 8


def light_near(field: LightField, space: Space, points: Floats) -> Floats:
    """The field's light at other points, from the nearest baked points in sight of each."""
    rows = field.rows(Role.CANDIDATE, Role.EVALUATION)
    distance, near = KDTree(field.points[rows]).query(points, list(range(1, min(4, len(rows)) + 1)))
    visible = np.column_stack([sees(space.tracer, points, field.points[rows[column]]) for column in near.T])
    weights = (visible + 1e-9) / (distance + 0.01) ** 4
    return np.einsum("pk,pk...->p...", weights / weights.sum(1, keepdims=True), field.sh[rows[near]])


def lattice_layout(space: Space, nodes: float, shape: tuple[float, ...] = _PLAIN[0], push: float = 0) -> Floats:
    """A careful user's grid: from face to face, with the buried probes moved or deleted."""
    grid = make_grid(space.bounds, cell_for_count(space.bounds, nodes, np.array(shape)))
    points = grid.points
    if len(points) > 2 * nodes:  # The corners of many bounds are too many already.
        points = points[spaced(points, round(nodes))]
    points, valid = space.settle(points, min(push * float(grid.spacing.min()), 2), np.random.default_rng(0))
    return np.unique(points[valid], axis=0)


def _near_count(layout_of: Callable[[float], Floats], count: int, nodes: float) -> list[Floats]:
    """Lattices with about `count` probes, on both sides of it if a few tries find them."""
    found: list[Floats] = []
    for _ in range(4):
        found.append(layout_of(nodes))
        sizes = [len(layout) for layout in found]
        if count in sizes or (min(sizes) < count < max(sizes) and len(found) > 2):
            break
        step = count / max(sizes[-1], count / 4)
        nodes *= max(step, 1.25) if step > 1 else min(step, 0.85)
    return found


def _envelope(errors: dict[int, float], counts: Floats) -> Floats:
    """The least error with at most so many probes, between the sizes that were tried, and infinity below them."""
    if not errors:
        return np.full(len(counts), np.inf)
    sizes, values = np.array(sorted(errors.items())).T
    return np.interp(np.log(counts), np.log(sizes), np.minimum.accumulate(values), left=np.inf)


def spread_layouts(field: LightField, counts: list[int]) -> list[Layout]:
    """The candidates that are furthest apart, for each count that there are enough for."""
    rows = field.rows(Role.CANDIDATE)
    rows = np.random.default_rng(0).permutation(rows)[: max(20_000, 6 * max(counts))]
    order = rows[spaced(field.points[rows], max(counts))]
    return [Layout(field.points[order[:count]], field.sh[order[:count]]) for count in counts if count <= len(order)]


def _lattices(field: LightField, space: Space, count: int, counts: list[int]) -> Iterator[list[Floats]]:
    """Layouts of each kind with about `count` probes, and of the plain kind with about all `counts`."""
    nodes = count / _open_share(field, space)
    for shape, push in (_PLAIN, *_OTHERS):
        layouts = _near_count(lambda nodes: lattice_layout(space, nodes, shape, push), count, nodes)  # noqa: B023
        if (shape, push) == _PLAIN:
            layouts += [lattice_layout(space, nodes * size / count) for size in counts[::2] if size != count]
        yield layouts


def rivals(
    field: LightField, space: Space, count: int, up_to: int, visibility: Visibility = None
) -> tuple[Floats, Layout | None]:
    """Rows of (probe count, least error of any rival with no more probes), and the best with at most `count`.

    Most are tried near `count`. The rows end where the rivals do, so a count outside them has no fair comparison.
    """
    counts = sorted({count, *np.geomspace(min(_FEWEST, up_to), up_to, 9).round().astype(int).tolist()})
    kinds = [spread_layouts(field, counts)] + [
        [Layout(at, light_near(field, space, at)) for at in {len(at): at for at in layouts}.values() if len(at)]
        for layouts in space.even_spreads(count, counts) or _lattices(field, space, count, counts)
    ]
    kinds = [[one for one in layouts if spans_volume(one.positions)] for layouts in kinds]
    families = [{len(one): mean_error(field, one.positions, one.sh, visibility) for one in kind} for kind in kinds]
    if max((size for family in families for size in family), default=0) < 0.8 * count:
        counts = [size for size in counts if size in families[0]]
    best = np.min([_envelope(family, np.array(counts, float)) for family in families], 0)
    fair = [
        (errors[len(one)], one)
        for kind, errors in zip(kinds, families, strict=True)
        for one in kind
        if len(one) <= count
    ]
    curve = np.column_stack([counts, np.minimum.accumulate(best)])[np.isfinite(best)]
    return curve, min(fair, key=lambda pair: pair[0])[1] if fair else None


def on_equal_terms(
    found: Assessment, field: LightField, space: Space, positions: Floats, visibility: Visibility = None
) -> Assessment:
    """The rivals are lit by the field that they are measured in, which spares them the noise of a bake of their own.

    They are charged what that costs the probes at `positions`, in quadrature, and never more than the noise floor.
    """
    spared = mean_error(field, positions, light_near(field, space, positions), visibility)
    charge = np.clip(found.mean**2 - spared**2, 0, found.noise**2)
    return replace(found, uniform=float(np.sqrt(found.uniform**2 + charge)))


def _open_share(field: LightField, space: Space) -> float:
    """Estimate how much of the bounds is open."""
    volume = len(field.rows(Role.CANDIDATE)) * field.cell**3
    return float(np.clip(volume / sum(bound.volume for bound in space.bounds.included), 0.05, 1))
