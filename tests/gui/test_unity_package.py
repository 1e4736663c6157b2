"""The released Unity package under Mono, with a real Blender, a clean home folder, no Python and no network.

It needs Linux and `unshare`. PROBESMITH_BLENDER and PROBESMITH_CHROOT are as for test_extension.py, and a chroot needs
Mono too. PROBESMITH_DOWNLOADS names a folder that keeps the wheels between runs.
"""

import os
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import pytest

from support import ROOT
from tools import extension, unity_package
from unity.unity_editor import Editor, compile_session, parts

CHROOT = os.environ.get("PROBESMITH_CHROOT")
PROJECT, SCENE = ROOT.parent / "shared/unity-projects/course", "Assets/Scenes/LightProbes.unity"
ENGINE = unity_package.engine_name("linux-x64")


def inside(path):
    return Path("/") / path.relative_to(CHROOT) if CHROOT else path


def program(name):
    return f"/usr/bin/{name}" if CHROOT else shutil.which(name)


def add_package(folder):
    """As the Package Manager does, and then Unity's compiler."""
    (packages := folder / "My Game/Packages").mkdir(exist_ok=True)
    unity_package.write_tarball(packages / unity_package.TARBALL)
    with tarfile.open(packages / unity_package.TARBALL) as archive:
        archive.extractall(folder, filter="data")
    compile_session(folder, folder / "package")


def download_engine(folder):
    downloads = Path(os.environ.get("PROBESMITH_DOWNLOADS", folder / "wheels"))
    wheels = {one: extension.download_wheels("linux-x64", one, downloads) for one in extension.series_for("linux-x64")}
    unity_package.write_engine(folder / ENGINE, "linux-x64", wheels)


def click(folder, *items):
    """Open the editor, use each menu item, pick the engine if asked, and return its states."""
    cut_off = ["unshare", "--map-root-user", "--net", "--pid", "--fork", "--mount-proc"]
    cut_off += [f"--root={CHROOT or '/'}", f"--wd={inside(folder / 'My Game')}", program("env"), "--ignore-environment"]
    clean = [f"HOME={inside(folder / 'home')}", f"PATH={inside(folder / 'bin')}", "LC_ALL=C.UTF-8"]
    command = [*cut_off, *clean, program("mono"), "../session.exe", "../package.dll"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as process:
        editor = Editor(process, folder / "My Game", folder / "bin")
        editor(scenes=[SCENE])
        editor.settings(count=30, quality=0, reflections=False)
        return [editor(menu=item, answer=str(inside(folder / ENGINE))) for item in items]


@pytest.fixture
def folder():
    if not PROJECT.exists():
        pytest.skip("needs a real Unity project in ../shared")
    with tempfile.TemporaryDirectory(dir=Path(CHROOT) / "tmp" if CHROOT else None) as name:
        shutil.copytree(PROJECT, (made := Path(name)) / "My Game")
        subprocess.run(["chmod", "-R", "u+w", made], check=True)
        for empty in ("home", "bin"):
            (made / empty).mkdir()
        (made / "bin/ps").symlink_to(program("ps"))
        yield made


def test_the_first_click_the_second_and_a_newer_engine(folder, monkeypatch):
    def placed(state):
        print(state["dialogs"])
        counts = [len(group["probePositions"]) for _, group in parts(state, "LightProbeGroup")]
        return counts, any("Setting Probesmith up" in stage for stage in state["stages"])

    def set_ups():
        return [path.parent for path in folder.glob("home/.local/share/Probesmith/*/*/ready")]

    theirs = set((folder / "My Game").rglob("*"))
    add_package(folder)
    download_engine(folder)
    (folder / "bin/blender").symlink_to(program(os.environ.get("PROBESMITH_BLENDER", "blender")))
    clicks = click(folder, "Place Probes", "Place Probes", "Place Probes Afresh")
    assert list(map(placed, clicks)) == [([30], True), ([30], False), ([30], False)]
    assert [ENGINE in state["dialogs"][0] for state in clicks] == [True, False, False]
    assert sum(path.stat().st_size for path in set((folder / "My Game").rglob("*")) - theirs) < 1_000_000
    (first,) = set_ups()

    def newer(archive):
        extension.add_sources(archive)
        archive.writestr("newer.py", "")

    monkeypatch.setattr(unity_package, "add_sources", newer)
    download_engine(folder)
    scene = folder / "My Game" / SCENE
    scene.write_text(scene.read_text().replace("  m_Intensity: ", "  m_Intensity: 1", 1))
    _, updated = click(folder, "Choose Engine File...", "Place Probes")
    assert (placed(updated), "stayed" in updated["dialogs"][0]) == (([30], True), True)
    (second,) = set_ups()
    assert second != first and (second / "site-packages/probesmith/newer.py").exists()
    assert not (folder / "home/.config/blender").exists(), "the artist's Blender settings are left alone"
