"""What the cache remembers of a run, so that an update need bake only where the light has changed."""

from dataclasses import dataclass, fields

import numpy as np

from ..core.light.changes import Spots, Things
from ..core.light.checks import Checks
from ..core.light.field_bake import RawField
from ..core.light.surface_cache import SurfaceCache
from ..core.result import Result
from . import archive
from .results import decode_result, encode_result

FORMAT, VERSION = "probesmith.memory", 5


@dataclass(frozen=True)
class FieldMemory:
    result: Result
    """Its plan is the one that the field's points were drawn for."""
    raw: RawField
    things: Things
    spots: Spots
    drift: float = 0
    """The share of the field that updates have baked again since the rivals were measured."""


def encode_memory(memory: FieldMemory) -> bytes:
    arrays = {"result": np.frombuffer(encode_result(memory.result, compress=False), np.uint8)}
    raw = memory.raw
    arrays |= {"exact": raw.exact, "halves": raw.halves, "rays": raw.rays}
    arrays |= {f"surfaces.{name}": values for name, values in raw.surfaces.arrays.items()}
    arrays |= {f"checks.{name}": values for name, values in vars(raw.checks).items()}
    arrays |= {"marks": memory.things.marks}
    arrays |= {"boxes": memory.things.boxes, "spots": memory.spots.points, "readings": memory.spots.halves}
    header = {"distant": memory.things.distant, "drift": memory.drift, "cap": raw.cap}
    return archive.pack(FORMAT, VERSION, header, arrays, compress=False)


def decode_memory(data: bytes) -> FieldMemory:
    header, arrays = archive.unpack(data, FORMAT, VERSION, "the cache")
    things = Things(arrays["marks"], arrays["boxes"], header["distant"])
    result, spots = decode_result(arrays["result"].tobytes(), "the cache"), Spots(arrays["spots"], arrays["readings"])
    surfaces = SurfaceCache(*(arrays[f"surfaces.{field.name}"] for field in fields(SurfaceCache)))
    checks = Checks(*(arrays[f"checks.{field.name}"] for field in fields(Checks)))
    raw = RawField(arrays["exact"], arrays["halves"], arrays["rays"], surfaces, header["cap"], checks)
    return FieldMemory(result, raw, things, spots, header["drift"])
