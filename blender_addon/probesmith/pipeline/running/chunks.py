"""Readings split into chunks of bounded size, which are cached and may be baked elsewhere."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from ...core.arrays import Floats
from ...core.cache import Cache
from ...core.light.readings import Baked, Reading
from ...diagnostics.codes.run import BAKED_ON_CPU
from ...store import archive
from .progress import Tracker

Runner = Callable[[dict[int, Reading]], Iterator[tuple[int, Baked]]]
"""Takes numbered chunks, and yields each number with its result, in any order."""

# Part of the key of all cached light. Raise it when the same reading of the same scene would give other numbers, or
# when what is cached may be wrong: up to revision 2, a failed bake could be cached as black.
REVISION = 3
_PATHS = 1_000_000
# A million sensors take about 0.7 GB.
_SENSORS = (1_000_000, 6_000_000)
# Cycles reads the whole scene again for each chunk, so a heavy scene gets larger ones.
_PATHS_PER_TRIANGLE, _SENSORS_PER_TRIANGLE = 6, 3
# Beyond this, reading the level takes seconds, and fewer bakes with more samples finish sooner.
_HEAVY_LOAD = 3_000_000


def local_runner(read: Callable[[Reading], Baked]) -> Runner:
    return lambda chunks: ((index, read(chunk)) for index, chunk in chunks.items())


class Baker:
    """Takes a level's readings chunk by chunk, from the cache or else from a `Runner`."""

    def __init__(self, run: Runner, scene_key: str, load: int, cache: Cache | None, tracker: Tracker) -> None:
        self._run, self._scene_key, self._cache, self._tracker = run, scene_key, cache, tracker
        self._paths = max(_PATHS, _PATHS_PER_TRIANGLE * load)
        self._sensors = int(np.clip(_SENSORS_PER_TRIANGLE * load, *_SENSORS))
        self.is_slow_to_start = load > _HEAVY_LOAD
        self._used: set[str] = set()

    @property
    def device(self) -> str:
        """The names of the devices that have baked so far. It is empty if everything came from the cache."""
        return " and ".join(sorted(self._used))

    def _split(self, reading: Reading) -> list[Reading]:
        size = max(min(self._paths // reading.samples, self._sensors) // reading.sensors_per_point, 1)
        parts = np.array_split(np.arange(len(reading.points)), -(-len(reading.points) // size))
        return [replace(reading.only(rows), seed=reading.seed + index) for index, rows in enumerate(parts)]

    def _key(self, chunk: Reading) -> str:
        recipe = repr((REVISION, self._scene_key, chunk.part, chunk.samples, chunk.seed, chunk.maps))
        aims = b"" if chunk.aims is None else b"aims" + chunk.aims.tobytes()
        return hashlib.sha256(recipe.encode() + chunk.points.tobytes() + aims).hexdigest()

    def _cached(self, chunk: Reading) -> Floats | None:
        stored = self._cache and self._cache.read(self._key(chunk))
        try:
            return archive.read_array(stored) if stored else None
        except (ValueError, EOFError):
            return None

    def __call__(self, reading: Reading) -> Floats:
        chunks = dict(enumerate(self._split(reading)))
        results = {}
        self._tracker.foresee(reading.work)
        for index, chunk in chunks.items():
            if (found := self._cached(chunk)) is not None:
                results[index] = found
                self._tracker.skip(chunk.work)
        for index, baked in self._run({index: chunk for index, chunk in chunks.items() if index not in results}):
            results[index] = baked.values
            self._used.add(baked.device)
            if baked.note:  # It travels with the chunk, which may come from another machine.
                BAKED_ON_CPU.report(reason=baked.note)
            if self._cache:
                self._cache.write(self._key(chunks[index]), archive.format_array(baked.values))
            self._tracker.advance(chunks[index].work)
        return np.concatenate([results[index] for index in chunks])
