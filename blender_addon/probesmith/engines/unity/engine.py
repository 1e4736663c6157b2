"""Unity, as the rest of Probesmith sees an engine."""

from pathlib import Path

import numpy as np

from ...core.arrays import Floats
from ...core.layout.axes import convert
from ...core.layout.interpolation import require_volume
from ...core.layout.probes import Layout
from ..engine import Engine
from .axes import unity_matrix
from .layout_json import JsonFile, read_layout_json
from .probes.prefab_file import PrefabFile
from .probes.probe_groups import read_listed_probes
from .project.folders import find_root


def _read_probes(path: Path, to_unity: Floats) -> Layout:
    if UNITY.opens(path):
        return convert(read_listed_probes(path), np.linalg.inv(to_unity))
    return read_layout_json(path, to_unity)


UNITY: Engine = Engine(
    name="unity",
    level_endings=(".unity", ".prefab"),
    layout_files={".json": JsonFile, ".prefab": PrefabFile},
    project_of=find_root,
    axes=unity_matrix(),
    require_interpolable=require_volume,
    read_probes=_read_probes,
)
