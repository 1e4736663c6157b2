"""From a level's light to a few Probe Volumes, and how they compare with the scene's own."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ....core.arrays import Ints, length
from ....core.layout.assessment import Assessment, summed_up, with_wrong_shares
from ....core.layout.volume_comparison import BrickFigures, VolumeComparison
from ....core.light.field import Role
from ....core.light.harmonics import brightness
from ....diagnostics.codes import volumes as codes
from ....errors import OutOfReachError, ProbesmithError
from .baking_set import GLOBAL, MOST_VOLUMES, ProbeVolume, VolumeSetup
from .blending import NO_LEVEL, LitLattice
from .boxes import BrickBox, boxes_of, bricks_in
from .choice import BoxSearch
from .subdivision import Scenery, block_range, placed, subdivide, with_parents

# With no budget, the error may exceed a Global volume's by this share of what bricks can mend, or this share of all.
_OF_THE_MENDABLE, _OF_ALL = 0.05, 0.01
# The most that it may then exceed it by at the held-out points, and how far a level with no standard is taken.
_AT_MOST, _OVER_THE_FINEST = 1.08, 1.2
_MOST_BLOCKS, _RETRIES, _MOST_BLIND = 20_000, 3, 0.25


class VolumePlanner:
    """The `base` boxes are among our volumes whatever the budget. The `scenery` is in Unity's axes."""

    def __init__(self, lit: LitLattice, setup: VolumeSetup, scenery: Scenery, base: list[BrickBox]) -> None:
        self._lit, self._setup, self._scenery, self._base, self._baking = lit, setup, scenery, base, setup.baking
        self._seen, self._held_out = lit.field.rows(Role.EVALUATION), lit.field.rows(Role.HELD_OUT)
        self._megabytes = setup.baking.brick_megabytes(shadowed=lit.visibility is not None)
        self._foreseen: dict[tuple[ProbeVolume, ...], Ints] = {}

    def _bricks_of(self, *volumes: ProbeVolume) -> Ints:
        if volumes not in self._foreseen:
            first, past = block_range(placed(volumes, self._scenery, self._baking), self._baking)
            if math.prod((past - first).tolist()) > _MOST_BLOCKS:
                codes.BRICKS_COUNTED_NEARBY.report()
                blocks = self._lit.probes.sites // 3**self._baking.block_level
                first, past = blocks.min(0), blocks.max(0) + 1
            self._foreseen[volumes] = subdivide(volumes, self._scenery, self._baking, (first, past))
        return self._foreseen[volumes]

    def _laid(self, boxes: Sequence[BrickBox]) -> Ints:
        return with_parents(bricks_in(boxes), self._baking)

    def _error(self, rows: Ints, bricks: Ints) -> float:
        return self._lit.mean_error(rows, self._lit.probes.levels_under(bricks))

    def _figures(self, bricks: Ints) -> BrickFigures:
        megabytes = (round(count * self._megabytes, 6) for count in (len(bricks), self._baking.padded_count(bricks)))
        return BrickFigures(len(bricks), next(megabytes), next(megabytes), self._error(self._held_out, bricks))

    def _standard(self, rows: Ints) -> float:
        """The error of a Global volume, or of the scene's own if that is less."""
        probes, usual = self._lit.probes, self._bricks_of(GLOBAL)
        errors = [self._error(rows, usual)]
        if self._setup.foreign:
            errors.append(self._error(rows, self._bricks_of(*self._setup.foreign)))
        if np.mean(probes.levels_under(usual)[probes.site_of] == NO_LEVEL) > 0.1:
            # Unity takes no notice of the floors here, which may be made of small tiles.
            errors.append(_OVER_THE_FINEST * self._lit.mean_error(rows, np.zeros(len(probes.sites), int)))
        return min(errors)

    def _aims(self, max_error: float | None, max_megabytes: float | None) -> tuple[float, float]:
        """The error that the search aims for, and the most that the held-out points may show."""
        if max_error or max_megabytes:
            return (max_error, max_error) if max_error else (0, math.inf)
        usual = self._standard(self._seen)
        allowance = max(_OF_THE_MENDABLE * (usual - self._lit.least_error(self._seen)), _OF_ALL * usual, 0.01)
        return usual + allowance, _AT_MOST * self._standard(self._held_out) + 0.01

    def choose(
        self, max_error: float | None, max_megabytes: float | None, advance: Callable[[float], object]
    ) -> list[BrickBox]:
        """The fewest bricks with `max_error`, within the megabytes. With those alone, the least error."""
        least, most = len(self._laid(self._base)), (max_megabytes or math.inf) / self._megabytes + 1e-6
        if least > most:
            raise ProbesmithError(
                f"Even the coarsest bricks over this level take {math.ceil(1000 * least * self._megabytes) / 1000} MB. "
                "Allow more megabytes, or raise the Baking Set's spacing."
            )
        search = BoxSearch(self._lit, self._seen, self._base, advance)
        target, allowed = self._aims(max_error, max_megabytes)
        for _ in range(_RETRIES + 1):
            boxes = [*self._base, *search.choose(target, most - least)]
            reached, error = (self._error(rows, self._laid(boxes)) for rows in (self._seen, self._held_out))
            if error <= allowed or reached > target + 1e-4:
                break
            # The error may be a little larger at points that the search never saw.
            target = 0.995 * reached * allowed / error
        if max_error and error > max_error:
            within, more = (f" within {max_megabytes:g} MB", " or more megabytes") if max_megabytes else ("", "")
            raise OutOfReachError(
                f"The least error that Probe Volumes reach here{within} is {error:.1f}%. "
                f"Allow more error{more}, or lower the Baking Set's spacing."
            )
        return self._or_present(boxes)

    def _or_present(self, boxes: list[BrickBox]) -> list[BrickBox]:
        """Take the bricks of the scene's own volumes in place of `boxes`, if they are fewer and have less error."""
        if not self._setup.foreign:
            return boxes
        ours, bricks = self._figures(self._laid(boxes)), self._bricks_of(*self._setup.volumes)
        if len(bricks) < ours.bricks and 0 < len(present := boxes_of(bricks, self._baking)) <= MOST_VOLUMES:
            theirs = self._figures(self._laid(present))
            if theirs.bricks < ours.bricks and theirs.mean < ours.mean:
                codes.PRESENT_VOLUMES_BETTER.report()
                return present
        return boxes

    def _noise(self, own: Ints) -> float:
        """Estimate the error that the bake's noise alone causes, given each held-out point's level."""
        field, probes, rows = self._lit.field, self._lit.probes, self._held_out
        blended = length(probes.shares[rows, own] * self._lit.noise[probes.corners[rows, own]])
        # The Mixed lamps' own light is worked out, and has no noise.
        baked = (2 * brightness(field.sh[rows]) + field.floor) / (2 * brightness(field.whole[rows]) + field.floor)
        return float(np.average(np.hypot(field.noise[rows], blended) * baked, weights=field.weights[rows]))

    def levels_of(self, boxes: Sequence[BrickBox]) -> Ints:
        """Find the level of the smallest brick that these boxes lay at each site."""
        return self._lit.probes.levels_under(self._laid(boxes))

    def compared(self, boxes: Sequence[BrickBox]) -> tuple[Assessment, VolumeComparison]:
        field, probes, rows, setup = self._lit.field, self._lit.probes, self._held_out, self._setup
        levels = probes.levels_under(bricks := self._laid(boxes))
        ours, present = self._figures(bricks), self._figures(self._bricks_of(*setup.volumes or [GLOBAL]))
        if (least := self._lit.least_error(rows)) > ours.mean / 2:
            codes.FIRST_BAND_ONLY.report(error=least)
        blind = ~self._lit.valid[probes.corners[rows, 0]].any(1)
        if (share := np.average(blind, weights=field.weights[rows])) > _MOST_BLIND:
            codes.PROBES_SEE_BACK_FACES.report(
                places=field.points[rows[blind]][:: blind.sum() // 3 + 1], share=100 * share
            )
        errors, own = self._lit.errors(np.arange(len(field.points)), levels), levels[probes.site_of[rows]]
        found = summed_up(0, field.points[rows], errors[rows], field.weights[rows], field.cell)
        found = with_wrong_shares(found, field, rows, self._lit.light(rows, levels))
        covered = float(np.average(own != NO_LEVEL, weights=field.weights[rows]))
        names = tuple(volume.name for volume in setup.foreign)
        spacings = tuple(round(self._baking.spacing * 3**box.level, 6) for box in boxes)
        comparison = VolumeComparison(ours, present, not setup.volumes, names, spacings, errors.astype(np.float32))
        return replace(found, noise=self._noise(own), covered=covered), comparison
