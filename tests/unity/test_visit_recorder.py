"""Record Visits in Play Mode."""

import numpy as np
import pytest
from unity_editor import needs_mono, vectors

pytestmark = [needs_mono, pytest.mark.slow]
RECORD, HEADER = "Record Visits in Play Mode", "# probesmith.visits 1\nx,y,z\n"


def move(editor, name, *spots):
    for spot in vectors(spots):
        editor(playing=True, edit=name, position=spot, ticks=1)


@pytest.fixture
def visits(editor):
    editor(add="Renderer", name="Player")
    assert editor(menu=RECORD)["ticked"] == [f"Tools/Probesmith/{RECORD}"]
    return editor.project / "Assets/Level.visits.csv"


def test_only_what_moves_and_uses_probes_is_recorded_once_for_each_place(editor, visits):
    editor(add="Renderer", name="Crate", position=vectors([(9, 9, 9)])[0])
    for kind in ("LightmappedRenderer", "UnlitRenderer"):
        editor(add=kind, name=kind, playing=True)
        move(editor, kind, (5, 5, 5), (6, 6, 6))
    move(editor, "Player", (1.5, 1, -2), (1.5, 1, -2), (1.6, 1, -2), (1234.5, 1, -2), (0, -1e9, 0))
    editor(playing=True, add="BoxCollider", name="Anchor", parent="Crate")
    move(editor, "Anchor", (3, 3, 3))
    assert not visits.exists()
    assert "3 visited places" in editor()["console"][0]
    assert visits.read_text() == HEADER + "1.50,1.00,-2.00\n1234.50,1.00,-2.00\n3.00,3.00,3.00\n"


def test_later_games_add_to_the_file_of_their_active_scene(editor, visits):
    visits.write_bytes((HEADER + "1.00,1.00,1.00\n").replace("\n", "\r\n").encode())
    move(editor, "Player", (0, 0, 0), (2, 2, 2), (1, 1, 1))
    editor(playing=True, reload=True, scenes=["Assets/Cave.unity"])
    assert visits.read_text() == HEADER + "1.00,1.00,1.00\n2.00,2.00,2.00\n"
    move(editor, "Player", (0, 0, 0), (7, 7, 7))
    assert editor(menu=RECORD)["ticked"] == []
    move(editor, "Player", (0, 0, 0), (8, 8, 8))
    editor()
    assert visits.with_name("Cave.visits.csv").read_text() == HEADER + "7.00,7.00,7.00\n"


@pytest.mark.parametrize("text", ["x;y;z\n1;2;3\n", HEADER + "<<<<<<< HEAD\n", HEADER.replace("1", "2")])
def test_another_file_is_left_alone_and_the_visits_wait(editor, visits, text):
    visits.write_text(text)
    move(editor, "Player", (0, 0, 0), (2, 2, 2))
    assert ("left alone" in editor()["console"][0], visits.read_text()) == (True, text)
    visits.unlink()
    editor(menu=RECORD)
    assert visits.read_text() == HEADER + "2.00,2.00,2.00\n"


def test_a_full_file_gets_coarser_and_keeps_every_part_of_the_level(editor, visits):
    grid = np.indices((400, 1, 250)).reshape(3, -1).T / 4
    np.savetxt(visits, grid, "%.2f", ",", header=HEADER.strip(), comments="")
    move(editor, "Player", (0, 0, 0), (-9, 0, 0))
    editor()
    coarse = grid[(grid % 0.5 == 0).all(axis=1)]
    assert np.loadtxt(visits, delimiter=",", skiprows=2).tolist() == [*coarse.tolist(), [-9, 0, 0]]
