"""Positions from playtests, however they were saved."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from plain import ROOT, codes, heard
from probesmith.core.floors.evidence import VISIT_CELL, thin_visits
from probesmith.errors import ProbesmithError
from probesmith.formats import visits
from probesmith.formats.visits import read_visits

TWO = [[1.5, 2, -3.25], [1200.5, 0, 7]]
SAVED = {
    "plain": "x,y,z\n1.5,2,-3.25\n1200.5,0,7\n",
    "no header": "1.5,2,-3.25\n1200.5,0,7",
    "no header, with names": "Run 3\nHero,1.5,2,-3.25\nDrone,1200.5,0,7\n",
    "no header, decimal commas": "1,5;2;-3,25\n1200,5;0;7\n",
    "spaces": "# x y z\n  1.5   2 -3.25\n1.2005e+03 0 7\n",
    "spaces and decimal commas": "1,5 2 -3,25\n1200,5 0 7\n",
    "German spreadsheet": "sep=;\r\nLauf 3;;;\r\n;;;\r\nZeit;Z;X;Y\r\n0,1;-3,25;1,5;2\r\n0,2;7;1.200,5;0\r\n;;;\r\n",
    "quoted decimal commas": '"x","y","z"\n"1,5","2","-3,25"\n"1200,5","0","7"\n',
    "thousands": 'X (m),Y (m),Z (m)\n1.5,2,\N{MINUS SIGN}3.25\n"1,200.50",0,7\n',
    "three decimals and thousands": "x;y;z\n1,500;2,000;-3,250\n1.200,500;0,000;7,000\n",
    "tabs": "id\trotX\trotY\trotZ\tPosX\tposy\tPOSZ\n4\t9\t9\t9\t1.5\t2\t-3.25\n5\t9\t9\t9\t1 200.5\t0\t7\n",
    "speeds": "vx, vel.x, vel.y, vel.z, player.x, player.y, player.z\n0,9,9,9,1.5f,2f,-3.25f\n0,9,9,9,1200.5f,0f,7f\n",
    "joined logs": "x,y,z\n1.5,2,-3.25\n# Second run, 12 May, 2 players\nz,y,x\n7,0,1200.5\n",
    "names that look like comments": "name,x,y,z\n#1,1.5,2,-3.25\n#hero,1200.5,0,7\n",
    "a note over two lines": 'x,y,z,note\n1.5,2,-3.25,"stuck,\nagain"\n1200.5,0,7,"a" b\n',
    "cut short": "x,y,z\n1.5,2,-3.25\n1200.5,0,7\n3,",
    "vectors": "(1.50, 2.00, -3.25)\n(1200.50, 0.00, 7.00)\n(3.00, 1",
    "vectors in a column": 'time,position\n0.1,"(1.5, 2.0, -3.25)"\n0.2,(1200.5, 0.0, 7.0)\n',
    "vectors under x, y and z": "t,x,y,z\n0.1,(1.5, 2.0, -3.25)\n0.2,(1200.5, 0.0, 7.0)\n",
    "vectors with decimal commas": "0,1;(1,5, 2,0, -3,25)\n0,2;(1200,5, 0,0, 7,0)\n",
    "vectors split into cells": '"(1.5"\t" 2.0"\t" -3.25)"\n(1200.5\t0\t7)\n',
    "two vectors": "t,velocity,position\n1,(9, 9, 9),(1.5, 2, -3.25)\n2,(9, 9, 9),(1200.5, 0, 7)\n",
    "a log": "rot=(0, 9, 0) pos=(1.5, 2, -3.25)\nUnityEngine.Debug:Log (object)\nrot=(0, 9, 0) pos=(1200.5, 0, 7)\n",
}
UNCLEAR = {
    "0.1,1,2,3\n": "Line 1 .* 4 numbers .* Name the position's columns",
    "x,y,z\n1,2,3\n1,5,2,0,3,25\n": "Line 3 .* 6 values under 3 names.* semicolons",
    "x;y;z\n1.234;2,5;3\n": "Line 2 .* '1.234' may stand",
    "x;y;z\n1.234.567;2;3\n": "Line 2 .* '1.234.567' is not a number",
    "x,y,z\n1,,3\n4,5,6\n": "Line 2 .* y is missing",
    "x,y,z\n1,two,3\n": "Line 2 .* 'two' is not a number",
    "1,2,3\n4,5\n6,7,8\n": "Line 2 .* fewer than three",
    "hero_x,hero_y,hero_z,foe_x,foe_y,foe_z\n1,2,3,4,5,6\n": "Line 1 .* several positions",
    "x,y,z,x\n1,2,3,4\n": "Line 1 .* same name",
    "x (cm),y (cm),z (cm)\n1,2,3\n": "Line 1 .* in cm",
    'x,y,z,note\n1,2,3,"a\n4,5,6,b\n': "Line 2 .* quotation mark",
    "(1, 2, 3) (4, 5, 6)\n": "Line 1 .* several positions",
    "(1, 2, 3)\n(4, 5)\n(6, 7, 8)\n": "Line 2 .* not three numbers",
    "time,x,z\n1,2,3\n": "Line 1 .* y",
    "rot_x,rot_y,rot_z\n1,2,3\n": "Line 1 .* Name the position's columns",
    "x,y,z\n": "holds no position",
    "": "holds no position",
    "PK\3\4": "workbook.* as CSV",
    "# probesmith.visits 2\nx,y,z\n1,2,3\n": "version 2.* Update Probesmith",
    "1,2,3" + " " * 10_000: "over the limit",
}


def read(folder, text, encoding="utf-8"):
    (path := folder / "visits.csv").write_bytes(text.encode(encoding))
    return read_visits(path)


@pytest.mark.parametrize("name", SAVED)
def test_every_way_to_save_gives_the_same_positions(tmp_path, name):
    assert read(tmp_path, SAVED[name]).tolist() == TWO


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(tmp_path, encoding):
    assert read(tmp_path, "x;y;z;Größe\n1,5;2;-3,25;ä\n1200,5;0;7;ö\n", encoding).tolist() == TWO


@pytest.mark.parametrize("text", UNCLEAR, ids=range(len(UNCLEAR)))
def test_what_is_unclear_is_refused_with_its_line_and_a_cure(tmp_path, text):
    with pytest.raises(ProbesmithError, match=UNCLEAR[text]):
        read(tmp_path, text)


def test_too_many_lines_are_refused(tmp_path):
    with pytest.raises(ProbesmithError, match="1,000,000 lines"):
        read(tmp_path, "1,2,3\n" * (visits.MOST_LINES + 1))


def test_what_fell_out_of_the_world_is_left_out(tmp_path):
    found, notes = heard(read, tmp_path, "x,y,z\n1,2,3\nNaN,NaN,NaN\n0,-4e9,0\n")
    assert (found.tolist(), codes(notes)) == ([[1, 2, 3]], ["visits-left-out"])
    assert "line 3" in notes[0].message


def test_version_1_and_a_recording_of_nothing(tmp_path):
    expected = [[1.25, 1, -3.5], [-2, 0.9, 4.125], [1200.5, 12, 0]]
    assert read_visits(ROOT / "tests" / "released" / "visits-1.csv").tolist() == expected
    assert read(tmp_path, "# probesmith.visits 1\nx,y,z\n").shape == (0, 3)


_POINTS = st.lists(st.tuples(*[st.integers(-(10**7), 10**7).map(lambda n: n / 1000)] * 3), min_size=1, max_size=20)


@given(_POINTS, st.permutations("xyzt"), st.sampled_from([",.", ";.", ";,", "\t,", "|.", " ,"]), st.booleans())
def test_any_order_delimiter_and_decimal_mark(tmp_path_factory, points, order, marks, fixed):
    rows = [dict(zip("xyzt", (*point, 0.5), strict=True)) for point in points]
    cells = [[format(row[name], ".3f" if fixed else "").replace(".", marks[1]) for name in order] for row in rows]
    text = "\n".join(marks[0].join(row) for row in (order, *cells))
    assert read(tmp_path_factory.getbasetemp(), text).tolist() == list(map(list, points))


@given(st.text('xyz0123,.;()"\n\t #-e', max_size=60))
def test_any_text_gives_finite_positions_or_a_message(tmp_path_factory, text):
    try:
        assert np.isfinite(read(tmp_path_factory.getbasetemp(), text)).all()
    except ProbesmithError as error:
        assert "visits.csv" in error.message


@given(_POINTS, st.randoms())
def test_thinning_keeps_every_place_and_ignores_time_and_order(points, random):
    kept = thin_visits(np.array(points))
    longer = [*points, *[points[0]] * 1000]
    random.shuffle(longer)
    assert (thin_visits(np.array(longer)) == kept).all()
    assert np.abs(np.array(points)[:, None] - kept).max(2).min(1).max() < VISIT_CELL


def test_an_hour_of_fidgeting_counts_as_a_few_steps():
    fidgeting = np.random.default_rng(0).uniform(-0.2, 0.2, (36_000, 3))
    walk = np.linspace((1, 0, 0), (50.9, 0, 0), 500)
    assert len(thin_visits(np.vstack([fidgeting, walk]))) == 8 + 100
