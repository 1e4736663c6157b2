"""The zip in a real Blender 4.2 or later, with a clean profile. `python run.py test-gui` runs this.

PROBESMITH_BLENDER names the program (default: blender). If PROBESMITH_CHROOT is set, it is run inside that folder.
Without a display, it needs xvfb-run.
"""

import json
import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import ROOT
from tools import extension

CHROOT = os.environ.get("PROBESMITH_CHROOT")


class Blender:
    def __init__(self, folder):
        self.folder = folder
        self.inside = Path("/") / folder.relative_to(CHROOT) if CHROOT else folder
        (folder / "temp").mkdir()

    def __call__(self, *arguments, window=False):
        variables = {
            "BLENDER_USER_RESOURCES": "profile",
            "PROBESMITH_CACHE": "cache",
            "PROBESMITH_GUI_FOLDER": "",
            "TMPDIR": "temp",
        }
        environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
        environment |= {name: str(self.inside / value) for name, value in variables.items()}
        environment["PWD"] = str(self.inside)
        command = ["chroot", CHROOT, "env", "-C", self.inside] if CHROOT else []
        if window and (CHROOT or not os.environ.get("DISPLAY")):
            command += ["xvfb-run", "-a", "-s", f"-screen 0 1600x1000x24 -fbdir {self.inside}"]
        command += [os.environ.get("PROBESMITH_BLENDER", "blender"), "--offline-mode", *arguments]
        done = subprocess.run(
            command,
            env=environment,
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=900,
        )
        assert done.returncode == 0, done.stdout
        assert "Traceback" not in done.stdout, done.stdout
        return done.stdout

    def install(self):
        python = re.search(
            r"python=(\S+)",
            self("--background", "--python-expr", "import sys; print('python=%d.%d' % sys.version_info[:2])"),
        )[1]
        archive = extension.build("linux-x64", python, self.folder).name
        assert "Success" in self("--command", "extension", "validate", archive)
        self("--command", "extension", "install-file", "--repo", "user_default", "--enable", archive)

    def play(self, script, *arguments):
        shutil.copy(ROOT / "tests" / "gui" / "driver.py", self.folder)
        shutil.copy(script, self.folder)
        self(
            "--enable-event-simulate",
            "--window-geometry",
            "0",
            "0",
            "1600",
            "1000",
            *arguments,
            "--python",
            self.inside / script.name,
            window=True,
        )
        return (self.folder / "outcome.txt").read_text()


@pytest.fixture(scope="module")
def blender():
    if not CHROOT and not shutil.which(os.environ.get("PROBESMITH_BLENDER", "blender")):
        pytest.fail("Blender was not found. Install Blender 4.2 or later, or set PROBESMITH_BLENDER to its path.")
    with tempfile.TemporaryDirectory(dir=Path(CHROOT) / "tmp" if CHROOT else None) as folder:
        program = Blender(Path(folder))
        program.install()
        yield program
        (ROOT / "out").mkdir(exist_ok=True)
        for shot in program.folder.glob("*.xwd"):
            shutil.copy(shot, ROOT / "out")


def test_an_artists_first_minutes(blender):
    outcome = blender.play(ROOT / "tests" / "gui" / "artist.py")
    assert outcome == "passed", outcome
    assert not list((blender.folder / "temp").glob("probesmith-*"))
    with pytest.raises(ProcessLookupError):
        os.kill(int((blender.folder / "child.txt").read_text()), 0)


def test_the_example_in_the_docs_in_the_background(blender):
    example = re.search(r"# place\.py\n.*?(?=```)", (ROOT / "docs" / "scripting.md").read_text(), re.DOTALL)[0]
    (blender.folder / "place.py").write_text(example)
    blender("--background", "--python-expr", "import bpy; bpy.ops.wm.save_as_mainfile(filepath='default.blend')")
    blender("--background", blender.inside / "default.blend", "--python-exit-code", "1", "--python", "place.py")
    layout = json.loads((blender.folder / "probes.json").read_text())
    assert len(layout["probes"]) == 40
    assert layout["reflectionProbes"]
