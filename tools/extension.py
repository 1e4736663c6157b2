"""Build the extension zips: one for each platform and series of Blenders, with the model and unmodified wheels."""

import argparse
import json
import re
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from probesmith import __version__
from probesmith.errors import ProbesmithError
from probesmith.store import files

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "blender_addon" / "probesmith"
PLATFORMS = {
    "linux-x64": [
        "manylinux_2_28_x86_64",
        "manylinux_2_27_x86_64",
        "manylinux_2_24_x86_64",
        "manylinux_2_17_x86_64",
        "manylinux2014_x86_64",
    ],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64", "macosx_14_0_arm64"],
    "macos-x64": ["macosx_12_0_x86_64", "macosx_13_0_x86_64"],
}


@dataclass(frozen=True)
class Series:
    """The Blenders that share a Python and a numpy, and so a zip."""

    label: str
    python: str
    first: str
    beyond: str | None
    pins: str
    runtime_pins: str
    """The constraints that onnxruntime's version is taken from."""


SERIES = {
    "4.2": Series("py311-blender4.2", "3.11", "4.2.0", "4.5.0", "bpy-4.2", "bpy-4.2"),
    "4.5": Series("py311-blender4.5", "3.11", "4.5.0", "5.1.0", "bpy-4.5", "bpy-4.2"),
    # Linux distributions build earlier Blenders with Python 3.13 too.
    "5.1": Series("py313", "3.13", "4.2.0", None, "bpy-5.3", "bpy-5.3"),
}
# Blender has numpy and packaging. onnxruntime's other dependencies serve its conversion tools, not inference.
# Of UnityPy's, those for textures and sound are left out.
WHEELS = ["scipy", "onnxruntime", "pyyaml", "numba", "llvmlite", "embreex", "ufbx", "xxhash", "unitypy"]
WHEELS += ["attrs", "brotli", "fsspec", "lz4", "pillow", "beautifulsoup4", "soupsieve", "typing_extensions"]
# The last that were built for Intel Macs.
_INTEL_MAC = {"numba": "numba==0.62.1", "llvmlite": "llvmlite==0.45.1"}
_LEFT_OUT = ("__pycache__", "__main__.py", "blender_manifest.toml")


def requirements(series: Series, platform: str = "") -> list[str]:
    """List each wheel at the version that is tested."""

    def pinned(name: str) -> str:
        pins = ROOT / "constraints" / f"{series.runtime_pins if name == 'onnxruntime' else series.pins}.txt"
        return next(line for line in pins.read_text().splitlines() if line.lower().startswith(name + "=="))

    older = _INTEL_MAC if platform == "macos-x64" else {}
    return [older.get(name) or pinned(name) for name in WHEELS]


def series_for(platform: str) -> list[Series]:
    # Blender left Intel Macs before it came to Python 3.13.
    return [series for series in SERIES.values() if (platform, series.python) != ("macos-x64", "3.13")]


def pip(*arguments: str) -> None:
    done = subprocess.run([sys.executable, "-m", "pip", *arguments], capture_output=True, text=True, check=False)
    if done.returncode:
        raise ProbesmithError(f"{done.stderr[-1500:]}\npip failed, as it says above. Check the network and the pins.")


def download_wheels(platform: str, series: Series, downloads: Path) -> list[Path]:
    """Fetch the series' wheels that are not in `downloads` yet, and return them all."""
    folder, pins = downloads / f"{platform}-{series.python}", requirements(series, platform)
    target = ["--python-version", series.python, *(f"--platform={tag}" for tag in PLATFORMS[platform])]
    pip("download", "--no-deps", "--only-binary=:all:", "--dest", str(folder), *target, *pins)
    by_pin = {"==".join(wheel.name.lower().split("-")[:2]): wheel for wheel in folder.glob("*.whl")}
    return sorted(by_pin[pin.lower()] for pin in pins)


def manifest(platform: str, series: Series, wheels: list[str]) -> str:
    """Return the checkout's manifest, with what differs between the zips filled in."""
    added = {"platforms": [platform], "wheels": [f"./wheels/{name}" for name in wheels]}
    limits = {"blender_version_min": series.first, "blender_version_max": series.beyond}
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in (limits | added).items() if value)
    return re.sub("blender_version_min.*\n", lambda _: lines, (PACKAGE / "blender_manifest.toml").read_text())


def add_file(archive: zipfile.ZipFile, name: str, data: bytes) -> None:
    # With no date, the same sources give the same checksum.
    entry = zipfile.ZipInfo(name)
    entry.external_attr = 0o100644 << 16
    archive.writestr(entry, data, zipfile.ZIP_STORED if name.endswith(".whl") else zipfile.ZIP_DEFLATED)


def add_sources(archive: zipfile.ZipFile) -> None:
    """Add the files that are the same in every zip."""
    for source in sorted(PACKAGE.rglob("*")):
        if source.is_file() and not set(source.relative_to(PACKAGE).parts) & set(_LEFT_OUT):
            add_file(archive, source.relative_to(PACKAGE).as_posix(), source.read_bytes())
    for name in ("LICENSE", "models/lpnn.onnx", "models/denoiser.onnx"):
        add_file(archive, name, (ROOT / name).read_bytes())


def write_zip(path: Path, platform: str, series: Series, wheels: list[Path]) -> None:
    with files.replacing(path) as draft, zipfile.ZipFile(draft, "w") as archive:
        add_file(
            archive, "blender_manifest.toml", manifest(platform, series, [wheel.name for wheel in wheels]).encode()
        )
        add_sources(archive)
        for wheel in wheels:
            add_file(archive, f"wheels/{wheel.name}", wheel.read_bytes())


def zip_name(platform: str, series: Series) -> str:
    return f"probesmith-{__version__}-{series.label}-{platform}.zip"


def build(platform: str, series: Series, folder: Path) -> Path:
    files.make_folder(folder)
    path = folder / zip_name(platform, series)
    with tempfile.TemporaryDirectory() as downloads:
        write_zip(path, platform, series, download_wheels(platform, series, Path(downloads)))
    return path


def select(platforms: list[str], pythons: list[str], blenders: list[str]) -> list[tuple[str, Series]]:
    """Return the zips that were asked for, or all for an empty list. Each named value must give one."""
    chosen = [
        (platform, name, series)
        for platform in dict.fromkeys(platforms or PLATFORMS)
        for name, series in SERIES.items()
        if series in series_for(platform) and series.python in (pythons or [series.python])
        if name in (blenders or [name])
    ]
    served = {value for platform, name, series in chosen for value in (platform, name, series.python)}
    if missing := [value for value in (*platforms, *pythons, *blenders) if value not in served]:
        pairs = ", ".join(f"--blender {name} has --python {series.python}" for name, series in SERIES.items())
        raise ProbesmithError(
            f"No zip fits {' and '.join(missing)} together with the other options. "
            f"{pairs}, and macos-x64 has no Python 3.13. Leave one option out."
        )
    return [(platform, series) for platform, _, series in chosen]


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="run.py zip", description=__doc__)
    several: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("--platform", choices=PLATFORMS, help="Default: all", **several)
    parser.add_argument("--python", choices=("3.11", "3.13"), help="Default: both", **several)
    parser.add_argument("--blender", choices=SERIES, help="A series' first version. Default: all", **several)
    parser.add_argument("--output", type=Path, default=ROOT / "dist")
    options = parser.parse_args(arguments)
    try:
        for platform, series in select(options.platform, options.python, options.blender):
            print(f"Wrote {build(platform, series, options.output)}", flush=True)
    except ProbesmithError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
