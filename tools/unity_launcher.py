"""Runs the add-on that a Unity package carries, and unpacks it first if need be.

    blender --background --factory-startup --python launch.py -- FOLDER place ...

FOLDER is the add-on's own. Nothing is installed in Blender, and nothing is downloaded.
"""

import hashlib
import json
import os
import platform
import re
import shutil
import sys
import sysconfig
import zipfile
import zlib
from pathlib import Path
from typing import Any

_READY = "ready"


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
            f"This Probesmith package is for {contents['platform']}, and this Blender is for {system}. "
            f"Add the package for {system}, or install the Blender for {contents['platform']}."
        )
    for series in contents["series"]:
        first, beyond = (tuple(map(int, (series[end] or "999").split("."))) for end in ("first", "beyond"))
        if series["python"] == python and first <= blender < beyond:
            return series["wheels"]
    raise SetUpError(
        f"This Probesmith package has no add-on for Blender {blender[0]}.{blender[1]} with Python {python}. "
        "Install Blender 4.5 LTS from blender.org, and show it to Tools > Probesmith > Choose Blender or Command Line."
    )


def _unpack(archives: dict[Path, Path]) -> None:
    for done, (source, target) in enumerate(archives.items()):
        print(f"progress {done / len(archives):.2f} Setting Probesmith up. This happens once", flush=True)
        try:
            with zipfile.ZipFile(source) as archive:
                archive.extractall(target)
        except (zipfile.BadZipFile, zlib.error, EOFError) as error:
            raise SetUpError(f"'{source}' is damaged. Download the Probesmith package and add it again.") from error


def set_up(carried: Path, folder: Path, digest: str, wheels: list[str]) -> Path:
    """Unpack the add-on in place of what another package or Blender has left, and return the folder to import from."""
    home = folder / hashlib.sha256(repr([digest, wheels]).encode()).hexdigest()[:8]
    # A child Blender is handed the folders of this name.
    site = home / "site-packages"
    if (home / _READY).exists():
        return site
    for earlier in folder.glob("*"):
        if re.fullmatch("[0-9a-f]{8}", earlier.name):
            # Windows may hold on to a file, and what is left must not pass for a whole set-up.
            (earlier / _READY).unlink(missing_ok=True)
            shutil.rmtree(earlier, ignore_errors=True)
    try:
        _unpack({carried / "sources.zip": site / "probesmith"} | {carried / "wheels" / name: site for name in wheels})
        (home / _READY).touch()
    except BaseException:
        shutil.rmtree(home, ignore_errors=True)
        raise
    return site


def main() -> None:
    import bpy

    carried, (folder, *arguments) = Path(__file__).parent, sys.argv[sys.argv.index("--") + 1 :]
    try:
        contents = json.loads((carried / "contents.json").read_text())
        wheels = choose(contents, this_platform(), "{}.{}".format(*sys.version_info), bpy.app.version)
        sys.path.insert(0, str(set_up(carried, Path(folder), contents["digest"], wheels)))
    except (SetUpError, OSError, ValueError) as error:
        cure = "Free 1 GB on that disk, move the project to a shorter path, or add the package again"
        failed = f"The set-up in '{folder}' failed: {error}. {cure}."
        print(f"probesmith: {error if isinstance(error, SetUpError) else failed}", flush=True)
        sys.exit(2)
    os.environ["PROBESMITH_STARTED_BY_UNITY"] = "1"
    sys.argv = ["probesmith", *arguments]
    from probesmith.cli import script

    script()


if __name__ == "__main__":
    main()
