"""Writes what the stand-in editor has saved into the scene's file, as Unity would, for the real command to read."""

import json
import math
import pickle
import re
import sys
from pathlib import Path

from unity_projects import placed

ROOT_OBJECT, ROOT_TRANSFORM = 100000, 100001


def add_instance(level, saved):
    prefab, (group,) = level.project.root / saved["prefab"], saved["groups"]
    number = int(re.search(r"!u!220 &(\d+)", prefab.read_text())[1])
    changes = placed(ROOT_TRANSFORM, saved["position"].values())
    changes += [(ROOT_OBJECT, "m_IsActive", 0)] * (not saved["activeSelf"])
    changes += [(number, "m_Enabled", 0)] * (not group["enabled"])
    changes += [(number, "m_SourcePositions.Array.size", len(group["own"]))] * bool(group["own"])
    listed = re.findall(r"  - \{x: (.*), y: (.*), z: (.*)\}", prefab.read_text())
    for row, spot in enumerate(group["own"]):
        if row >= len(listed) or math.dist(map(float, listed[row]), spot.values()) > 1e-4:
            changes += [(number, f"m_SourcePositions.Array.data[{row}].{axis}", spot[axis]) for axis in "xyz"]
    level.instance(Path(f"{prefab}.meta").read_text().split()[3], changes)


def write_scene(folder):
    """`folder` holds the project, the pickled level without probes, and what the editor saved."""
    level = pickle.loads((folder / "level.pickle").read_bytes())
    for saved in json.loads((folder / "saved.json").read_text()):
        if saved["prefab"]:
            add_instance(level, saved)
            continue
        owner = level.game_object(saved["name"], saved["position"].values(), active=saved["activeSelf"], static=False)
        for group in saved["groups"]:
            level.add(owner.id, 220, "LightProbeGroup", m_Enabled=group["enabled"], m_SourcePositions=group["own"])
    level.save()


def run_command():
    from probesmith.cli import script

    write_scene(Path.cwd().parent)
    # A coarse grid and the quick method keep the runs short.
    sys.argv += ["--cell", "1"] * (sys.argv[1] != "update")
    sys.argv += ["--method", "neural"] * ("cycles" in sys.argv or sys.argv[1] == "project")
    script()
