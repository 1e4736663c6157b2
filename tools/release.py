"""Build all that is handed out: Blender's zips, the Unity package and its engines, the wheel, and checksums."""

import argparse
import hashlib
import json
import re
import shutil
import tempfile
import tomllib
from collections.abc import Iterable, Iterator
from pathlib import Path

from probesmith import __version__
from probesmith.errors import ProbesmithError
from probesmith.store import files

from . import extension, unity_package

CHECKSUMS = "SHA256SUMS"


def require_one_version(tag: str | None) -> None:
    stated = {
        "blender_manifest.toml": tomllib.loads((extension.PACKAGE / "blender_manifest.toml").read_text())["version"],
        "package.json": json.loads((unity_package.SOURCE / "package.json").read_text())["version"],
        "Engine.cs": re.findall(r'Version = "(.*?)"', (unity_package.SOURCE / "Editor" / "Engine.cs").read_text())[0],
        "the tag": (tag or __version__).removeprefix("v"),
    }
    for place, version in stated.items():
        if version != __version__:
            raise ProbesmithError(f"probesmith has version {__version__}, and {place} {version}. Make them agree.")


def build_wheel(folder: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        extension.pip("wheel", "--no-deps", "--wheel-dir", scratch, str(extension.ROOT))
        (wheel,) = Path(scratch).glob("*.whl")
        with files.replacing(folder / wheel.name) as draft:
            shutil.copyfile(wheel, draft)
    return folder / wheel.name


def build_platform(platform: str, folder: Path, downloads: Path) -> Iterator[Path]:
    wheels = {each: extension.download_wheels(platform, each, downloads) for each in extension.series_for(platform)}
    for series, its in wheels.items():
        extension.write_zip(path := folder / extension.zip_name(platform, series), platform, series, its)
        yield path
    unity_package.write_engine(path := folder / unity_package.engine_name(platform), platform, wheels)
    yield path


def write_checksums(paths: Iterable[Path], target: Path) -> None:
    """Write the files' checksums as `sha256sum --check` reads them."""
    lines = []
    for path in sorted(paths):
        with path.open("rb") as file:
            lines.append(f"{hashlib.file_digest(file, 'sha256').hexdigest()}  {path.name}\n")
    files.write_text(target, "".join(lines))


def build(platforms: Iterable[str], folder: Path, downloads: Path) -> Iterator[Path]:
    files.make_folder(folder)
    # An earlier release's checksums must not outlive its files if this one fails.
    (folder / CHECKSUMS).unlink(missing_ok=True)
    built = [build_wheel(folder), folder / unity_package.TARBALL]
    unity_package.write_tarball(built[1])
    yield from built
    for platform in platforms:
        for path in build_platform(platform, folder, downloads):
            built.append(path)
            yield path
    write_checksums(built, folder / CHECKSUMS)
    yield folder / CHECKSUMS


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(prog="run.py release", description=__doc__)
    parser.add_argument("--platform", choices=extension.PLATFORMS, action="append", help="Default: all")
    parser.add_argument("--output", type=Path, default=extension.ROOT / "dist")
    parser.add_argument("--downloads", type=Path, metavar="FOLDER", help="Keep the libraries' wheels here")
    parser.add_argument("--tag", help="Refuse unless this tag, such as v1.2.3, names the version")
    options = parser.parse_args(arguments)
    try:
        require_one_version(options.tag)
        with tempfile.TemporaryDirectory() as scratch:
            platforms = dict.fromkeys(options.platform or extension.PLATFORMS)
            for path in build(platforms, options.output, options.downloads or Path(scratch)):
                print(f"Wrote {path}", flush=True)
    except ProbesmithError as error:
        parser.exit(2, f"{error}\n")


if __name__ == "__main__":
    main()
