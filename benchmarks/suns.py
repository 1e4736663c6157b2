"""Layouts for a Shadowmask sun against those for a Baked one. With no other lamp, both have the same light."""

from argparse import Namespace
from collections.abc import Callable

import bpy
import numpy as np

from probesmith import api
from probesmith.core.arrays import stream
from probesmith.core.layout.interpolation import Tetrahedra
from probesmith.core.light.error_metric import point_errors
from probesmith.core.light.field import Role
from probesmith.scene import tags
from probesmith.scene.building import build
from probesmith.scene.nodes import node_tree

from .common import table

_SEEDS, _COUNT = 3, 100
_DRAFT = api.Settings(quality="draft")


def _leaves() -> object:
    """Make a material with holes cut out by a pattern."""
    paint = build.material((0.1, 0.4, 0.1), roughness=1)
    tree = node_tree(paint)
    place, pattern, cut = (tree.nodes.new(f"ShaderNode{kind}") for kind in ("NewGeometry", "TexNoise", "Math"))
    cut.operation = "GREATER_THAN"
    tree.links.new(place.outputs["Position"], pattern.inputs["Vector"])
    tree.links.new(pattern.outputs[0], cut.inputs[0])
    tree.links.new(cut.outputs[0], next(node for node in tree.nodes if node.type == "BSDF_PRINCIPLED").inputs["Alpha"])
    return paint


def _town(trees: int) -> None:
    build.empty_scene()
    random, paint = np.random.default_rng(trees), build.material((0.5, 0.45, 0.4))
    build.box((-20, -20, -1), (60, 60, 0), build.material((0.3, 0.3, 0.3)))
    for x, y in [(x, y) for x in range(0, 40, 14) for y in range(0, 40, 14)]:
        build.box((x + 3, y + 3, -0.1), (*(random.uniform(7, 10, 2) + np.array([x, y])), random.uniform(3, 8)), paint)
    leaves = _leaves()
    for along, street in zip(random.uniform(0, 40, trees), random.integers(4, size=trees), strict=True):
        x, y = np.roll([along, 13.5 + 14 * (street % 2)], street // 2)
        build.column(x, y, 0.15, (0, 4), paint)
        cards = random.normal((x, y, 5), (1.1, 1.1, 0.5), (60, 1, 3)) + random.uniform(-0.9, 0.9, (60, 3, 3))
        build.mesh("Crown", cards.reshape(-1, 3), np.arange(180).reshape(-1, 3), leaves)
    build.sky((0.2, 0.27, 0.4))
    build.lamp("SUN", (0, 0, 20), 4, toward=(0.5, 0.35, -0.8))
    api.add_bound((0, 0, 0), (40, 40, 3))


_LEVELS: dict[str, Callable[[], None]] = {"A town": lambda: _town(0), "A town with trees": lambda: _town(16)}


def measure(options: Namespace) -> list[str]:
    rows, runtime = [], api.Runtime(cache=options.output / "cache")
    for name, make in _LEVELS.items():
        make()
        sun = bpy.data.objects["Sun"]
        field = api.compute(api.Settings(count=_COUNT, seed=_SEEDS), runtime, until="bake").light
        assert field
        drawn = field.rows(Role.EVALUATION)
        shares = field.weights[drawn] / field.weights[drawn].sum()
        points = field.points[stream(0, "true points").choice(drawn, 1500, replace=False, p=shares)]
        truth, errors, claims = api.bake_layout(api.Layout.unbaked(points), _DRAFT, runtime).sh, [], []
        for mode, seed in [(mode, seed) for mode in ("BAKED", "MIXED") for seed in range(_SEEDS)]:
            sun[tags.LIGHT_MODE] = mode
            settings = api.Settings(count=_COUNT, seed=seed, mixed_mode="shadowmask", rough_light=True)
            result = api.compute(settings, runtime)
            assert result.layout and result.assessment
            # A sun shines alike everywhere, so blending its visibility is blending its baked light.
            sun[tags.LIGHT_MODE] = "BAKED"
            layout = api.bake_layout(api.Layout.unbaked(result.layout.positions), _DRAFT, runtime)
            errors.append(point_errors(Tetrahedra(layout.positions).interpolate(layout.sh, points), truth).mean())
            claims.append(result.assessment.mean)
        baked, masked, *claimed = np.reshape(errors + claims, (4, _SEEDS)).mean(1).tolist()
        rows.append([name, baked, masked, masked / baked, *claimed])
    return [table(["Error (%)", "Baked", "Shadowmask", "Ratio", "Reported, Baked", "Reported, Shadowmask"], rows, 2)]
