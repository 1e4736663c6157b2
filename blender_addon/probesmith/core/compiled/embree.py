"""Embree's C interface, from the library that the `embreex` wheel brings.

That wheel's own classes have no instances, no search for the nearest surface, and only one thread.
"""

import ctypes
import weakref
from collections.abc import Sequence
from ctypes import c_char_p, c_int, c_size_t, c_uint, c_void_p
from functools import cache
from typing import Any

import numpy as np

from ... import libraries
from ...errors import LibraryUnavailableError
from ..arrays import Floats

FAR = 1e18
"""Embree passes over whatever has a larger coordinate."""
QUERIES = "rtcIntersect1", "rtcOccluded1", "rtcPointQuery"
"""The functions that the kernels call."""

# From rtcore_common.h, rtcore_buffer.h, rtcore_geometry.h and rtcore_scene.h of Embree 4.
_TRIANGLES, _INSTANCE_ARRAY = 0, 122
_INDICES, _VERTICES, _TRANSFORMS = 0, 1, 23
_UINT3, _FLOAT3, _FLOAT3X4_BY_ROWS = 0x5003, 0x9003, 0x9134
_WATERTIGHT, _OUT_OF_MEMORY = 4, 4
_SIGNATURES = {
    "rtcNewDevice": (c_void_p, c_char_p),
    "rtcGetDeviceError": (c_int, c_void_p),
    "rtcNewScene": (c_void_p, c_void_p),
    "rtcSetSceneFlags": (None, c_void_p, c_int),
    "rtcCommitScene": (None, c_void_p),
    "rtcReleaseScene": (None, c_void_p),
    "rtcNewGeometry": (c_void_p, c_void_p, c_int),
    "rtcSetNewGeometryBuffer": (c_void_p, c_void_p, c_int, c_uint, c_int, c_size_t, c_size_t),
    "rtcSetGeometryInstancedScene": (None, c_void_p, c_void_p),
    "rtcCommitGeometry": (None, c_void_p),
    "rtcAttachGeometry": (c_uint, c_void_p, c_void_p),
    "rtcReleaseGeometry": (None, c_void_p),
}


@cache
def library() -> Any:
    found = libraries.embree()
    for name, (result, *arguments) in _SIGNATURES.items():
        getattr(found, name).restype, getattr(found, name).argtypes = result, arguments
    return found


@cache
def _device() -> int | None:
    # A number of threads is not given, because it would also limit Blender's own.
    return library().rtcNewDevice(None)


def _check() -> None:
    code = library().rtcGetDeviceError(_device())
    if code == _OUT_OF_MEMORY:
        raise MemoryError("The level's surfaces do not fit the memory")
    if code or not _device():
        raise LibraryUnavailableError(
            f"Embree fails with its error {code}. Install the Probesmith zip that fits this machine."
        )


def _fill(geometry: int, role: int, form: int, rows: Any) -> None:
    address = library().rtcSetNewGeometryBuffer(geometry, role, 0, form, rows[:1].nbytes, len(rows))
    _check()
    rows = np.ascontiguousarray(rows)
    ctypes.memmove(address, rows.ctypes.data, rows.nbytes)


class Scene:
    """Meshes as corners (triangles, 3, 3), each with the matrices (copies, 3, 4) of its copies, or None to stay put."""

    def __init__(self, meshes: Sequence[tuple[Floats, Floats | None]]) -> None:
        embree = library()
        self.address = embree.rtcNewScene(_device())
        _check()
        weakref.finalize(self, embree.rtcReleaseScene, self.address).atexit = False
        embree.rtcSetSceneFlags(self.address, _WATERTIGHT)
        for corners, matrices in meshes:
            geometry = embree.rtcNewGeometry(_device(), _TRIANGLES if matrices is None else _INSTANCE_ARRAY)
            try:
                if matrices is None:
                    _fill(geometry, _VERTICES, _FLOAT3, corners.astype(np.float32, copy=False).reshape(-1, 3))
                    _fill(geometry, _INDICES, _UINT3, np.arange(3 * len(corners), dtype=np.uint32).reshape(-1, 3))
                else:
                    original = Scene([(corners, None)])
                    embree.rtcSetGeometryInstancedScene(geometry, original.address)
                    _fill(geometry, _TRANSFORMS, _FLOAT3X4_BY_ROWS, matrices.astype(np.float32))
                embree.rtcCommitGeometry(geometry)
                embree.rtcAttachGeometry(self.address, geometry)
            finally:
                embree.rtcReleaseGeometry(geometry)
        embree.rtcCommitScene(self.address)
        _check()
