"""The `__main__.py` of an engine file, which the Unity package has Blender run. It unpacks the add-on and runs it.

    blender --background --factory-startup --python-expr "... runpy.run_path(ENGINE) ..." -- ENGINE place ...

The engine's folder is its own, and all of a user's projects share it. Nothing is installed in Blender or downloaded.
"""

import hashlib
import io
import json
import os
import platform
import re
import shutil
import sys
import sysconfig
import tempfile
import time
import zipfile
import zlib
from pathlib import Path
from typing import Any

_READY = "ready"
_PICK = "under Tools > Probesmith > Choose Engine File"
# A younger draft may be that of another editor, which is unpacking it now.
_DRAFT_SECONDS = 3600


class SetUpError(Exception):
    """Its message names the cause and the cure."""


def this_platform() -> str:
    """Name this platform as Blender's manifests do."""
    system = {"win32": "windows", "darwin": "macos"}.get(sys.platform, sys.platform)
    # Windows on Arm tells even an x64 program that the machine is Arm's.
    machine = sysconfig.get_platform().partition("-")[2] if system == "windows" else platform.machine()
    return f"{system}-{'x64' if machine in ('x86_64', 'amd64') else machine}"


def choose(contents: dict[str, Any], system: str, python: str, blender: tuple[int, ...]) -> list[str]:
    """Return the wheels that fit this Blender."""
    if contents["platform"] != system:
        raise SetUpError(
            f"This Probesmith engine is for {contents['platform']}, and this Blender is for {system}. "
            f"Pick the engine for {system} {_PICK}, or install the Blender for {contents['platform']}."
        )
    for series in contents["series"]:
        first, beyond = (tuple(map(int, (series[end] or "999").split("."))) for end in ("first", "beyond"))
        if series["python"] == python and first <= blender < beyond:
            return series["wheels"]
    raise SetUpError(
        f"This Probesmith engine has no add-on for Blender {blender[0]}.{blender[1]} with Python {python}. "
        "Install Blender 4.5 LTS from blender.org, and show it to Tools > Probesmith > Choose Blender or Command Line."
    )


def _unpack(engine: Path, targets: dict[str, Path]) -> None:
    with zipfile.ZipFile(engine) as outer:
        for done, (name, target) in enumerate(targets.items()):
            print(f"progress {done / len(targets):.2f} Setting Probesmith up. This happens once", flush=True)
            with zipfile.ZipFile(io.BytesIO(outer.read(name))) as archive:
                archive.extractall(target)


def _remove_leftovers(home: Path, build: str) -> None:
    """Remove what another build of the engine or a cancelled set-up has left. Those for other Blenders stay."""
    for earlier in home.parent.iterdir():
        is_draft = earlier.name.startswith("draft-") and time.time() - earlier.stat().st_mtime > _DRAFT_SECONDS
        is_other = re.fullmatch("[0-9a-f]{6}-[0-9a-f]{4}", earlier.name) and not earlier.name.startswith(build)
        if is_draft or is_other or (earlier == home and not (home / _READY).exists()):
            # Windows may hold on to a file, and what is left must not pass for a whole set-up.
            (earlier / _READY).unlink(missing_ok=True)
            shutil.rmtree(earlier, ignore_errors=True)


def set_up(engine: Path, digest: str, wheels: list[str]) -> Path:
    """Unpack the add-on beside the engine file unless it is there, and return the folder to import from."""
    home = engine.with_name(f"{digest[:6]}-{hashlib.sha256(repr(wheels).encode()).hexdigest()[:4]}")
    # A child Blender is handed the folders of this name.
    site = "site-packages"
    if (home / _READY).exists():
        return home / site
    _remove_leftovers(home, digest[:6])
    with tempfile.TemporaryDirectory(prefix="draft-", dir=engine.parent, ignore_cleanup_errors=True) as name:
        draft = Path(name, "new")
        libraries = {f"wheels/{wheel}": draft / site for wheel in wheels}
        _unpack(engine, {"sources.zip": draft / site / "probesmith"} | libraries)
        (draft / _READY).touch()
        try:
            draft.rename(home)
        except OSError:
            if not (home / _READY).exists():  # Otherwise another editor was quicker.
                raise
    return home / site


def redirect_output() -> None:
    """Print into the file that the menu names if it started Blender through a launcher that hides all output."""
    if path := os.environ.pop("PROBESMITH_OUTPUT", None):
        sys.stdout = sys.stderr = open(path, "a", buffering=1, encoding="utf-8")  # noqa: SIM115


def main() -> None:
    import bpy

    redirect_output()
    name, *arguments = sys.argv[sys.argv.index("--") + 1 :]
    engine = Path(name)
    try:
        with zipfile.ZipFile(engine) as archive:
            contents = json.loads(archive.read("contents.json"))
        wheels = choose(contents, this_platform(), "{}.{}".format(*sys.version_info), bpy.app.version)
        sys.path.insert(0, str(set_up(engine, contents["digest"], wheels)))
    except (SetUpError, OSError, ValueError, zipfile.BadZipFile, zlib.error, EOFError) as error:
        cure = f"Free 1 GB on that disk, or download the engine again and pick it {_PICK}"
        failed = f"The set-up in '{engine.parent}' failed: {error}. {cure}."
        print(f"probesmith: {error if isinstance(error, SetUpError) else failed}", flush=True)
        sys.exit(2)
    os.environ["PROBESMITH_STARTED_BY_UNITY"] = str(engine.parent)
    sys.argv = ["probesmith", *arguments]
    from probesmith.cli import script

    script()


if __name__ == "__main__":
    main()
