"""The gap to Unity's bake among a run's figures."""

import json

import numpy as np
import pytest

from probesmith.cli import main
from probesmith.core.arrays import lattice
from unity_lights import LitLevel, srgb
from unity_projects import rgba

GRID = lattice([np.linspace(-2, 2, 3), np.linspace(0.5, 2, 2), np.linspace(-2, 2, 3)])


@pytest.mark.slow
def test_the_gap_is_printed_and_outlives_updates(tmp_path, capsys):
    def run(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    def save(width, probes=GRID):
        level = LitLevel(tmp_path)
        level.render["m_AmbientSkyColor"] = rgba([float(srgb(0.5))] * 3)
        level.file.mesh("Floor", position=(0, -0.1, 0), scale=(width, 0.2, 6))
        level.file.probes(probes)
        level.bake(GRID, np.tile(2.0 * (np.arange(9) == 0)[:, None], (len(GRID), 1, 3)))
        return level.read().paths[0]

    def check(found, code):
        # A white floor under an even sky of 0.5 is hardly darker than that sky.
        assert (found["from_unity"], found["from_unity_probes"]) == (pytest.approx(100 * 1.5 / 2.6, abs=2.5), 18)
        assert {one["code"]: one["severity"] for one in found["diagnostics"]}[code] == "warning"

    layout = tmp_path / "Assets/Probes.prefab"
    printed = run("place", save(6), "-o", layout, "--quality", "draft", "--cell", 1, "--count", 12)
    assert "% from Unity's bake, at 18 of its probes." in printed
    check(json.loads(run("update", layout, "--json")), "light-differs-from-unity")
    save(6.2, GRID + 0.3)
    check(json.loads(run("update", layout, "--json")), "unity-bake-outdated")
