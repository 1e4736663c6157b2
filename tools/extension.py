"""Build the extension zips: one for each platform and Python, with the model and unmodified wheels."""

import argparse
import json
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path

from probesmith import __version__
from probesmith.formats import files

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "blender_addon" / "probesmith"
PLATFORMS = {
    "linux-x64": ["manylinux_2_28_x86_64", "manylinux_2_27_x86_64", "manylinux2014_x86_64"],
    "windows-x64": ["win_amd64"],
    "macos-arm64": ["macosx_12_0_arm64", "macosx_14_0_arm64"],
    "macos-x64": ["macosx_12_0_x86_64"],
}
# Python: the constraints to take wheels from, and the first Blender that no longer has this Python.
PYTHONS = {"3.11": ("bpy-4.2", "5.1.0"), "3.13": ("bpy-5.3", None)}
# Blender has numpy and packaging. onnxruntime's other dependencies serve its conversion tools, not inference.
WHEELS = ["scipy", "onnxruntime", "pyyaml==6.0.3"]
_LEFT_OUT = ("__pycache__", "cli", "__main__.py", "blender_manifest.toml")


def download_wheels(platform: str, python: str, folder: Path) -> list[Path]:
    command = [sys.executable, "-m", "pip", "download", "--no-deps", "--only-binary=:all:", "--dest", str(folder)]
    command += ["--python-version", python, *(f"--platform={tag}" for tag in PLATFORMS[platform])]
    command += ["--constraint", str(ROOT / "constraints" / f"{PYTHONS[python][0]}.txt"), *WHEELS]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        sys.exit(f"{done.stderr[-1500:]}\npip found no wheels for {platform} and Python {python}. Check the pins.")
    return sorted(folder.glob("*.whl"))


def manifest(platform: str, python: str, wheels: list[str]) -> str:
    """The checkout's manifest, with what differs between the zips filled in."""
    added = {"platforms": [platform], "wheels": [f"./wheels/{name}" for name in wheels]}
    lines = "".join(f"{key} = {json.dumps(value)}\n" for key, value in added.items())
    if last := PYTHONS[python][1]:
        lines += f'blender_version_max = "{last}"\n'
    return (PACKAGE / "blender_manifest.toml").read_text().replace("\n[permissions]", lines + "\n[permissions]")


def write_zip(path: Path, platform: str, python: str, wheels: list[Path]) -> None:
    with files.replacing(path) as draft, zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("blender_manifest.toml", manifest(platform, python, [wheel.name for wheel in wheels]))
        for source in sorted(PACKAGE.rglob("*")):
            if source.is_file() and not set(source.relative_to(PACKAGE).parts) & set(_LEFT_OUT):
                archive.write(source, source.relative_to(PACKAGE))
        archive.write(ROOT / "LICENSE", "LICENSE")
        archive.write(ROOT / "models" / "lpnn.onnx", "models/lpnn.onnx")
        for wheel in wheels:
            archive.write(wheel, f"wheels/{wheel.name}", zipfile.ZIP_STORED)


def build(platform: str, python: str, folder: Path) -> Path:
    files.make_folder(folder)
    path = folder / f"probesmith-{__version__}-py{python.replace('.', '')}-{platform}.zip"
    with tempfile.TemporaryDirectory() as downloads:
        write_zip(path, platform, python, download_wheels(platform, python, Path(downloads)))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(prog="run.py zip", description=__doc__)
    parser.add_argument("--platform", choices=PLATFORMS, action="append", help="Default: all")
    parser.add_argument("--python", choices=PYTHONS, action="append", help="Default: both")
    parser.add_argument("--output", type=Path, default=ROOT / "dist")
    options = parser.parse_args()
    for platform in options.platform or PLATFORMS:
        for python in options.python or PYTHONS:
            # Blender left Intel Macs before it came to Python 3.13.
            if (platform, python) != ("macos-x64", "3.13"):
                print(f"Wrote {build(platform, python, options.output)}", flush=True)


if __name__ == "__main__":
    main()
