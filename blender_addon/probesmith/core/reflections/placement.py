"""The mended method: the paper's probes are seated, and then every room and every hidden corner gets one."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...libraries import cdist
from ..arrays import Bools, Floats
from ..layout.probes import ReflectionProbes
from ..light.error_metric import dark_floor
from ..space.free_space import Space
from ..space.grid import spaced
from ..space.rays import sees
from .clusters import Capture, Volume, leniency, representatives
from .rooms import fit_rooms, seat

_SEATS, _SAMPLES = (200, 800), (1500, 3000)
# What a point pays for a probe that it cannot see, and for one whose box it is not in. Unlike light costs up to 0.5.
_HIDDEN, _OUTSIDE = 0.6, 0.6
_LOOK_METRES = 2.0
_SMALLEST_ROOM = 5.0
_SMALLEST_CORNER = 0.06
_SMALLEST_GAIN = 0.1


def inside(points: Floats, low: Floats, high: Floats) -> Bools:
    """Tell which box holds which point: (boxes, points)."""
    held = np.ones((len(low), len(points)), bool)
    for axis in range(3):
        held &= (points[:, axis] >= low[:, axis, None] - 0.01) & (points[:, axis] <= high[:, axis, None] + 0.01)
    return held


def _in_rooms(points: Floats, probes: ReflectionProbes) -> Bools:
    """Tell which room holds which point. A turned room's box would also hold some of the rooms next door."""
    frames, local = probes.in_frames()
    held = inside(points, probes.low, probes.high)
    for row in np.flatnonzero((frames != np.eye(3)).any((1, 2))):
        held[row] = inside(points @ frames[row].T, local.low[[row]], local.high[[row]])[0]
    return held


def joined(*parts: tuple[ReflectionProbes, Any]) -> ReflectionProbes:
    """Join the given rows of several sets of probes into one set."""
    tables = []
    for probes, rows in parts:
        frames, local = probes.in_frames()
        tables.append([values[rows] for values in (probes.positions, frames, local.positions, local.low, local.high)])
    positions, frames, *boxes = map(np.concatenate, zip(*tables, strict=True))
    return replace(ReflectionProbes.from_frames(frames, ReflectionProbes(*boxes)), positions=positions)


@dataclass(frozen=True)
class _Service:
    """How well each possible probe would serve each sample of the space. Tables are (seats, samples)."""

    seats: ReflectionProbes
    samples: Floats
    weights: Floats
    """Cubic metres that each sample stands for, times its importance."""
    unit: float
    """The same without the importance."""
    held: Bools
    visible: Bools
    cost: Floats

    @classmethod
    def build(cls, volume: Volume, space: Space, seats: ReflectionProbes) -> "_Service":
        rows = spaced(volume.points, int(np.clip(len(volume.points) // 2, *_SAMPLES)))
        samples = volume.points[rows]
        distance = cdist(seats.positions, samples)
        held = _in_rooms(samples, seats)
        near = distance <= np.sort(distance, axis=0)[min(24, len(seats) - 1)]
        visible = np.zeros_like(held)
        for index, position in enumerate(seats.positions):
            tried = np.flatnonzero(held[index] | near[index])
            visible[index, tried] = sees(space.tracer, np.tile(position, (len(tried), 1)), samples[tried])
        # A reflection shows a probe's surroundings, so its look is the mean colour of the light around it.
        around = (visible + 1e-9) / (distance**2 + _LOOK_METRES**2)
        colour = np.log(np.maximum(volume.sh[rows, 0], 0) + dark_floor(volume.sh[rows]))
        look = around @ colour / around.sum(1, keepdims=True)
        unlike = np.tanh(cdist(look, look[(distance + 1e3 * ~visible).argmin(0)], "cityblock") / 6)
        # Parallax: a reflection goes wrong with the distance from the probe, relative to the size of the room.
        reach = np.prod(seats.high - seats.low, axis=1)[:, None] ** (1 / 3)
        cost = unlike / 2 + np.log1p(distance / np.median(reach)) + _HIDDEN * ~visible + _OUTSIDE * ~held
        unit = volume.cell**3 * len(volume.points) / len(rows)
        return cls(seats, samples, volume.weights[rows] * unit, unit, held, visible, cost)

    def best_addition(self, chosen: list[int]) -> int:
        current = self.cost[chosen].min(0) if chosen else np.inf
        total = np.minimum(self.cost, current) @ self.weights
        total[chosen] = np.inf
        return int(total.argmin())

    def reseat(self, chosen: list[int], fixed: int) -> None:
        """Move each probe after the first `fixed` to the seat in its sight that serves its own region best."""
        for _ in range(4):
            owner = self.cost[chosen].argmin(0)
            for slot in range(fixed, len(chosen)):
                if (region := owner == slot).any():
                    total = self.cost[:, region] @ self.weights[region]
                    total[chosen[:slot] + chosen[slot + 1 :]] = np.inf
                    chosen[slot] = int(total.argmin())

    def removal_costs(self, chosen: list[int]) -> Floats:
        best, second = np.sort(self.cost[chosen], axis=0)[:2]
        return np.bincount(self.cost[chosen].argmin(0), (second - best) * self.weights, len(chosen))

    def neglected(self, chosen: list[int], scale: float) -> int | None:
        """The seat for the largest room without a probe or, failing that, the largest corner that sees none."""
        served = self.held & self.visible
        roomless, hidden = (self.weights * ~table[chosen].any(0) for table in (self.held, served))
        room = self.held @ self.weights
        smallest = scale * max(_SMALLEST_ROOM, 3 * self.unit)
        for need, share in ((roomless, 0.3), (hidden, _SMALLEST_CORNER * scale)):
            gain = served @ need
            worthy = (gain >= smallest) & (gain >= share * room)
            if worthy.any():
                region = need * served[(gain * worthy).argmax()]
                # Many seats see most of that region, and the one that serves it best is taken.
                rivals = np.flatnonzero(served @ region >= 0.8 * region.sum())
                return int(rivals[(self.cost[rivals] @ region).argmin()])
        return None

    def boxes(self, chosen: list[int], fixed: int, margin: float) -> ReflectionProbes:
        """The chosen probes. Where two share a room, the lesser is cut down to its region, so that it wins there."""
        probes = joined((self.seats, chosen))
        low, high, (frames, local) = probes.low, probes.high, probes.in_frames()
        owner = self.cost[chosen].argmin(0)
        share = np.bincount(owner, self.weights, len(chosen))
        common = np.maximum(np.minimum(high[:, None], high) - np.maximum(low[:, None], low), 0).prod(-1)
        size = np.diag(common)
        same_room = common > 0.6 * np.maximum(size[:, None], size)
        # The boxes of long turned rooms overlap that much where the rooms only lie side by side.
        is_turned = (frames != np.eye(3)).any((1, 2))
        same_room &= _in_rooms(probes.positions, probes).T | ~(is_turned[:, None] | is_turned)
        rank = np.argsort(np.argsort(-share, kind="stable"))
        for slot in range(fixed, len(chosen)):
            if (same_room[slot] & (rank < rank[slot])).any():
                region = np.vstack([self.samples[(owner == slot) & self.held[chosen[slot]]], probes.positions[slot]])
                local.low[slot] = np.maximum(local.low[slot], (region @ frames[slot].T).min(0) - margin)
                local.high[slot] = np.minimum(local.high[slot], (region @ frames[slot].T).max(0) + margin)
        return replace(ReflectionProbes.from_frames(frames, local), positions=probes.positions)


def _seats(space: Space, spots: Floats) -> ReflectionProbes:
    """The spots that are in a room, and the middles of those rooms, each with its box."""
    rooms = fit_rooms(space, spots)[0]
    middles, valid = space.around(spots, ((rooms.low + rooms.high) / 2 - spots) * [1, 1, 0])
    if valid.any():
        spots = np.vstack([seat(space, middles[valid][spaced(middles[valid], len(spots) // 2)]), spots])
    spots = np.unique(spots, axis=0)
    rooms, in_a_room = fit_rooms(space, spots)
    return joined((rooms, in_a_room | ~in_a_room.any()))


def place_reflections(
    volume: Volume, space: Space, capture: Capture, count: int | None, aggressiveness: float, existing: ReflectionProbes
) -> ReflectionProbes:
    """Return the `existing` probes and then the new ones: `count` in all, or as many as the level needs."""
    found = representatives(volume, capture, aggressiveness, space)
    wanted = max(int(np.clip(len(volume.points) // 10, *_SEATS)), 2 * (count or 0))
    spare = seat(space, volume.points[spaced(volume.points, 4 * wanted)])
    seats = _seats(space, spare[spaced(spare, wanted)])
    service = _Service.build(volume, space, joined((existing, slice(None)), (seats, slice(None))))
    fixed, scale = len(existing), leniency(aggressiveness)
    found = found[~_in_rooms(found, existing).any(0)]
    nearest = cdist(found, service.samples).argmin(1)
    # Each of the paper's probes starts from the seat that serves its own spot best.
    chosen = [*range(fixed), *np.unique(fixed + service.cost[fixed:, nearest].argmin(0)).tolist()]
    service.reseat(chosen, fixed)
    for _ in range(2):
        while (addition := service.neglected(chosen, scale)) is not None:
            chosen.append(addition)
        service.reseat(chosen, fixed)
        # Seating brings clusters together that lay above one another. One that now adds next to nothing goes.
        while len(chosen) > max(fixed, 1):
            gain = service.removal_costs(chosen) / (np.maximum(service.held[chosen].sum(1), 1) * service.unit)
            if gain[fixed:].min() > _SMALLEST_GAIN * scale:
                break
            del chosen[fixed + int(gain[fixed:].argmin())]
            service.reseat(chosen, fixed)
    while (addition := service.neglected(chosen, scale)) is not None:
        chosen.append(addition)
    while count and len(chosen) > max(count, fixed):
        del chosen[fixed + int(service.removal_costs(chosen)[fixed:].argmin())]
        service.reseat(chosen, fixed)
    while count and len(chosen) < min(count, len(service.seats)):
        chosen.append(service.best_addition(chosen))
        service.reseat(chosen, fixed)
    return service.boxes(chosen, fixed, volume.cell)
