"""A run's result as bytes, for the .blend file and for the way back from a child process."""

from dataclasses import asdict, fields
from itertools import repeat
from typing import Any

import numpy as np

from ..core.layout.assessment import Assessment
from ..core.layout.probes import Layout, ReflectionProbes, VolumeBoxes
from ..core.layout.volume_comparison import VolumeComparison
from ..core.light.field import LightField
from ..core.light.readings import Baked
from ..core.light.shadows import Shadows
from ..core.result import Plan, Provenance, Result
from ..core.space.candidates import Candidates
from ..diagnostics import Diagnostic
from . import archive

FORMAT, VERSION = "probesmith.result", 1
_BAKED = "probesmith.chunks"


def _parts(prefix: str, value: Any) -> dict[str, Any]:
    return {} if value is None else {f"{prefix}.{part.name}": getattr(value, part.name) for part in fields(value)}


def encode_result(result: Result, *, compress: bool = True) -> bytes:
    arrays = _parts("candidates", result.candidates) | _parts("plan", result.plan) | _parts("light", result.light)
    arrays |= _parts("shadows", arrays.pop("light.shadows", None))
    arrays |= {f"features.{name}": values for name, values in result.features.items()}
    arrays |= {name: values for name in ("scores", "uniform", "walls") if (values := getattr(result, name)) is not None}
    if result.layout is not None:
        arrays |= {"layout.positions": result.layout.positions, "layout.sh": result.layout.sh}
        arrays |= _parts("reflections", result.layout.reflections) | _parts("volumes", result.layout.volumes)
    if result.rival is not None:
        arrays |= {"rival.positions": result.rival.positions, "rival.sh": result.rival.sh}
    notes = result.diagnostics
    assessment = asdict(result.assessment) if result.assessment else None
    header: dict[str, Any] = {
        "assessment": assessment,
        "notes": [note.message for note in notes],
        "seconds": result.seconds,
        "state": result.state,
    }
    header |= {"device": result.device, "note_objects": [note.objects for note in notes]}
    header |= {"note_codes": [(note.code, note.severity) for note in notes], "provenance": asdict(result.provenance)}
    if result.apv:
        header["apv"], arrays["apv.errors"] = result.apv.as_dict(), result.apv.errors
    return archive.pack(FORMAT, VERSION, header, arrays, compress=compress)


def encode_baked(chunks: list[Baked]) -> bytes:
    header = {"chunks": [(chunk.device, chunk.note) for chunk in chunks]}
    return archive.pack(_BAKED, 1, header, {str(index): chunk.values for index, chunk in enumerate(chunks)})


def decode_baked(data: bytes) -> list[Baked]:
    header, arrays = archive.unpack(data, _BAKED, 1, "a worker's answer")
    return [Baked(arrays[str(index)], *about) for index, about in enumerate(header["chunks"])]


def _notes(header: dict[str, Any]) -> tuple[Diagnostic, ...]:
    """Older results have no codes, and the oldest no objects."""
    kinds, objects = header.get("note_codes") or repeat(("note", "info")), header.get("note_objects") or repeat(())
    rows = zip(header["notes"], kinds, objects, strict=False)
    return tuple(Diagnostic(text, code, severity, tuple(names)) for text, (code, severity), names in rows)


def decode_result(data: bytes, source: object) -> Result:
    header, arrays = archive.unpack(data, FORMAT, VERSION, source)

    def group(prefix: str) -> dict[str, Any]:
        found = {
            name.removeprefix(prefix + "."): value for name, value in arrays.items() if name.startswith(prefix + ".")
        }
        return {name: value if value.ndim else value.item() for name, value in found.items()}

    assessment, shadows = header["assessment"], Shadows(**group("shadows")) if group("shadows") else None
    return Result(
        candidates=Candidates(**group("candidates")),
        plan=Plan(**group("plan")) if group("plan") else None,
        light=LightField(**group("light"), shadows=shadows) if group("light") else None,
        features=group("features"),
        scores=arrays.get("scores"),
        uniform=arrays.get("uniform"),
        rival=Layout(**group("rival")) if group("rival") else None,
        walls=arrays.get("walls", np.empty((0, 2, 3))),
        layout=Layout(
            **group("layout"),
            reflections=ReflectionProbes(**group("reflections")),
            volumes=VolumeBoxes(**group("volumes")),
        )
        if group("layout")
        else None,
        assessment=Assessment(**assessment | {"worst": tuple(map(tuple, assessment["worst"]))}) if assessment else None,
        apv=VolumeComparison.from_dict(header["apv"], arrays["apv.errors"]) if "apv" in header else None,
        diagnostics=_notes(header),
        provenance=Provenance(**header.get("provenance", {})),
        device=header.get("device", ""),
        seconds=header["seconds"],
        state=header["state"],
    )
