"""What a layout file may hold, and that more is refused before it fills the memory."""

import json
import tracemalloc

import numpy as np
import pytest

from probesmith.core.layout.probes import Layout, ReflectionProbes
from probesmith.engines.layout_files import read_layout, write_layout
from probesmith.engines.unity import layout_json
from probesmith.errors import ProbesmithError

SAME = np.eye(4)
SPOT = {"x": 0, "y": 0, "z": 0}
PROBE, BOX = {"position": SPOT}, {"position": SPOT, "center": SPOT, "size": SPOT}


def written(folder, extra="0", probes=4, boxes=0):
    document = {"format": "probesmith.layout", "version": 1, "probes": [PROBE] * probes}
    text = json.dumps(document | {"reflectionProbes": [BOX] * boxes, "extra": "?"})
    (folder / "a.json").write_text(text.replace('"?"', extra))
    return folder / "a.json"


@pytest.mark.parametrize(
    ("counts", "message"), [({"probes": 100_001}, "100,001 light"), ({"boxes": 10_001}, "10,001 reflection")]
)
def test_one_probe_too_many(tmp_path, counts, message):
    with pytest.raises(ProbesmithError, match=message):
        read_layout(written(tmp_path, **counts), SAME)


@pytest.mark.parametrize(("opening", "closing"), [("[", "]"), ('{"a":', "}")])
def test_nesting(tmp_path, opening, closing):
    assert len(read_layout(written(tmp_path, opening * 31 + "0" + closing * 31), SAME)) == 4
    for depth in (32, 200_000):
        with pytest.raises(ProbesmithError, match="too many levels"):
            read_layout(written(tmp_path, opening * depth + "0" + closing * depth), SAME)


@pytest.mark.parametrize(("item", "count"), [("[],", 1_100_000), ('"ab",', 1_300_000), ("1.5,", 4_100_000)])
def test_a_flood_of_values_is_not_parsed(tmp_path, item, count):
    path = written(tmp_path, f"[{item * count}0]")
    tracemalloc.start()
    try:
        with pytest.raises(ProbesmithError, match="100,000 light probes"):
            read_layout(path, SAME)
        assert tracemalloc.get_traced_memory()[1] < 3 * path.stat().st_size
    finally:
        tracemalloc.stop()


@pytest.mark.slow
def test_the_largest_layout_opens(tmp_path):
    """Every number is as long as an export makes them."""
    spot = np.full((1, 3), -12345.6789)
    layout = Layout(spot, np.full((1, 9, 3), -1.23456e-5), ReflectionProbes(spot, spot - 111.1111, spot + 333.3333))
    write_layout(layout, path := tmp_path / "a.json", SAME, "urp")
    lines = path.read_text().split("\n")
    probe, box = (row for row, line in enumerate(lines) if line.startswith("  {"))
    lines[probe] = ",\n".join([lines[probe]] * layout_json.MOST_PROBES)
    lines[box] = ",\n".join([lines[box]] * layout_json.MOST_REFLECTION_PROBES)
    path.write_text("\n".join(lines))
    found = read_layout(path, SAME)
    assert (found.baked.sum(), len(found.reflections)) == (100_000, 10_000)


def test_probes_without_light_are_written_without(tmp_path):
    write_layout(Layout.unbaked(np.eye(3)), tmp_path / "a.json", SAME)
    assert json.loads((tmp_path / "a.json").read_text())["probes"][0] == {"position": {"x": 1, "y": 0, "z": 0}}
    assert not read_layout(tmp_path / "a.json", SAME).baked.any()
