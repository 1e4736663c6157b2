"""Updates, version control, Probe Volumes, whole projects and the project's settings file."""

import json
import shutil

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from unity_editor import LAYOUT, answering, arguments_of, baked, diagnostic, enabled, layout_text, needs_mono

from support import ROOT

pytestmark = [needs_mono, pytest.mark.slow]
PLACE, STATE, OUTPUT = "Place Probes", "ProjectSettings/Probesmith.json", "Assets/Level.probesmith.json"
VOLUMES = "m_Script: {guid: cded085d155cde949b60f67a11dbc3bd}"


def test_it_updates_unless_asked_or_forced_to_start_afresh(editor):
    program = editor.install(answering(layout_text()))

    def command(**order):
        state = editor(**{"menu": PLACE} | order)
        return arguments_of(program)[0], "fresh start" in state["dialogs"][0]

    assert [command(), command()] == [("place", False), ("update", False)]
    assert arguments_of(program)[1] == str(editor.project / OUTPUT)
    assert command(menu="Place Probes Afresh") == ("place", False)
    editor.settings(count=50)
    assert [command(), command()] == [("place", True), ("update", False)]
    assert command(scenes=["Assets/Level.unity", "Assets/Props.unity"]) == ("place", True)
    editor.install(answering(layout_text(), stayed=15))
    assert "15 of 16 light probes stayed" in editor(menu=PLACE)["dialogs"][0]
    editor.install(answering(layout_text(), status="fresh", diagnostics=[diagnostic("dark")]))
    assert all(words in editor(menu=PLACE)["dialogs"][0] for words in ("Nothing that matters", "Afresh"))


def test_a_failed_update_puts_the_layout_and_its_record_back(editor):
    editor.install(answering(layout_text()))
    before, files = editor(menu=PLACE), editor.files()
    editor.install(answering("{") + "print('probesmith: The record is damaged.'); sys.exit(2)")
    after = editor(menu=PLACE)
    assert (after["objects"], editor.files()) == (before["objects"], files)
    assert "Place Probes Afresh" in after["dialogs"][0]


def test_files_are_checked_out_first_and_a_locked_one_stops_the_run(editor):
    program = editor.install(answering(layout_text()))
    editor(menu=PLACE)
    shared = [editor.project / name for name in (OUTPUT, OUTPUT + ".probesmith", STATE)]
    for path in shared:
        path.chmod(0o444)
    assert OUTPUT in editor(menu=PLACE, locked=[OUTPUT])["dialogs"][0]
    assert arguments_of(program)[0] == "place", "nothing ran"
    assert "Ready." in editor(menu=PLACE, locked=[STATE])["dialogs"][0], "an update leaves the settings alone"
    editor.settings(count=9)
    assert [bool(path.stat().st_mode & 0o200) for path in shared] == [True] * 3


def test_force_is_passed_only_after_a_dialog_has_asked(editor):
    refusal = "import sys\n'--force' in sys.argv or sys.exit(print('probesmith: Not ours. Give --force.') or 2)\n"
    editor.install(refusal + answering(layout_text()))
    (editor.project / OUTPUT).write_text("somebody's")
    declined = editor(menu=PLACE, decline=True)
    assert (len(declined["dialogs"]), declined["objects"]) == (1, [])
    assert (editor.project / OUTPUT).read_text() == "somebody's"
    assert enabled(editor(menu=PLACE)) == ["Probesmith Probes"]


@pytest.mark.parametrize("pipeline", ["UniversalWithVolumes", "HDWithVolumes"])
def test_a_project_with_probe_volumes_gets_a_prefab_in_one_undo_step(editor, pipeline):
    present = {"bricks": 900, "megabytes": 3, "mean": 5, "assumed": False}
    program = editor.install(answering(VOLUMES, count=0, apv={"bricks": 300, "present": present}))
    editor.settings(count=50, fit=True, maxError=7.5, maxMegabytes=1.5)
    before = editor(add="ProbeVolume", name="Global", pipeline=pipeline)
    after = editor(menu=PLACE)
    flags = "--quality standard --max-error 7.5 --max-megabytes 1.5 --reflections auto --pipeline"
    assert arguments_of(program)[3:13] == [f"{editor.project}/Assets/Level Probes.prefab", *flags.split()]
    assert enabled(after, "ProbeVolume") == ["Level Probes"]
    assert all(words in after["dialogs"][0] for words in ("300 bricks", "earlier volumes need 900", "'Global'"))
    assert (editor(menu=PLACE)["objects"], arguments_of(program)[0]) == (after["objects"], "update")
    assert [editor(undo=True)["objects"] for _ in range(2)] == [after["objects"], before["objects"]]
    assert "Adaptive Probe Volumes" in editor(menu="Place Candidates")["dialogs"][0]
    assert "will not be used" in editor.wizard(layout_text())["dialogs"][0]


def test_a_whole_project_gets_its_prefabs_once(editor):
    editor.install(answering(layout_text()))
    editor(menu=PLACE)
    earlier = (editor.project / STATE).read_text()
    rows = [{"scene": f"Assets/{name}.unity", "status": "placed", "count": 9} for name in ("Level", "A", "Locked")]
    rows[1]["diagnostics"] = [diagnostic("dark")]
    rows.append({"scene": "Assets/Bad.unity", "status": "failed", "error": "It is cut short."})
    rows.append({"scene": "Assets/Menu.unity", "status": "empty"})
    editor.install(f"""
import sys
for name in ("Level", "A", "Locked"):
    for ending in ("", ".probesmith"):
        open(f"{{sys.argv[2]}}/Assets/{{name}} Probes.prefab{{ending}}", "w").close()
print({json.dumps({"scenes": rows, "written": []})!r})
sys.exit(2)
""")
    (editor.project / STATE).unlink()
    editor(menu="Place Probes in All Scenes", decline=True)
    assert json.loads((editor.project / STATE).read_text())["options"]["reflections"], "the command reads it there"
    (editor.project / STATE).write_text(earlier)
    for row in rows:
        (editor.project / row["scene"]).touch()
    editor(scenes=[row["scene"] for row in rows], add="LightProbeGroup", name="Old", scene=1)
    declined = editor(scenes=["Assets/Level.unity"], menu="Place Probes in All Scenes", decline=True)
    assert all(words in declined["dialogs"][0] for words in ("It is cut short.", "9 probes", "warnings: 1"))
    assert (enabled(declined), "Menu.unity" in declined["dialogs"][1]) == (["Probesmith Probes", "Old"], False)

    state = editor(menu="Add Probe Prefabs to Scenes", locked=["Assets/Locked.unity"])
    assert (enabled(state), state["scenes"]) == (["A Probes", "Level Probes"], ["Assets/Level.unity"])
    assert all(words in state["dialogs"][1] for words in ("2 of 3", "Locked.unity was left", "'Old'"))
    assert "Assets/A.unity" in state["saved"]
    assert enabled(editor(menu="Add Probe Prefabs to Scenes")) == ["A Probes", "Level Probes", "Locked Probes"]
    assert "already" in editor(menu="Add Probe Prefabs to Scenes")["dialogs"][0]

    program = editor.install(answering(""))
    editor(menu=PLACE)
    assert arguments_of(program)[:2] == ["update", f"{editor.project}/Assets/Level Probes.prefab"]
    editor.settings(fit=True)
    editor.install(answering(layout_text()))
    assert enabled(editor(menu=PLACE)) == ["Probesmith Probes", "A Probes", "Locked Probes"], "light needs a layout"
    editor.settings(count=77)
    editor(scenes=["Assets/A.unity"], menu=PLACE)
    assert (arguments_of(program)[0], "77" in arguments_of(program)) == ("place", True)


def test_the_settings_of_the_release_without_a_version_open_whole(editor):
    (editor.project / STATE).parent.mkdir()
    released = json.loads(shutil.copy(ROOT / "tests/released/Probesmith-0.json", editor.project / STATE).read_text())
    (editor.project / "Assets/Layout.json").write_text(layout_text())
    state = editor(select="Assets/Layout.json", bake=baked(LAYOUT.positions, LAYOUT.sh))
    assert state["light"][0][0] == pytest.approx(2 * LAYOUT.sh[0, 0, 0])
    program = editor.install(answering(layout_text()))
    editor(menu=PLACE)
    flags = "--quality high --reachable --count 120 --light cycles --reflections 3 --fit --pipeline"
    assert " ".join(arguments_of(program)[4:]).startswith(flags)
    now = json.loads((editor.project / STATE).read_text())
    assert (now["version"], now["applied"], now["options"] | released["options"]) == (
        1,
        released["applied"],
        now["options"],
    )


def test_newer_settings_are_refused_and_kept(editor):
    (editor.project / STATE).parent.mkdir()
    (editor.project / STATE).write_text('{"version": 2}')
    assert ["version 2" in editor(menu=item)["dialogs"][0] for item in (PLACE, "Settings...")] == [True, True]
    assert (editor.project / STATE).read_text() == '{"version": 2}'


WORDS = st.text('ab"\\{}[],: é', max_size=5)
VALUES = st.recursive(
    WORDS | st.integers(0, 9), lambda inner: st.lists(inner) | st.dictionaries(WORDS, inner), max_leaves=5
)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None, max_examples=25)
@given(st.dictionaries(st.sampled_from(["settings", "sets", "scenes"]), VALUES), st.sampled_from([None, 2]))
def test_what_the_command_line_keeps_in_the_settings_stays(editor, theirs, indent):
    (editor.project / STATE).parent.mkdir(exist_ok=True)
    (editor.project / STATE).write_text(json.dumps(theirs | {"options": {"count": 5}}, indent=indent))
    editor.settings(count=9)
    now = json.loads((editor.project / STATE).read_text())
    assert (now | theirs, now["options"]["count"]) == (now, 9)
