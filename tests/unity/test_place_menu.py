"""Tools > Probesmith > Place Probes, with small programs in the place of Probesmith."""

import subprocess
from dataclasses import replace

import pytest
from hypothesis import HealthCheck, example, given, settings
from hypothesis import strategies as st
from unity_editor import (
    CHOOSE,
    FOLLOWED,
    LAYOUT,
    ROOMS,
    answering,
    arguments_of,
    baked,
    diagnostic,
    enabled,
    layout_text,
    needs_mono,
    open_editor,
    parts,
    xyz,
)

from probesmith.core.layout.probes import Layout, ReflectionProbes

pytestmark = [needs_mono, pytest.mark.slow]
PLACE = "Place Probes"
TAIL = [*(f"--ignore={code}" for code in FOLLOWED), "--show-floors", "--json", "--progress"]


def test_the_result_replaces_earlier_groups_in_one_undo_step(editor):
    program = editor.install(
        answering(layout_text(), diagnostics=[diagnostic("dark", message='The lamp "Sün" is \\ dark.')])
    )
    editor(scenes=["Assets/Props.unity", "Assets/Level.unity"], active=1)
    before = editor(add="LightProbeGroup", name="Old", scene=0)
    after = editor(menu=PLACE)
    assert set(after["saved"]) == {"Assets/Props.unity", "Assets/Level.unity"}
    assert arguments_of(program)[:3] == ["place", *(f"{editor.project}/Assets/{n}.unity" for n in ("Level", "Props"))]
    assert enabled(after) == ["Probesmith Probes"]
    assert list(map(xyz, parts(after, "LightProbeGroup")[1][1]["probePositions"])) == LAYOUT.positions.tolist()
    assert len(parts(after, "ReflectionProbe")) == 2
    (dialog,) = after["dialogs"]
    assert all(words in dialog for words in ("16 light probes", "Disabled", "'Old'", 'The lamp "Sün" is \\ dark.'))
    assert (editor.project / "Assets" / "Level.probesmith.json").read_text() == layout_text()
    assert list((editor.project / "Temp").iterdir()) == []

    editor.install(answering(layout_text("urp", Layout(LAYOUT.positions[:8], LAYOUT.sh[:8], ROOMS))))
    again = editor(menu=PLACE)
    assert (again["steps"], len(parts(again, "LightProbeGroup")), len(parts(again, "ReflectionProbe"))) == (2, 2, 2)
    assert editor(undo=True)["objects"] == after["objects"]
    assert editor(undo=True)["objects"] == before["objects"]


def test_settings_become_flags(editor):
    program = editor.install(answering(layout_text()))
    editor(menu=PLACE)
    usual = "--quality standard --count auto --light cycles --reflections auto --pipeline builtin"
    assert arguments_of(program)[4 : -len(TAIL)] == usual.split()
    assert arguments_of(program)[-len(TAIL) :] == TAIL
    editor.settings(count=1200, where=2, scale=0.01, quality=0, light=1, reflections=False, reachable=True, fit=True)
    editor.install(answering(layout_text(layout=replace(LAYOUT, reflections=ReflectionProbes()))))
    state = editor(menu=PLACE, pipeline="UniversalRenderPipelineAsset")
    changed = "--quality draft --where volume --scale 0.01 --count 1200 --light unity --fit"
    assert arguments_of(program)[4 : -len(TAIL)] == [*changed.split(), "--pipeline", "urp"]
    assert len(parts(state, "ReflectionProbe")) == 2, "a run without reflections leaves them alone"


def test_the_device_is_this_computers_and_starts_no_fresh_run(editor):
    program = editor.install(answering(layout_text()))
    editor(menu=PLACE)
    files = editor.files()
    editor(menu="Settings...", fields={"device": 2}, button="OnWizardCreate")
    editor(menu="Settings...", button="OnWizardCreate")
    editor(menu=PLACE)
    assert (arguments_of(program)[0], arguments_of(program)[-4:-2]) == ("update", ["--device", "gpu"])
    assert editor.files() == files


def test_next_steps_and_the_warnings_behind_an_error_are_shown(editor):
    steps = [diagnostic("bake", "info"), diagnostic(FOLLOWED[0], "info")]
    editor.install(answering(layout_text(), diagnostics=steps, nextSteps=steps))
    editor(add="LightProbeGroup", name="Old")
    state = editor(menu=PLACE, draw=True)
    assert ("\n\nAbout bake." in state["dialogs"][0], "About bake." in state["window"]) == (True, True)
    assert not any(words in state["dialogs"][0] for words in ("Warning", FOLLOWED[0], "Show Details has"))
    assert enabled(state) == ["Probesmith Probes"]
    editor.install("import sys; sys.exit('probesmith: No floor.\\nWarning [missing]: A model is missing.')")
    assert "A model is missing." in editor(menu=PLACE)["dialogs"][0]


def test_the_scenes_own_reflection_probes_are_not_doubled(editor):
    editor.install(answering(layout_text()))
    editor(add="ReflectionProbe", name="Mine", position={"x": 1, "y": 1.6, "z": 2})
    state = editor(menu=PLACE)
    assert [obj["position"]["x"] for obj, _ in parts(state, "ReflectionProbe")] == [1, 6]
    assert "'Mine'" in state["dialogs"][0]


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("import sys; print('probesmith: Add a läm p.', file=sys.stderr); sys.exit(2)", "Add a läm p."),
        ("import sys; print('x' * 99 + '\\n' * 99999, 'the last words', file=sys.stderr); sys.exit(1)", "last words"),
        ("print('Unrecognized command')", "gave no result"),
        ("import sys; print(\"probesmith: No --system. See 'probesmith --help'.\"); sys.exit(2)", "another version"),
        (answering("{"), "not valid JSON"),
        (answering(layout_text("hdrp")), "HDRP, which the project lacks"),
    ],
    ids=["bad input", "crash", "silence", "older program", "damaged layout", "failed import"],
)
def test_a_failure_changes_nothing(editor, code, message):
    editor.install(code)
    before, files = editor(add="LightProbeGroup", name="Old"), editor.files()
    after = editor(menu=PLACE)
    assert [message in dialog for dialog in after["dialogs"]] == [True]
    assert (after["objects"], after["steps"], after["bar"], editor.files()) == (before["objects"], 0, False, files)


def test_settings_that_cannot_be_written_take_the_import_back(editor):
    editor.install(answering(layout_text()))
    (editor.project / "ProjectSettings").write_text("a file in the place of the folder")
    files, state = editor.files(), editor(menu=PLACE)
    assert (state["objects"], len(state["dialogs"]), editor.files()) == ([], 1, files)


def test_a_cancel_ends_a_stubborn_program_and_its_child(editor):
    program = editor.install("""
import os, signal, sys, tempfile, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
open(sys.argv[sys.argv.index("--output") + 1], "w").write("half")
tempfile.mkstemp()
if child := os.fork():
    open(__file__ + ".ids", "w").write(f"{os.getpid()},{child}")
    print("progress 0.42 Baking the light", flush=True)
time.sleep(60)
""")
    before, files = editor(add="LightProbeGroup", name="Old"), editor.files()
    after = editor(menu=PLACE, cancelAt="Baking")
    assert (after["stages"][-1], after["progress"], after["bar"]) == ("Baking the light", 0.42, False)
    assert (after["objects"], after["dialogs"], editor.files()) == (before["objects"], [], files)
    ids = program.with_suffix(".ids").read_text()
    states = subprocess.run(["ps", "-o", "stat=", "-p", ids], capture_output=True, text=True, check=False).stdout
    assert [state for state in states.split() if not state.startswith("Z")] == []


@pytest.mark.parametrize(("order", "message"), [({"playing": True}, "Play mode"), ({"scenes": [""]}, "was saved")])
def test_unsaved_scenes_are_refused(editor, order, message):
    program = editor.install(answering(layout_text()))
    assert message in editor(menu=PLACE, **order)["dialogs"][0]
    assert not program.with_suffix(".arguments").exists()


def test_it_asks_once_for_a_program_that_it_cannot_find(editor):
    blender = editor.install(answering(layout_text()), 'Bob\'s "Apps" 4.5/Blender')
    declined = editor(menu=PLACE)
    assert ("not found" in declined["dialogs"][0], declined["objects"]) == (True, [])
    assert len(editor(menu=PLACE, answer=str(blender))["dialogs"]) == 2
    assert ["Placed 16" in dialog for dialog in editor(menu=PLACE)["dialogs"]] == [True]
    assert arguments_of(blender)[:3] == ["--background", "--command", "probesmith"]
    assert "no program" in editor(menu=CHOOSE, answer=str(editor.install("", "run.bat")))["dialogs"][0]
    blender.chmod(0o644)
    assert CHOOSE in editor(menu=PLACE)["dialogs"][0]


def test_a_blender_that_is_too_old_is_named_or_passed_over(editor):
    old = editor.install("print('Blender 3.6.2')", "blender")
    (dialog,) = editor(menu=PLACE)["dialogs"]
    assert all(words in dialog for words in (str(old), "Blender 3.6", "4.2 or later", "blender.org"))
    assert "too old" in editor(menu=CHOOSE, answer=str(old))["dialogs"][0]
    newer = [editor.install(answering(layout_text()), f"../blender-4.{n}-linux-x64/blender") for n in (5, 10)]
    assert "Placed 16" in editor(menu=PLACE)["dialogs"][0]
    assert [path.with_suffix(".arguments").exists() for path in newer] == [False, True]


@pytest.mark.parametrize(
    "place", [".local/share/flatpak/exports/bin/org.blender.Blender", "Big Disk/steamapps/common/Blender/blender"]
)
def test_blender_is_found_in_a_flatpak_and_in_a_further_steam_library(editor, tmp_path, place):
    (listed := tmp_path / ".steam/steam/steamapps/libraryfolders.vdf").parent.mkdir(parents=True)
    entries = [f'"{n}"\n{{\n\t"path"\t\t"{path}"\n}}' for n, path in enumerate(["/gone", tmp_path / "Big Disk"])]
    listed.write_text('"libraryfolders"\n{\n' + "\n".join(entries) + "\n}")
    editor.install(answering(layout_text()), f"../{place}")
    assert ["Placed 16" in dialog for dialog in editor(menu=PLACE)["dialogs"]] == [True]


def test_a_path_stays_one_argument(built, tmp_path):
    with open_editor(built, tmp_path, '-a "b" c\'s $(d) `e` %F% ; *  光') as editor:
        program = editor.install(answering(layout_text()))
        scenes = ["Assets/Level.unity", '--count "1".unity', 'a\\b\\\\c \\"d\\" \\$e\\\'\tf\\']
        assert "Placed 16" in editor(scenes=scenes, menu=PLACE)["dialogs"][0]
        assert arguments_of(program)[1:5] == [*(f"{editor.project}/{scene}" for scene in scenes), "--output"]


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture], deadline=None)
@given(st.text('\\" -a&%\né'))
@example('C:\\a "b"\\')
def test_quoting_for_windows_agrees_with_pythons(editor, text):
    # Python quotes only what has a space in it.
    assert editor(quote=[" " + text])["quoted"] == [subprocess.list2cmdline([" " + text])]


def test_the_loop_for_unitys_own_light(editor):
    editor.settings(after_bake=True)
    editor.install(answering(layout_text()))
    editor(menu=PLACE)
    editor(bake=baked(LAYOUT.positions, LAYOUT.sh[::-1]))
    editor.settings(after_bake=True, light=1)
    assert "not Unity's" in editor(menu=PLACE)["dialogs"][0]

    program = editor.install(answering(layout_text(layout=Layout.unbaked(LAYOUT.positions))))
    assert enabled(editor(menu="Place Candidates")) == ["Probesmith Candidates"]
    assert arguments_of(program)[0] == "candidates"
    assert editor(bake=baked(LAYOUT.positions, LAYOUT.sh[::-1]))["console"] == [], "nothing is applied to this bake"
    editor.install(answering(layout_text()))
    assert enabled(editor(menu=PLACE)) == ["Probesmith Probes"]
