"""Running a task in another Blender process, on a copy of the scene. `probesmith.worker` is the other end.

The two talk through files in one temporary folder, which goes when the child does.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from ...errors import ProbesmithError

SCENE, TASK, PROGRESS, OUTPUT, ERROR, LOG = (
    "scene.blend",
    "task.json",
    "progress.json",
    "output",
    "error.txt",
    "log.txt",
)
FOLDER_VARIABLE = "PROBESMITH_TASK"
_START = "import importlib, os; importlib.import_module(os.environ['PROBESMITH_WORKER']).main()"


class Child:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="probesmith-"))
        self._process: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, task: dict[str, Any], blender: str = "") -> None:
        """Run `task` in the Blender program at the path `blender`, or else with the bpy module."""
        (self.folder / TASK).write_text(json.dumps(task | {"parent": os.getpid()}))
        package = Path(__file__).resolve().parents[2]
        # A profile of its own keeps the child away from the user's preferences and installed extensions.
        private = dict.fromkeys(("TMPDIR", "TEMP", "TMP", "BLENDER_USER_RESOURCES", FOLDER_VARIABLE), str(self.folder))
        environment = {
            name: value for name, value in os.environ.items() if not name.startswith("BLENDER_USER_")
        } | private
        paths = [
            path
            for path in sys.path
            if path and (blender == "" or Path(path).name in ("site-packages", "dist-packages"))
        ]
        environment["PYTHONPATH"] = os.pathsep.join(
            [*(p for p in paths if "bpy" not in Path(p).parts), str(package.parent)]
        )
        environment |= {"PROBESMITH_WORKER": f"{package.name}.worker", "OPENBLAS_NUM_THREADS": "1"}
        command = [sys.executable, "-c", _START]
        if blender:
            environment.pop("PYTHONHOME", None)
            flags = ["--background", "--factory-startup", "--python-use-system-env", "--python-exit-code", "1"]
            command = [blender, *flags, "--python-expr", _START]
        with (self.folder / LOG).open("wb") as log:
            self._process = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                env=environment,
                cwd=self.folder,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )

    @property
    def running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def progress(self) -> tuple[str, float]:
        try:
            stage, done = json.loads((self.folder / PROGRESS).read_text())
        except (OSError, ValueError):
            return "Starting", 0.0
        return stage, done

    def output(self) -> bytes:
        """Wait for the task, and return what it made."""
        code = self._process.wait() if self._process else None
        if (self.folder / OUTPUT).exists():
            return (self.folder / OUTPUT).read_bytes()
        if (self.folder / ERROR).exists():
            raise ProbesmithError((self.folder / ERROR).read_text(encoding="utf-8"))
        lines = (self.folder / LOG).read_text(errors="replace").strip().splitlines()
        last = next((line for line in reversed(lines) if "Error" in line and "script failed" not in line), "no message")
        raise ProbesmithError(
            f"The baking process stopped (code {code}: {last}). Nothing was changed. "
            "If memory ran out, use a larger cell. Running again resumes the bake."
        )

    def close(self) -> None:
        if self._process:
            self._process.kill()
            self._process.wait()
        shutil.rmtree(self.folder, ignore_errors=True)
