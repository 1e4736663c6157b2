"""Our layout and Godot's generator, both baked by a real Godot and judged by dense probes that it has baked too.

Set GODOT to the engine's program if it is not `godot`. It needs a screen, or a virtual one.
"""

from argparse import Namespace
from pathlib import Path

import bpy
import numpy as np
from PIL import Image

from probesmith import api
from probesmith.core.arrays import Floats, transform
from probesmith.core.layout.axes import convert
from probesmith.core.light.error_metric import point_errors
from probesmith.engines.godot.engine import GODOT
from probesmith.engines.godot.own_probes import corner_probes
from probesmith.engines.layout_files import write_layout
from probesmith.libraries import Delaunay, KDTree
from probesmith.scene.quiet import quiet

from .common import table
from .godot_levels import LEVELS, Rooms, export_gltf
from .godot_project import Bake, GodotProject

_JUDGED_IN_A_ROOM = 80
_FROM_WALLS, _CHEST = 0.3, (0.6, 1.4)
_STEPS = {4: 1, 8: 2, 16: 3, 32: 4}
"""Godot's number for each of the generator's subdivisions."""
# The camera looks along Blender's -x.
_CAMERA = np.array([0.0, 0, 1, 0, 1, 0, -1, 0, 0])


def _judged_points(rooms: Rooms) -> Floats:
    """Draw points at chest height in every room."""
    random = np.random.default_rng(0)
    boxes = (((*low + _FROM_WALLS, _CHEST[0]), (*high - _FROM_WALLS, _CHEST[1])) for low, high in rooms.boxes)
    return np.vstack([random.uniform(low, high, (_JUDGED_IN_A_ROOM, 3)) for low, high in boxes])


def _light_at(bake: Bake, points: Floats) -> tuple[Floats, float]:
    """Pick the baked probes that stand at some points, and say how far off the furthest is."""
    gaps, rows = KDTree(bake.points).query(points)
    return bake.sh[rows], float(gaps.max())


def _error(bake: Bake, points: Floats, truth: Floats) -> float:
    """Interpolate in Godot's own tetrahedra. A point takes the one that it is furthest inside."""
    corners = bake.points[bake.tetrahedra]
    edges = (corners[:, :3] - corners[:, 3:]).swapaxes(1, 2)
    solid = np.abs(np.linalg.det(edges)) > 1e-9
    first = np.einsum("tij,ptj->pti", np.linalg.inv(edges[solid]), points[:, None] - corners[solid, 3])
    weights = np.concatenate([first, 1 - first.sum(2, keepdims=True)], 2)
    best = weights.min(2).argmax(1)
    light = np.einsum("pk,pkij->pij", weights[np.arange(len(points)), best], bake.sh[bake.tetrahedra[solid][best]])
    return float(point_errors(light, truth).mean())


def _foreseen_share(bake: Bake, foreseen: Floats) -> float:
    """Find the share of Godot's tetrahedra that are among those of the probes and the corners that we foresaw."""
    rows = KDTree(foreseen).query(bake.points)[1]
    ours = set(map(frozenset, Delaunay(foreseen).simplices.tolist()))
    return float(np.mean([frozenset(cell) in ours for cell in rows[bake.tetrahedra].tolist()]))


def _vertices() -> Floats:
    meshes = (obj for obj in bpy.data.objects if obj.type == "MESH")
    return np.array([obj.matrix_world @ vertex.co for obj in meshes for vertex in obj.data.vertices])


def _row(name: str, project: GodotProject, output: Path) -> list[object]:
    rooms, folder, axes = LEVELS[name](), project.folder, GODOT.axes
    with quiet():
        export_gltf(str(folder / f"{name}.glb"))
    api.save_scene(folder / f"{name}.blend")
    spans = transform(axes, _vertices())
    result = api.place_file(folder / f"{name}.blend", folder / f"{name}_probes.tscn", fresh=True).result
    assert result and result.layout and result.assessment and result.rival
    layout, points = convert(result.layout, axes), _judged_points(rooms)
    write_layout(api.Layout.unbaked(points), folder / f"{name}_judged.tscn", axes)
    side = np.abs(np.diff(np.unique(result.rival.positions[:, 0]))).min()
    generator = _STEPS[round(np.ptp(result.rival.positions, axis=0).max() / side)]
    view = np.append(_CAMERA, transform(axes, rooms.eye)), transform(axes, rooms.balls)
    jobs = {"ours": f"{name}_probes.tscn", "generator": generator, "dense": f"{name}_judged.tscn"}
    for job, probes in jobs.items():
        project.add_scene(f"{name}_{job}", name, rooms.sky, probes, *view)  # type: ignore[arg-type]
    errors = project.bake()
    ours, theirs, dense = (project.baked(f"{name}_{job}") for job in jobs)
    pictures = [np.array(Image.open(folder / f"{name}_{job}.picture").convert("RGB")) for job in ("generator", "ours")]
    Image.fromarray(np.hstack(pictures)).save(output / f"godot-{name}.png")

    foreseen = np.vstack([layout.positions, corner_probes(np.vstack([spans, layout.positions]))])
    truth, points = _light_at(dense, transform(axes, points))[0], transform(axes, points)
    our_error, their_error = (_error(bake, points, truth) for bake in (ours, theirs))
    return [
        name,
        ours.version,
        len(errors),
        f"{len(layout)}, {len(theirs.points)}",
        1000 * max(_light_at(ours, foreseen)[1], _light_at(theirs, transform(axes, result.rival.positions))[1]),
        100 * _foreseen_share(ours, foreseen),
        float(np.median(point_errors(layout.sh, _light_at(ours, layout.positions)[0]))),
        our_error,
        their_error,
        f"{our_error / their_error:.2f}",
        f"{result.assessment.mean:.1f}, {result.assessment.uniform:.1f}",
    ]


def measure(options: Namespace) -> list[str]:
    project = GodotProject(options.output.resolve() / "godot-project")
    header = ["Level", "Godot", "Errors in loading", "Probes: ours, its generator's", "Furthest from foreseen (mm)"]
    header += ["Tetrahedra foreseen (%)", "Harmonics' gap (%)"]
    header += ["Our error (%)", "Generator's (%)", "Ratio", "Reported: ours, generator's (%)"]
    return [table(header, [_row(name, project, options.output) for name in LEVELS])]
