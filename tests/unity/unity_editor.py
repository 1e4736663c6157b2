"""Drives the C# package under Mono, in a session of the stand-in editor."""

import json
import os
import shutil
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest

from probesmith.core.arrays import CUBE_CORNERS
from probesmith.core.layout.probes import Layout, ReflectionProbes
from probesmith.engines.unity.layout_json import format_layout
from support import ENVIRONMENT, ROOT

PACKAGE = ROOT / "blender_addon" / "probesmith" / "unity"
needs_mono = pytest.mark.skipif(not shutil.which("mcs") and not os.environ.get("CI"), reason="needs mono-mcs")
FOLLOWED = ["scene-has-probes", "scene-has-volumes"]
CHOOSE = "Choose Blender or Command Line..."
ROOMS = ReflectionProbes(
    np.array([[1, 1.6, 2], [6, 1.6, 2]]), np.array([[0, 0, 0], [4.2, 0, 0]]), np.array([[4, 3, 4], [8, 3, 4.0]])
)
LAYOUT = Layout(
    np.vstack([CUBE_CORNERS + 1.5, 2 * CUBE_CORNERS]), np.random.default_rng(0).uniform(0.5, 1, (16, 9, 3)), ROOMS
)


def compile_session(folder, package=PACKAGE, symbol="UNITY_2021_3_OR_NEWER"):
    """The package is an assembly of its own, as in Unity, so it can use only what is public in the stand-ins."""
    here = ROOT / "tests" / "unity"
    stand_ins = [
        here / f"{name}.cs" for name in ("Engine", "Editor", "Undo", "Views", "JsonUtility", "session/Session")
    ]
    mcs = ["mcs", "-warnaserror", f"-define:{symbol}"]
    subprocess.run([*mcs, "-unsafe", "-out:session.exe", *stand_ins], cwd=folder, check=True)
    flags = ["-target:library", "-reference:session.exe", "-out:package.dll"]
    subprocess.run([*mcs, *flags, *package.glob("Editor/*.cs")], cwd=folder, check=True)
    return folder


class Editor:
    """Calling it gives an order to Session.cs, and returns the editor's state."""

    def __init__(self, process, project, programs):
        self._process, self.project, self.programs = process, project, programs

    def __call__(self, **order):
        if "fields" in order:
            order["fields"] = [part for name, value in order["fields"].items() for part in (name, json.dumps(value))]
        print(json.dumps(order), file=self._process.stdin, flush=True)
        return json.loads(self._process.stdout.readline())

    def settings(self, after_bake=False, **options):
        self(menu="Settings...", fields={"options": options, "applyAfterBake": after_bake}, button="OnWizardCreate")

    def wizard(self, text, button="OnWizardCreate", **fields):
        (self.project / "Assets" / "Layout.json").write_text(text)
        return self(select="Assets/Layout.json", menu="Import Layout...", fields=fields, button=button)

    def install(self, code, name="probesmith"):
        """A Python program in a folder on the editor's PATH."""
        path = self.programs / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"#!{sys.executable}\n{code}")
        path.chmod(0o755)
        return path

    def files(self):
        return {path: path.read_bytes() for path in self.project.rglob("*") if path.is_file()}


@contextmanager
def open_editor(built, folder, name="My Game"):
    project, programs = folder / name, folder / "bin"
    for path in (project / "Assets", programs):
        path.mkdir(parents=True, exist_ok=True)
    (programs / "ps").symlink_to(shutil.which("ps"))
    environment = os.environ | ENVIRONMENT | {"PATH": str(programs), "HOME": str(folder), "LC_ALL": "C.UTF-8"}
    environment["XDG_DATA_HOME"] = str(folder / "data")
    command = [shutil.which("mono"), built / "session.exe", built / "package.dll"]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, cwd=project, env=environment, **pipes) as process:
        editor = Editor(process, project, programs)
        editor(scenes=["Assets/Level.unity"])
        yield editor


def layout_text(pipeline="builtin", layout=LAYOUT):
    return format_layout(layout, np.eye(4), pipeline)


def answering(text, **told):
    """A program that records its arguments beside itself, and answers as `probesmith` does, amid Blender's talk."""
    summary = {"verdict": "Ready.", "count": 16, "mean": 7.25, "p95": 20.0, "uniform": None, "worst": [[1, 2]]} | told
    return f"""
import json, sys
if "--version" in sys.argv:
    sys.exit(print("Blender 4.5.1 LTS"))
open(__file__ + ".arguments", "w").write(json.dumps(sys.argv[1:]))
output = sys.argv[sys.argv.index("update" if "update" in sys.argv else "--output") + 1]
open(output, "w").write({text!r})
"candidates" in sys.argv or open(output + ".probesmith", "w").write({text[:999]!r})
print("Blender 4.5", {json.dumps(summary | {"written": []})!r}, "", "Blender quit", sep="\\n")
"""


def vectors(rows):
    return [dict(zip("xyz", map(float, row), strict=True)) for row in rows]


def diagnostic(code, severity="warning", objects=(), message=None):
    return {"code": code, "severity": severity, "message": message or f"About {code}.", "objects": objects}


def arguments_of(program):
    return json.loads(program.with_name(program.name + ".arguments").read_text())


def enabled(state, kind="LightProbeGroup"):
    return [obj["name"] for obj, part in parts(state, kind) if part["enabled"] and obj["activeSelf"]]


def xyz(vector):
    return [vector[axis] for axis in "xyz"]


def parts(state, kind):
    """(object, values) of each component of that kind."""
    return [(obj, part["values"]) for obj in state["objects"] for part in obj["parts"] if part["kind"] == kind]


def baked(positions, sh):
    """An order's `bake`, from harmonics in a layout's shape."""
    spots = vectors(positions)
    return [{"position": spot, "sh": light.T.ravel().tolist()} for spot, light in zip(spots, sh, strict=True)]
