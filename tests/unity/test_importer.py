"""The C# importer, compiled against stand-ins for Unity and run on real exports."""

import json
import os
import shutil
import subprocess

import numpy as np
import pytest

from probesmith import api
from support import ROOT, quick, two_rooms


@pytest.mark.skipif(not shutil.which("mcs") and not os.environ.get("CI"), reason="needs mono-mcs")
@pytest.mark.slow
def test_import_update_and_apply_light(tmp_path):
    two_rooms()
    for name, count, reflections in (("first.json", 20, 3), ("second.json", 12, 2)):
        api.place(quick(count=count, reflections=reflections))
        api.export(tmp_path / name, api.UnityOptions(importer=True))
    sources = [*tmp_path.glob("ProbesmithImporter/Editor/*.cs"), *ROOT.glob("tests/unity/*.cs")]
    flags = ["-unsafe", "-warnaserror", "-out:walkthrough.exe"]
    subprocess.run(["mcs", *flags, *sources], cwd=tmp_path, check=True)
    unity = json.loads(subprocess.check_output(["mono", "walkthrough.exe", "first.json", "second.json"], cwd=tmp_path))
    layout = json.loads((tmp_path / "second.json").read_text())
    positions = np.array([list(probe["position"].values()) for probe in layout["probes"]])
    assert (unity["objects"], unity["undoable"]) == (3, True)
    assert unity["positions"] == pytest.approx(positions - [1, 0, 0], abs=1e-5)
    boxes = [[list(vector.values()) for vector in probe.values()] for probe in layout["reflectionProbes"]]
    assert unity["boxes"] == pytest.approx(np.array(boxes), abs=1e-5)
    light = [probe["sh"] for probe in reversed(layout["probes"])] + [[0] * 27]
    assert unity["light"] == pytest.approx(2 * np.array(light), rel=1e-5)
    expected = ["Generate lighting first", "12 of 12", "newer", "not valid JSON"]
    assert [words in dialog for words, dialog in zip(expected, unity["dialogs"], strict=True)] == [True] * 4
