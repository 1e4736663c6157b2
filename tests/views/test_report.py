"""The report page, read back with an HTML parser."""

import base64
import re
from dataclasses import replace
from html.parser import HTMLParser

import bpy
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.space.blocks import block, level
from probesmith import api
from probesmith.core.arrays import lattice
from probesmith.core.layout.outline import outline
from probesmith.scene.building import build
from probesmith.views.report.pictures import png_address
from probesmith.views.report.storeys import part_floors
from support import grey, quick, room

MARKUP = '<script>alert("x")</script>'


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        if data.strip():
            self.texts.append((*self.tags[-1], data.strip()))

    def of_class(self, name):
        return [attributes for _, attributes in self.tags if attributes.get("class") == name]


def floor(low, high, height):
    return lattice([np.arange(low[0], high[0], 0.5), np.arange(low[1], high[1], 0.5), np.array([height])])


@pytest.mark.slow
def test_two_storeys_with_markup_in_their_names(tmp_path):
    room((6, 4, 6.2))
    build.box((-0.1, -0.1, 3), (6.1, 4.1, 3.2), grey())
    build.lamp("POINT", (4, 2, 5), 100)
    result = api.compute(quick(count=24, cell=0.7))
    names = [f"{MARKUP}{index}" for index in range(40)]
    result = replace(
        result,
        diagnostics=(
            api.Diagnostic(f"{MARKUP} is lost.", "lost", "warning", names),
            api.Diagnostic("A plain note.", "plain", "info"),
        ),
    )
    api.write_report(result, tmp_path / "page.html", title=MARKUP)
    page, found = Page(tmp_path / "page.html"), result.assessment
    texts = [text for tag, _, text in page.texts if tag not in ("title", "style")]

    assert texts[:2] == [api.verdict(result.diagnostics), f"Probes for {MARKUP}"]
    assert result.provenance.date in texts[2]
    assert "count 24" in texts[2]
    assert {*names, "A plain note."} <= set(texts)
    assert f"{found.wrong:.1%}" in [text for tag, _, text in page.texts if tag == "dd"]
    assert "script" not in {tag for tag, _ in page.tags}
    assert all(one[key].startswith("data:") for _, one in page.tags for key in ("src", "href") if key in one)

    assert (len(page.of_class("plan")), len(page.of_class("probe"))) == (2, 24)
    assert len(page.of_class("air")) == len(page.of_class("aloft")) == len(page.of_class("z4")) == 2
    # Each plan holds all its probes.
    for tag, one in page.tags:
        if tag == "svg":
            size = [float(side) for side in one["viewbox"].split()[2:]]
        elif one.get("class") == "probe":
            assert all(0 < float(one[key]) < side for key, side in zip(("cx", "cy"), size, strict=True))
    assert len(page.of_class("worst")) == len(found.worst)
    assert all(walls["d"].count("M") >= 20 for walls in page.of_class("walls"))
    in_chart = [text for _, attributes, text in page.texts if attributes.get("class") == "figure"]
    in_header = [text for tag, _, text in page.texts if tag == "dd"][1:3]
    assert in_chart[::-1] == in_header == [f"{found.mean:.1f}%", f"{found.uniform:.1f}%"]
    # The rival's mark lies on its curve.
    curve = np.array(re.findall(r"[\d.]+", next(one["points"] for tag, one in page.tags if tag == "polyline")), float)
    mark = next(one for tag, one in page.tags if tag == "circle" and one.get("r") == "5")
    assert np.interp(float(mark["cx"]), curve[::2], curve[1::2]) == pytest.approx(float(mark["cy"]), abs=0.3)


@given(st.integers(1, 4), st.floats(2.2, 9))
def test_each_storey_and_each_far_area_is_a_plan(storeys, height):
    points = np.vstack([*(floor((0, 0), (8, 6), height * row) for row in range(storeys)), floor((90, 0), (95, 5), 0)])
    groups = part_floors(points, np.ones(len(points)), 0.5)
    assert sorted(map(len, groups)) == [100, *[192] * storeys]
    assert all(np.ptp(points[rows, 2]) == 0 for rows in groups)


def test_terraces_and_a_table_top_need_no_plan_of_their_own():
    points = np.vstack([floor((0, 0), (8, 8), 0), floor((8, 0), (16, 8), 4), floor((2, 2), (3, 3), 2)])
    assert len(part_floors(points, np.ones(len(points)), 0.5)) == 1


def test_the_outline_follows_the_walls_beside_the_floors():
    low, far = block((1, 1, 0), (2, 2, 0.5)), block((30, 0, 0), (31, 1, 3))
    strokes = outline(level(block((0, 0, 0), (6, 4, 3), inward=True), low, far), floor((0.3, 0.3), (6, 4), 0))
    assert np.linalg.norm(strokes[:, 1] - strokes[:, 0], axis=1).sum() == pytest.approx(20)
    assert strokes[..., 2] == pytest.approx(1.1)
    assert (np.minimum(strokes[..., :2], [6, 4] - strokes[..., :2]).min(-1) < 1e-5).all()


def test_blender_reads_our_pictures(tmp_path):
    rgba = np.random.default_rng(0).random((3, 5, 4))
    (tmp_path / "a.png").write_bytes(base64.b64decode(png_address(rgba).split(",")[1]))
    pixels = np.reshape(bpy.data.images.load(str(tmp_path / "a.png")).pixels[:], (3, 5, 4))
    assert pixels[::-1] == pytest.approx(rgba, abs=0.003)
