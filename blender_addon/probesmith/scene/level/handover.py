"""What another process needs, beside a saved copy of the file, to bake what this one would."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import bpy
import numpy as np

from ...store import archive, files
from ..baking.devices import gpu_preferences, restore_gpu_preferences
from ..bulk import pixels_of
from .saving import save_copy


def hand_over(scene: Any, view_layer: Any, path: Path) -> dict[str, Any]:
    """Save a copy at `path`, with any unsaved images beside it, and return what `resumed` takes."""
    save_copy(path, compress=False)
    painted = [image for image in bpy.data.images if image.is_dirty and image.users and not image.library]
    for index, image in enumerate(painted):
        files.write_bytes(path.with_name(f"image-{index}.npy"), archive.format_array(pixels_of(image)))
    return {
        "scene": scene.name,
        "layer": view_layer.name,
        "images": [(image.name, *image.size) for image in painted],
        "gpu": gpu_preferences(),
    }


@contextmanager
def resumed(handover: dict[str, Any], folder: Path) -> Iterator[None]:
    """Restore what the opened copy lacks, and make its scene and view layer the context's."""
    for index, (name, width, height) in enumerate(handover["images"]):
        image = bpy.data.images[name]
        if tuple(image.size) != (width, height):
            image.source, image.generated_width, image.generated_height = "GENERATED", width, height
        image.pixels.foreach_set(np.load(folder / f"image-{index}.npy"))
        image.pack()
    if handover["gpu"]:
        restore_gpu_preferences(handover["gpu"])
    scene = bpy.data.scenes[handover["scene"]]
    with bpy.context.temp_override(scene=scene, view_layer=scene.view_layers[handover["layer"]]):
        yield


def make_self_contained() -> None:
    """Pull linked data and textures into the open file. This changes it, so it is for copies only."""
    if bpy.data.libraries:
        bpy.ops.object.make_local(type="ALL")
    # A missing texture is missing from a local bake too, and all the others are still packed.
    with suppress(RuntimeError):
        bpy.ops.file.pack_all()
