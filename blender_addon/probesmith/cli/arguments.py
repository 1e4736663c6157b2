"""The command line's grammar."""

import argparse
from collections.abc import Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any, NoReturn, get_args

from .. import __version__, help
from ..errors import ProbesmithError


def _whole_or_word(text: str) -> int | str:
    return text if text == "auto" else int(text)


_whole_or_word.__name__ = "int"  # argparse names the type when it refuses a value.
_NUMBERS: dict[str, tuple[Any, str]] = {
    "count": (_whole_or_word, "auto|N"),
    "threshold": (float, "T"),
    "max_error": (float, "PERCENT"),
    "cell": (float, "METRES"),
    "cell_vertical": (float, "METRES"),
    "clearance": (float, "METRES"),
    "seed": (int, "N"),
    "evaluation_count": (int, "N"),
    "aggressiveness": (float, "A"),
    "character_height": (float, "METRES"),
    "character_radius": (float, "METRES"),
    "character_step": (float, "METRES"),
    "character_slope": (float, "DEGREES"),
    "model": (str, "MODEL.onnx"),
    "denoiser": (str, "MODEL.onnx|plain"),
    "reflections": (lambda text: int(text) if text.lstrip("-").isdecimal() else text, "auto|N"),
}
_BAKING: tuple[str, ...] = (
    "cell",
    "cell_vertical",
    "clearance",
    "quality",
    "seed",
    "walkable",
    "dering",
    "normals",
    "as_rendered",
)
_BAKING += ("reachable", "character_height", "character_radius", "character_step", "character_slope")
_BAKING += ("mixed_mode", "fit", "denoiser")
_LAYOUTS = "a layout .json, a .unity scene or a .prefab"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProbesmithError(f"{message}. See '{self.prog} --help'.")


def _add_settings(parser: argparse.ArgumentParser, names: tuple[str, ...] | None = None) -> None:
    from ..settings import Device, Settings, choices

    group = parser.add_argument_group("settings")
    for field in fields(Settings):
        if names is None or field.name in names:
            kind: dict[str, Any] = {"action": "store_true"}
            if allowed := choices(field.name):
                kind = {"choices": allowed}
            elif field.name in _NUMBERS:
                kind = dict(zip(("type", "metavar"), _NUMBERS[field.name], strict=True))
            default = "" if field.default is None or field.default is False else f" (default: {field.default})"
            flag = "--" + field.name.replace("_", "-")
            group.add_argument(flag, default=field.default, help=help.SETTINGS[field.name] + default, **kind)
    group = parser.add_argument_group("running")
    group.add_argument("--cache", type=Path, default=True, metavar="FOLDER", help="Where baked chunks are kept")
    group.add_argument("--no-cache", dest="cache", action="store_false", help="Keep no baked chunks, and use none")
    group.add_argument("--scheduler", metavar="ADDRESS", help=help.SCHEDULER)
    group.add_argument("--device", type=str.lower, choices=get_args(Device), default="auto", help=help.DEVICE)
    group.add_argument("--quiet", action="store_true", help="Show no progress")
    group.add_argument("--progress", action="store_true", help="Print progress as lines, for another program")
    group.add_argument("--json", action="store_true", help="Print the figures as JSON")


def _add_level(parser: argparse.ArgumentParser, *, several: bool = False) -> None:
    from ..core.layout.axes import Axes

    parser.add_argument("scene", type=Path, metavar="SCENE", help="A .unity, .blend, .gltf, .glb, .fbx or .obj level")
    together = "A further Unity scene that the game loads with it"
    if several:
        parser.add_argument("more", type=Path, nargs="*", metavar="MORE.unity", help=together)
    parser.add_argument("--with", dest="beside", type=Path, action="append", metavar="MORE.unity", help=together)
    parser.add_argument(
        "--scene-name", metavar="NAME", help="Which of the file's scenes to use (default: the active one)"
    )
    parser.add_argument("--light-mode", choices=("baked", "mixed", "realtime"), help=help.LIGHT_MODE)
    parser.add_argument("--axes", choices=get_args(Axes), default=get_args(Axes)[0], help=help.UNITY["axes"])
    parser.add_argument("--origin", metavar="OBJECT", help=help.UNITY["origin"])


def _add_outputs(parser: argparse.ArgumentParser) -> None:
    output = "The .json or .prefab file to write. Give it twice for both"
    parser.add_argument("--output", "-o", type=Path, action="append", required=True, metavar="FILE", help=output)
    parser.add_argument("--importer", action="store_true", help=help.UNITY["importer"])
    _add_pipeline(parser)


def _add_pipeline(parser: argparse.ArgumentParser) -> None:
    from ..core.reflections.pipelines import Pipeline

    parser.add_argument(
        "--pipeline", choices=("auto", *get_args(Pipeline)), default="auto", help=help.UNITY["pipeline"]
    )


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="probesmith", description="Places light probes and reflection probes for Unity levels.")
    parser.add_argument("--version", action="version", version=f"probesmith {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        # No abbreviations: a script that relied on one would break when a flag is added.
        return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)

    place = command("place", "Bake a level, place probes and export them")
    _add_level(place, several=True)
    _add_outputs(place)
    place.add_argument("--start", type=Path, metavar="LAYOUT", help=f"Thin or refine {_LAYOUTS}")
    place.add_argument("--save", type=Path, metavar="OUT.blend", help="Also save the level with its probes")
    _add_settings(place)

    evaluate = command("evaluate", "Measure any layout against Cycles")
    _add_level(evaluate)
    audit = "Without one, the level's own probes are audited"
    evaluate.add_argument("layout", type=Path, nargs="?", metavar="LAYOUT", help=f"{_LAYOUTS}. {audit}")
    _add_settings(evaluate, _BAKING)
    for reporting in (place, evaluate):
        reporting.add_argument("--report", type=Path, metavar="PAGE.html", help="Also write a page to share")

    export = command("export", "Export a level's own probes as they stand")
    _add_level(export, several=True)
    _add_outputs(export)
    _add_settings(export, ("quality", "seed", "dering", "as_rendered"))

    candidates = command("candidates", "Export the dense candidates, for Unity to bake before --light unity")
    _add_level(candidates, several=True)
    _add_outputs(candidates)
    _add_settings(candidates, tuple(set(_BAKING) - {"walkable", "dering", "mixed_mode", "fit"}))

    sample = command("sample", "Add a level and its layout to a training set")
    _add_level(sample)
    sample.add_argument(
        "layout", type=Path, nargs="?", metavar="LAYOUT", help=f"{_LAYOUTS} (default: the level's own probes)"
    )
    sample.add_argument("--dataset", type=Path, required=True, metavar="FOLDER", help="The training set")
    _add_settings(sample, _BAKING)

    demo = command("demo", "Build a small level, place probes in it and render a picture")
    demo.add_argument(
        "--output", "-o", type=Path, default=Path("probesmith-demo"), metavar="FOLDER", help="Where to write"
    )
    _add_pipeline(demo)
    _add_settings(demo)
    demo.set_defaults(reflections="auto")

    command("check", "Check that Blender and the network load, and print their versions")
    return parser


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    parser = build_parser()
    options, left = parser.parse_known_args(arguments)
    # argparse settles an optional file name as soon as it meets a flag, and then refuses one that follows.
    if left and not any(word.startswith("-") for word in left):
        if "more" in options:
            options.more, left = [*options.more, *map(Path, left)], []
        elif getattr(options, "layout", True) is None:
            options.layout = Path(left.pop(0))
    if left:
        parser.error(f"unrecognized arguments: {' '.join(left)}")
    return options
