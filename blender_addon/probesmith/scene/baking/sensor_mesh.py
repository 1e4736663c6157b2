"""The temporary mesh of tiny white triangles that Cycles bakes, one texel to each.

Cycles reports no error that comes after its device was made: it returns a black or an untouched picture. So each sensor
is also partly a holdout, which leaves its light as it is, and gives its texel an alpha that only traced paths produce.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import bpy
import numpy as np

from ...core.arrays import Floats
from ...core.light.readings import HEMISPHERE
from ...errors import ProbesmithError
from ..bulk import pixels_of
from ..nodes import node_tree

_WIDTH = 512
_NAME = "Probesmith sensors"
_TEXEL = np.array([[0.05, 0.1], [0.95, 0.1], [0.5, 0.95]])
# A texel that was never written has an alpha of 0, and one without any traced path has 1.
_TRACED_ALPHA = 0.5
_ALPHA_TOLERANCE = 0.01


class BakeFailedError(ProbesmithError):
    """Cycles reported an error, or returned without having done the bake."""

    def __init__(self, cause: str) -> None:
        super().__init__(f"Cycles could not bake ({cause}). Check that the scene renders in Cycles.")
        self.cause = cause


def _triangles(positions: Floats, normals: Floats, size: float) -> Floats:
    """Return the corners of a triangle across each normal: (sensors, 3, 3)."""
    # One coordinate at a time, since a bake has up to a million sensors.
    x, y, z = np.ascontiguousarray(normals.T, np.float32)
    sign = np.copysign(np.float32(1), z)
    bend = -1 / (sign + z)
    across = (1 + sign * x * x * bend, sign * x * y * bend, -sign * x)
    along = (x * y * bend, sign + y * y * bend, -y)
    corners = np.empty((3, 3, len(positions)), np.float32)
    for axis, centre in enumerate(np.ascontiguousarray(positions.T, np.float32)):
        forth, aside = size * across[axis], 0.866 * size * along[axis]
        corners[:, axis] = centre + forth, centre - forth / 2 + aside, centre - forth / 2 - aside
    return np.moveaxis(corners, 2, 0)


def _fill_mesh(mesh: Any, positions: Floats, normals: Floats, size: float, height: int) -> None:
    count = len(positions)
    for elements in (mesh.vertices, mesh.edges, mesh.loops):
        elements.add(3 * count)
    mesh.polygons.add(count)
    numbers = np.arange(3 * count, dtype=np.int32)
    edges = np.column_stack([numbers, numbers + 1])
    edges[2::3, 1] -= 3
    mesh.attributes["position"].data.foreach_set("vector", _triangles(positions, normals, size).ravel())
    for name, values in ((".corner_vert", numbers), (".corner_edge", numbers), (".edge_verts", edges)):
        mesh.attributes[name].data.foreach_set("value", values.ravel())
    mesh.polygons.foreach_set("loop_start", numbers[::3].copy())
    mesh.update()
    uv = np.empty((height, _WIDTH, 3, 2), np.float32)
    uv[..., 0] = (np.arange(_WIDTH)[:, None] + _TEXEL[:, 0]) / _WIDTH
    uv[..., 1] = (np.arange(height)[:, None, None] + _TEXEL[:, 1]) / height
    mesh.uv_layers.new(do_init=False).uv.foreach_set("vector", uv.ravel()[: 6 * count])


def _fill_material(material: Any, cone: float, image: Any) -> None:
    tree = node_tree(material)
    tree.nodes.clear()
    if cone == HEMISPHERE:
        shader = tree.nodes.new("ShaderNodeBsdfDiffuse")
    else:
        # The diffuse toon shader gathers evenly over a cone, and its rays count as diffuse ones.
        shader = tree.nodes.new("ShaderNodeBsdfToon")
        shader.inputs["Size"].default_value, shader.inputs["Smooth"].default_value = cone / HEMISPHERE, 0
    shader.inputs["Color"].default_value = (1, 1, 1, 1)
    holdout, share, both, output = (
        tree.nodes.new(f"ShaderNode{kind}") for kind in ("Holdout", "MixShader", "AddShader", "OutputMaterial")
    )
    share.inputs[0].default_value = _TRACED_ALPHA
    tree.links.new(holdout.outputs[0], share.inputs[1])
    tree.links.new(shader.outputs[0], both.inputs[0])
    tree.links.new(share.outputs[0], both.inputs[1])
    tree.links.new(both.outputs[0], output.inputs[0])
    target = tree.nodes.new("ShaderNodeTexImage")
    target.image, target.select = image, True
    tree.nodes.active = target


@contextmanager
def sensors(scene: Any, positions: Floats, normals: Floats, cone: float, size: float) -> Iterator[tuple[Any, Any]]:
    """Yield the sensor object, linked into `scene`, and the image to bake it to. Lengths are in Blender units."""
    # Far from their object's origin, single precision would scramble the normals of small triangles.
    centre = positions.mean(0).astype(np.float32)
    positions = positions - centre
    size = max(size, 48 * float(np.spacing(np.abs(positions).max().astype(np.float32))))
    with ExitStack() as stack:

        def temporary(kind: Any, *arguments: Any, **options: Any) -> Any:
            block = kind.new(_NAME, *arguments, **options)
            stack.callback(kind.remove, block)
            return block

        height = -(-len(positions) // _WIDTH)
        image = temporary(bpy.data.images, _WIDTH, height, float_buffer=True, is_data=True)
        material, mesh = temporary(bpy.data.materials), temporary(bpy.data.meshes)
        _fill_material(material, cone, image)
        _fill_mesh(mesh, positions, normals, size, height)
        mesh.materials.append(material)
        # With two users the mesh gets a BVH of its own, which rays skip whole. That nearly halves a direct bake.
        for _ in range(2):
            obj = temporary(bpy.data.objects, mesh)
            obj.location = centre
            obj.visible_diffuse = obj.visible_glossy = obj.visible_transmission = False
            obj.visible_shadow = obj.visible_volume_scatter = False
            scene.collection.objects.link(obj)
        yield obj, image


def read_colours(image: Any, count: int) -> Floats:
    """Return the light of the first `count` sensors, (count, 3), or raise if Cycles has not traced them all."""
    texels = pixels_of(image).reshape(-1, 4)[:count]
    if missed := np.count_nonzero(~(np.abs(texels[:, 3] - _TRACED_ALPHA) < _ALPHA_TOLERANCE)):
        raise BakeFailedError(f"it left {missed:,} of {count:,} samples blank")
    return np.nan_to_num(texels[:, :3], nan=0, posinf=0, neginf=0)
