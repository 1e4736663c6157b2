"""What `run.py release` hands out, and how the Unity package comes by its engine."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import tarfile
import zipfile

import pytest
from unity_editor import PACKAGE, answering, arguments_of, layout_text, needs_mono

from probesmith import __version__
from support import ROOT
from tools import extension, release, unity_launcher, unity_package

ENGINE, PLACE, CHOOSE_ENGINE = unity_package.engine_name("linux-x64"), "Place Probes", "Choose Engine File..."


def wheel(folder, name):
    folder.mkdir(exist_ok=True)
    with zipfile.ZipFile(path := folder / f"{name}-1-py3-none-any.whl", "w") as archive:
        archive.writestr(f"{name}.py", "")
    return path


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    """A release for Linux, with empty libraries."""
    folder = tmp_path_factory.mktemp("dist")

    def wheels(_, series, downloads):
        return [wheel(downloads, name) for name in ("shared", f"only{series.label[-1]}")]

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(extension, "download_wheels", wheels)
        patch.setattr(release, "build_wheel", lambda target: wheel(target, "probesmith"))
        release.main(["--platform", "linux-x64", "--output", str(folder), "--tag", f"v{__version__}"])
    return folder


def test_every_file_has_its_checksum(dist):
    listed = dict(line.split("  ")[::-1] for line in (dist / release.CHECKSUMS).read_text().splitlines())
    others = [path for path in dist.iterdir() if path.name != release.CHECKSUMS]
    assert listed == {path.name: hashlib.sha256(path.read_bytes()).hexdigest() for path in others}
    assert sorted(path.suffix for path in others) == [".engine", ".tgz", ".whl", ".zip", ".zip", ".zip"]


@pytest.mark.parametrize(
    ("tool", "arguments"),
    [
        (extension, "--python 3.13 --blender 4.2"),
        (extension, "--platform macos-x64 --blender 5.1"),
        (extension, "--platform macos-x64 --platform linux-x64 --python 3.13"),
        (release, "--tag v99.0"),
    ],
)
def test_what_cannot_exist_is_refused(tool, arguments, tmp_path):
    with pytest.raises(SystemExit) as stop:
        tool.main([*arguments.split(), "--output", str(tmp_path)])
    assert (stop.value.code, list(tmp_path.iterdir())) == (2, [])


def test_building_needs_no_library():
    code = "import sys; sys.path[:0] = ['.', 'blender_addon']; import tools.release"
    assert subprocess.run([sys.executable, "-I", "-S", "-B", "-c", code], cwd=ROOT, check=False).returncode == 0


def test_each_blender_gets_its_own_wheels(dist):
    contents = json.loads(zipfile.ZipFile(dist / ENGINE).read("contents.json"))
    blenders = [("3.11", (4, 2, 0)), ("3.11", (4, 4, 3)), ("3.11", (5, 0, 1)), ("3.13", (4, 3, 2)), ("3.13", (5, 3, 0))]
    assert [unity_launcher.choose(contents, "linux-x64", *each)[1][4] for each in blenders] == list("22533")
    for refused in (
        ("macos-x64", "3.11", (4, 5, 0)),
        ("linux-x64", "3.12", (4, 5, 0)),
        ("linux-x64", "3.11", (4, 1, 0)),
    ):
        with pytest.raises(unity_launcher.SetUpError):
            unity_launcher.choose(contents, *refused)


def test_the_package_is_small_and_holds_no_engine(dist):
    with tarfile.open(dist / unity_package.TARBALL) as archive:
        packed = {one.name.removeprefix("package/"): archive.extractfile(one).read() for one in archive}
    assert packed == {one.relative_to(PACKAGE).as_posix(): one.read_bytes() for one in PACKAGE.rglob("*.*")}
    assert sum(map(len, packed.values())) < 1_000_000


def test_a_set_up_is_reused_replaced_and_never_left_half_done(dist, tmp_path):
    engine, wheels = shutil.copy(dist / ENGINE, tmp_path / "engine.zip"), ["shared-1-py3-none-any.whl"]
    first = unity_launcher.set_up(engine, "aaaaaa", wheels)
    assert all((first / name).exists() for name in ("shared.py", "probesmith/api.py", "probesmith/models/lpnn.onnx"))
    (first / "mark").touch()
    assert unity_launcher.set_up(engine, "aaaaaa", []) != first, "another Blender has other wheels"
    assert (unity_launcher.set_up(engine, "aaaaaa", wheels) / "mark").exists()
    for name in ("mine", "draft-busy", "draft-cancelled"):
        (tmp_path / name).mkdir()
    os.utime(tmp_path / "draft-cancelled", (0, 0))
    second, staying = (
        unity_launcher.set_up(engine, "bbbbbb", wheels),
        {engine, tmp_path / "mine", tmp_path / "draft-busy"},
    )
    assert set(tmp_path.iterdir()) == {second.parent, *staying}
    with zipfile.ZipFile(engine, "a") as archive:
        archive.writestr("wheels/cut.whl", "cut")
    with pytest.raises(zipfile.BadZipFile):
        unity_launcher.set_up(engine, "cccccc", ["cut.whl"])
    assert set(tmp_path.iterdir()) == staying


def blender_without_extension():
    return "import sys\n'--command' in sys.argv and sys.exit('Unrecognized command')\n" + answering(layout_text())


@needs_mono
@pytest.mark.slow
def test_a_teammate_is_told_which_file_to_pick_and_is_asked_once(dist, editor, tmp_path):
    assert all(words in editor(menu=PLACE)["dialogs"][0] for words in ("blender.org", ENGINE))
    blender, files = editor.install(blender_without_extension(), "blender"), editor.files()
    declined = editor(menu=PLACE, decline=True)
    assert ([ENGINE in one for one in declined["dialogs"]], declined["objects"], editor.files()) == ([True], [], files)

    assert "Placed 16" in editor(menu=PLACE, answer=str(dist / ENGINE))["dialogs"][1]
    kept = tmp_path / "data/Probesmith" / __version__ / "engine.zip"
    assert (kept.read_bytes(), arguments_of(blender)[7:10]) == (
        (dist / ENGINE).read_bytes(),
        ["--", str(kept), "place"],
    )
    assert max(map(len, editor.files().values())) < 100_000, "the engine stays out of the project"
    command = editor.install(answering(layout_text()))
    assert ["Placed 16" in one for one in editor(menu=PLACE)["dialogs"]] == [True]
    assert not command.with_suffix(".arguments").exists(), "the engine has the package's version"


@needs_mono
@pytest.mark.slow
def test_a_wrong_file_is_refused_and_replaces_nothing(dist, editor, tmp_path):
    whole, picked = (dist / ENGINE).read_bytes(), tmp_path / "picked.engine"
    editor(menu=CHOOSE_ENGINE, answer=str(dist / ENGINE))
    for data, words in (
        (b"", "no Probesmith engine"),
        (whole[: len(whole) // 2], "incomplete"),
        (whole.replace(b" linux-x64", b" macos-x64"), "for macos-x64"),
        (whole.replace(f"engine {__version__}".encode(), b"engine 9.9.9"), "engine 9.9.9"),
    ):
        picked.write_bytes(data)
        (dialog,) = editor(menu=CHOOSE_ENGINE, answer=str(picked))["dialogs"]
        assert words in dialog and ENGINE in dialog
    assert [one.read_bytes() for one in (tmp_path / "data/Probesmith" / __version__).iterdir()] == [whole]


@needs_mono
@pytest.mark.slow
def test_the_launcher_of_the_microsoft_store_hides_no_output(dist, editor):
    start = "import os, sys\nsys.stdout = sys.stderr = open(os.devnull, 'w')\n"
    start += "from tools.unity_launcher import redirect_output\nredirect_output()\nprint('progress 0.5 Baking')\n"
    start += "import time\ntime.sleep(0.3 * ('place' in sys.argv))\n"
    start = f"import sys\nsys.path.insert(0, {str(ROOT)!r})\n{start}"
    editor.install(start + answering(layout_text()), "../data/Microsoft/WindowsApps/blender-launcher.exe")
    state = editor(menu=PLACE, answer=str(dist / ENGINE))
    assert (ENGINE in state["dialogs"][0], "Placed 16" in state["dialogs"][1]) == (True, True)
    assert "Baking" in state["stages"]
