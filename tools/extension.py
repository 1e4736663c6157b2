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

from probesmith import __version__
from probesmith.formats import files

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
    "macos-x64": ["macosx_12_0_x86_64"],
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
WHEELS = ["scipy", "onnxruntime", "pyyaml", "numba", "llvmlite", "ufbx", "xxhash", "unitypy"]
WHEELS += ["attrs", "brotli", "fsspec", "lz4", "pillow"]
# The last that were built for Intel Macs.
_INTEL_MAC = {"numba": "numba==0.62.1", "llvmlite": "llvmlite==0.45.1"}
_LEFT_OUT = ("__pycache__", "__main__.py", "blender_manifest.toml")


def requirements(series: Series, platform: str = "") -> list[str]:
    """Each wheel at the version that is tested."""

    def pinned(name: str) -> str:
        pins = ROOT / "constraints" / f"{series.runtime_pins if name == 'onnxruntime' else series.pins}.txt"
        return next(line for line in pins.read_text().splitlines() if line.lower().startswith(name + "=="))

    older = _INTEL_MAC if platform == "macos-x64" else {}
    return [older.get(name) or pinned(name) for name in WHEELS]


def download_wheels(platform: str, series: Series, folder: Path) -> list[Path]:
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest", str(folder)]
    command += ["--python-version", series.python, *(f"--platform={tag}" for tag in PLATFORMS[platform])]
    done = subprocess.run([*command, *requirements(series, platform)], capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{done.stderr[-1500:]}\npip found no wheels for {platform} and {series.label}. Check the pins.")
    return sorted(folder.glob("*.whl"))


def manifest(platform: str, series: Series, wheels: list[str]) -> str:
    """The checkout's manifest, with what differs between the zips filled in."""
    added = {"platforms": [platform], "wheels": [f"./wheels/{name}" for name in wheels]}
    limits = {"blender_version_min": series.first, "blender_version_max": series.beyond}
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in (limits | added).items() if value)
    return re.sub("blender_version_min.*\n", lambda _: lines, (PACKAGE / "blender_manifest.toml").read_text())


def write_zip(path: Path, platform: str, series: Series, wheels: list[Path]) -> None:
    with files.replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", manifest(platform, series, [wheel.name for wheel in wheels]))
        for source in sorted(PACKAGE.rglob("*")):
            if source.is_file() and not set(source.relative_to(PACKAGE).parts) & set(_LEFT_OUT):
                archive.write(source, source.relative_to(PACKAGE))
        archive.write(ROOT / "LICENSE", "LICENSE")
        for model in ("lpnn.onnx", "denoiser.onnx"):
            archive.write(ROOT / "models" / model, f"models/{model}")
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)


def build(platform: str, series: Series, folder: Path) -> Path:
    files.make_folder(folder)
    path = folder / f"probesmith-{__version__}-{series.label}-{platform}.zip"
    with tempfile.TemporaryDirectory() as downloads:
        write_zip(path, platform, series, download_wheels(platform, series, Path(downloads)))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py zip", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, action="append", help="Default: all")
    parser.add_argument("--python", choices=("3.11", "3.13"), action="append", help="Default: both")
    parser.add_argument("--blender", choices=SERIES, action="append", help="A series' first version. Default: all")
    parser.add_argument("--output", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    for platform in options.platform or PLATFORMS:
        for series in (SERIES[name] for name in options.blender or SERIES):
            wanted = not options.python or series.python in options.python
            # Blender left Intel Macs before it came to Python 3.13.
            if wanted and (platform, series.python) != ("macos-x64", "3.13"):
                print(f"Wrote {build(platform, series, options.output)}", flush=True)


if __name__ == "__main__":
    main()
