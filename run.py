#!/usr/bin/env python3
"""Run a task of this checkout, in an environment that is built on first use.

  demo [options]        build a small level, place probes and render it into probesmith-demo/
  probesmith ...        the command line
  test [pytest args]    all tests; with arguments, the main environment's only
  test-quick            the tests that need no bake, in under a minute
  test-gui              the add-on and the Unity package in a real Blender
  lint                  ruff and mypy
  zip [options]         extension zips for Blender, into dist/
  release [options]     all that is handed out, into dist/: those zips, Unity packages, the wheel and checksums
  generate FOLDER       bake and label procedural training levels
  train DATASET ...     train, validate and export a model
  benchmark [names]     measure accuracy and speed

PROBESMITH_BPY=4.2, 4.5 or 5.3 chooses the Blender version. The default follows the Python: 3.11 or 3.13.
"""

import hashlib
import os
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
PYTHON_OF = {"4.2": "3.11", "4.5": "3.11", "5.3": "3.13"}
SIDE_BY_SIDE = ["--numprocesses=logical", "--maxprocesses=4", "--dist=loadfile"]
# The tests' second reader of Unity's YAML. It works with any PyYAML 6, but asks for one with no wheel for Python 3.13.
SECOND_READER = ["--no-deps", "unityparser"]
REAL_BLENDER = ["tests/gui/test_extension.py", "tests/gui/test_unity_package.py"]
TRAINING = [
    "tensorflow-cpu" if sys.platform != "darwin" else "tensorflow",
    "tf2onnx",
    "beautifulsoup4",
    "onnxruntime",
    "scipy",
    "numba",
    "embreex",
    "pytest",
]


def find_python(version: str) -> str:
    """The path of a working Python of this version, or an empty string."""
    installed = sorted(
        Path(os.environ.get("PYENV_ROOT", Path.home() / ".pyenv")).glob(f"versions/{version}.*/bin/python")
    )
    for command in (
        [sys.executable],
        [f"python{version}"],
        ["py", f"-{version}"],
        *([str(path)] for path in installed),
    ):
        if shutil.which(command[0]):
            question = "import sys; print('%d.%d' % sys.version_info[:2], sys.executable)"
            answer = subprocess.run([*command, "-c", question], capture_output=True, text=True, check=False).stdout
            if answer.startswith(version + " "):
                return answer.strip().split(" ", 1)[1]
    return ""


def choose_blender() -> "tuple[str, str]":
    wanted = os.environ.get("PROBESMITH_BPY")
    if wanted and wanted not in PYTHON_OF:
        sys.exit(f"PROBESMITH_BPY is '{wanted}'. Choose one of: {', '.join(PYTHON_OF)}.")
    versions = [wanted] if wanted else ["5.3", "4.5"] if sys.version_info[:2] == (3, 13) else ["4.5", "5.3"]
    for version in versions:
        python = find_python(PYTHON_OF[version])
        if python:
            return version, python
    needed = " or ".join(PYTHON_OF[version] for version in versions)
    sys.exit(
        f"Blender needs Python {needed}, and this is {sys.version.split()[0]}. Install Python {needed} from python.org."
    )


def environment(name: str, base_python: str, constraints: str, *installs: "list[str]") -> str:
    """The Python of the environment `.venv-NAME`, which is brought up to date if its recipe has changed."""
    folder, pins = ROOT / f".venv-{name}", ROOT / "constraints" / f"{constraints}.txt"
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    recipe = repr([str(ROOT), installs, pins.read_bytes(), (ROOT / "pyproject.toml").read_bytes()])
    stamp = folder / f"ready-{hashlib.sha256(recipe.encode()).hexdigest()[:16]}"
    if not stamp.exists():
        print(f"Installing into {folder.name}. This takes a minute or two, once.", file=sys.stderr)
        if not python.exists() and subprocess.call([base_python, "-m", "venv", str(folder)]):
            shutil.rmtree(folder, ignore_errors=True)
            sys.exit("Python cannot make environments. On Debian or Ubuntu: sudo apt-get install python3-venv")
        # Compiled now, the libraries load several times as fast where Python is told to write no bytecode.
        lazy = ["--no-compile"] * (name == "training")
        for packages in installs:
            install = [str(python), "-m", "pip", "install", *lazy, "--constraint", str(pins), *packages]
            done = subprocess.run(install, cwd=ROOT, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False)
            if done.returncode:
                sys.stderr.write(done.stdout.decode(errors="replace")[-3000:])
                sys.exit("pip failed, as it says above. Check the network and the free space, and run this again.")
        stamp.touch()
    return str(python)


def call(python: str, arguments: "list[str]", at_root: bool = False) -> int:
    paths = os.pathsep.join([str(ROOT), str(ROOT / "blender_addon")])
    variables = {"OPENBLAS_NUM_THREADS": "1", **os.environ, "PYTHONPATH": paths, "ORT_DISABLE_TELEMETRY": "1"}
    process = subprocess.Popen([python, *arguments], env=variables, cwd=ROOT if at_root else None)
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # The task has had the same Ctrl-C, and is tidying up.
            continue


def main(task: str, arguments: "list[str]") -> int:
    modules = {
        "demo": ["probesmith", "demo"],
        "probesmith": ["probesmith"],
        "generate": ["training.generate"],
        "benchmark": ["benchmarks"],
    }
    builders = {"zip": "tools.extension", "release": "tools.release"}
    if task not in (*modules, *builders, "test", "test-quick", "test-gui", "lint", "train"):
        print(__doc__)
        return 0 if task in ("-h", "--help") else 2
    version, base_python = choose_blender()

    def training() -> str:
        # TensorFlow's exporter needs numpy 2, and Blender 4 needs numpy 1.
        return environment("training", base_python, "training", TRAINING)

    if task in builders:
        # These need pip alone.
        return call(environment("release", base_python, f"bpy-{version}"), ["-m", builders[task], *arguments])
    if task == "train":
        return call(training(), ["-m", "training.train", *arguments])
    extras = "" if task == "demo" else "[cluster]" if task in modules and task != "benchmark" else "[dev]"
    installs = [["--editable", "." + extras]] + [SECOND_READER] * (extras == "[dev]")
    python = environment(version, base_python, f"bpy-{version}", *installs)
    if task in modules:
        return call(python, ["-m", *modules[task], *arguments])
    failed = call(python, ["-m", "probesmith", "check"])
    if task == "lint":
        checks = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"])
        return max(call(python, ["-m", *check], at_root=True) for check in checks)
    if task == "test-quick":
        return failed or call(python, ["-m", "pytest", *SIDE_BY_SIDE, "-m", "not slow", *arguments], at_root=True)
    if task == "test-gui":
        return failed or call(python, ["-m", "pytest", *REAL_BLENDER, *arguments], at_root=True)
    failed = failed or call(python, ["-m", "pytest", *SIDE_BY_SIDE, *arguments], at_root=True)
    if not failed and not arguments:
        failed = call(
            training(), ["-m", "pytest", "--confcutdir=tests/trainer", "tests/trainer/test_trainer.py"], at_root=True
        )
    return failed


if __name__ == "__main__":
    sys.exit(main(sys.argv[1] if len(sys.argv) > 1 else "", sys.argv[2:]))
