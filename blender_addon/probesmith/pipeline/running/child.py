"""Running a task in another Blender process, on a copy of the scene. `probesmith.worker` is the other end.

The two talk through files in one temporary folder. A guardian process removes the child and the folder, also if this
process crashes.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...errors import ProbesmithError
from ...store import files
from . import guardian

SCENE, TASK, PROGRESS, OUTPUT, ERROR = "scene.blend", "task.json", "progress.json", "output", "error.txt"
DRAFT = "draft.npy"
FOLDER_VARIABLE = "PROBESMITH_TASK"
_START = "import importlib, os; importlib.import_module(os.environ['PROBESMITH_WORKER']).main()"


class Child:
    def __init__(self) -> None:
        try:
            self.folder = Path(tempfile.mkdtemp(prefix="probesmith-"))
        except OSError as error:
            raise ProbesmithError(f"Cannot make a temporary folder ({error}). Free some space on the disk.") from error
        self._started = False
        # In a group of its own, the guardian outlives a Ctrl-C or a kill of the whole job.
        flags = getattr(subprocess, "CREATE_NO_WINDOW", 0) | getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)
        self._guardian = subprocess.Popen(
            [sys.executable, "-I", "-S", guardian.__file__, str(self.folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
            creationflags=flags,
        )

    def __enter__(self) -> "Child":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def start(self, task: dict[str, Any], blender: str = "") -> None:
        """Run `task` in the Blender program at the path `blender`, or else with the bpy module."""
        files.write_text(self.folder / TASK, json.dumps(task))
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
        assert self._guardian.stdin
        with suppress(OSError):  # Without a guardian nothing runs, and `output` says so.
            self._guardian.stdin.write(json.dumps({"args": command, "env": environment}).encode() + b"\n")
            self._guardian.stdin.flush()
        self._started = True

    def _number(self, name: str) -> int | None:
        try:
            return int((self.folder / name).read_text())
        except OSError:
            return None

    @property
    def pid(self) -> int | None:
        return self._number(guardian.STARTED)

    @property
    def running(self) -> bool:
        return self._started and self._number(guardian.ENDED) is None and self._guardian.poll() is None

    def progress(self) -> tuple[str, float]:
        try:
            stage, done = json.loads((self.folder / PROGRESS).read_text())
        except (OSError, ValueError):
            return "Starting", 0.0
        return stage, done

    def draft(self) -> bytes | None:
        """Return the latest layout of a run that is still going, or None."""
        try:
            return (self.folder / DRAFT).read_bytes()
        except OSError:
            return None

    def output(self) -> bytes:
        """Wait for the task, and return what it made."""
        while self.running:
            time.sleep(0.05)
        if (self.folder / OUTPUT).exists():
            return (self.folder / OUTPUT).read_bytes()
        if (self.folder / ERROR).exists():
            raise ProbesmithError((self.folder / ERROR).read_text(encoding="utf-8"))
        code, log = self._number(guardian.ENDED), self.folder / guardian.LOG
        lines = log.read_text(errors="replace").strip().splitlines() if log.exists() else []
        last = next((line for line in reversed(lines) if "Error" in line and "script failed" not in line), "no message")
        raise ProbesmithError(
            f"The baking process stopped (code {code}: {last}). Nothing was changed. "
            "If memory ran out, use a larger cell. Running again resumes the bake."
        )

    def close(self) -> None:
        if self._guardian.poll() is None:
            self._guardian.communicate()
        shutil.rmtree(self.folder, ignore_errors=True)
