"""The command line's grammar."""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NoReturn, get_args

from .. import __version__, help
from ..errors import ProbesmithError

_LAYOUTS = "a layout .json, a .unity scene, a .prefab or our .tscn"
# The help's headings in their order, for each section of the settings and for the flags that are no settings.
_HEADINGS = {
    "everyday": "what most runs need",
    "files": "levels and files",
    "settings": "further settings",
    "characters": "characters",
    "unity": "Unity",
    "running": "running",
    "research": "research",
}
_PLACING, _MEASURING, _BAKING = ("probes", "field", "layout"), ("probes", "field"), ("probes",)


def _or_auto(kind: type) -> Callable[[str], Any]:
    def parse_value(text: str) -> Any:
        return text if text == "auto" else kind(text)

    parse_value.__name__ = f"{kind.__name__} or 'auto'"  # argparse names the type when it refuses a value.
    return parse_value


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ProbesmithError(f"{message}. See '{self.prog} --help'.")


class _Command:
    """One command's parser, with its flags sorted under the headings."""

    def __init__(self, commands: Any, name: str, usage: str, purpose: str) -> None:
        # No abbreviations: a script that relied on one would break when a flag is added.
        self.parser = commands.add_parser(
            name, help=purpose, description=purpose, usage=f"probesmith {name} {usage}", allow_abbrev=False
        )
        self._groups = {key: self.parser.add_argument_group(title) for key, title in _HEADINGS.items()}

    def flag(self, section: str, *names: str, **options: Any) -> None:
        self._groups[section].add_argument(*names, **options)

    def switch(self, section: str, name: str, help: str) -> None:
        self.flag(section, name, action="store_true", help=help)

    def add_settings(self, scopes: Sequence[str], *, stored: bool = False) -> None:
        """Add the settings of these scopes, and the flags of a run. `stored` ones have no default, and --no- forms."""
        from ..settings import DECLARATIONS, Device, Settings, kind_of, takes_auto

        for name, declared in DECLARATIONS.items():
            if declared.scope not in scopes:
                continue
            default, kind = getattr(Settings, name), kind_of(name)
            options: dict[str, Any] = {"type": _or_auto(kind) if takes_auto(name) else kind, "metavar": declared.unit}
            if declared.choices or kind is bool:
                switch = argparse.BooleanOptionalAction if stored else "store_true"
                options = {"choices": tuple(declared.choices)} if declared.choices else {"action": switch}
            words = declared.help + ("" if stored or default is None or default is False else f" (default: {default})")
            default = argparse.SUPPRESS if stored else default
            self.flag(declared.section, "--" + name.replace("_", "-"), default=default, help=words, **options)
        self.add_telling()
        kept = "Where baked chunks are kept"
        self.flag("running", "--cache", type=Path, default=True, metavar="FOLDER", help=kept)
        self.flag(
            "running", "--no-cache", dest="cache", action="store_false", help="Keep no baked chunks, and use none"
        )
        self.flag("running", "--scheduler", metavar="ADDRESS", help=help.SCHEDULER)
        self.flag("running", "--device", type=str.lower, choices=get_args(Device), default="auto", help=help.DEVICE)

    def add_telling(self) -> None:
        self.switch("everyday", "--strict", "If there is a warning, write nothing and exit with 3")
        accept = "Accept the warning with this code. May be repeated"
        self.flag("everyday", "--ignore", action="append", default=[], metavar="CODE", help=accept)
        self.switch("everyday", "--verbose", "Also show the notes on what was assumed or left out")
        self.switch("running", "--quiet", "Show no progress")
        self.switch("running", "--progress", "Print progress as lines, for another program")
        self.switch("running", "--json", "Print the figures and the diagnostics as JSON")
        self.switch("running", "--show-floors", "With --json, also list the floors and their weights")

    def add_level(self, *, several: bool = False) -> None:
        from ..engines.unity.axes import Axes

        kinds = "A .unity, .prefab, .blend, .gltf, .glb, .fbx or .obj level"
        self.parser.add_argument("scene", type=Path, metavar="SCENE", help=kinds)
        together = "A further Unity scene that the game loads with it"
        if several:
            self.parser.add_argument("more", type=Path, nargs="*", metavar="MORE.unity", help=together)
        self.flag("files", "--with", dest="beside", type=Path, action="append", metavar="MORE.unity", help=together)
        which = "Which of the file's scenes to use (default: the active one)"
        self.flag("files", "--scene-name", metavar="NAME", help=which)
        self.flag("unity", "--light-mode", choices=("baked", "mixed", "realtime"), help=help.LIGHT_MODE)
        self.flag("unity", "--axes", choices=get_args(Axes), default=get_args(Axes)[0], help=help.UNITY["axes"])
        self.flag("unity", "--origin", metavar="OBJECT", help=help.UNITY["origin"])

    def add_layout(self, otherwise: str) -> None:
        self.parser.add_argument("layout", type=Path, nargs="?", metavar="LAYOUT", help=f"{_LAYOUTS}. {otherwise}")

    def add_outputs(self, otherwise: str = "") -> None:
        words = f"The file to write: .prefab or .json for Unity, or both, or .tscn for Godot{otherwise}"
        named = {"type": Path, "action": "append", "required": not otherwise, "metavar": "FILE"}
        self.flag("everyday", "--output", "-o", **named, help=words)
        self.switch("unity", "--importer", help.UNITY["importer"])
        self.add_force()
        self.add_pipeline()

    def add_force(self) -> None:
        self.switch("files", "--force", "Replace the outputs whatever they hold, and drop hand edits")

    def add_report(self) -> None:
        self.flag(
            "everyday", "--report", type=Path, metavar="PAGE.html", help="Also write a page that shows the result"
        )

    def add_pipeline(self) -> None:
        from ..engines.unity.reflection_boxes import Pipeline

        pipelines = ("auto", *get_args(Pipeline))
        self.flag("unity", "--pipeline", choices=pipelines, default="auto", help=help.UNITY["pipeline"])


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="probesmith", description="Places light probes and reflection probes for Unity levels.")
    parser.add_argument("--version", action="version", version=f"probesmith {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    place = _Command(commands, "place", "SCENE [-o FILE] [flags]", "Bake a level, place probes and export them")
    place.add_level(several=True)
    place.add_outputs(" (default for a Unity scene: its prefab, or 'NAME Probes.prefab' beside it)")
    place.switch("everyday", "--fresh", "Drop the hand edits of the layout that is there")
    place.add_report()
    place.flag("files", "--start", type=Path, metavar="LAYOUT", help=f"Thin or refine {_LAYOUTS}")
    place.flag("files", "--keep", type=Path, metavar="LAYOUT", help=f"Keep the probes of {_LAYOUTS}, and add ours")
    place.flag("files", "--save", type=Path, metavar="OUT.blend", help="Also save the level with its probes")
    place.add_settings(_PLACING)

    purpose = "Bring a layout up to date after an edit, and move as few probes as will do"
    update = _Command(commands, "update", "LAYOUT [flags]", purpose)
    update.parser.add_argument("path", type=Path, metavar="LAYOUT", help="A layout that place wrote")

    purpose = "Place or update the probes of every scene of a Unity project"
    project = _Command(commands, "project", "FOLDER [flags]", purpose)
    project.parser.add_argument("folder", type=Path, metavar="FOLDER", help="The folder with Assets in it")
    matching = "The scenes whose path or name matches, and not those of the build settings. May be repeated"
    project.flag("everyday", "--scenes", action="extend", nargs="+", default=[], metavar="PATTERN", help=matching)
    for keeping in (update, project):
        keeping.switch("everyday", "--fresh", "Place all probes anew, and drop hand edits")
        keeping.add_report()
        keeping.add_force()
        keeping.add_settings(_PLACING, stored=True)

    purpose = "Exit with 3 if a layout no longer fits its level. Nothing is baked"
    verify = _Command(commands, "verify", "LAYOUT|PROJECT [--json]", purpose)
    verify.parser.add_argument("path", type=Path, metavar="LAYOUT|PROJECT", help="A layout, or a folder with some")
    verify.switch("running", "--json", "Print what has changed as JSON")

    evaluate = _Command(commands, "evaluate", "SCENE [LAYOUT] [flags]", "Measure any layout against Cycles")
    evaluate.add_level()
    evaluate.add_layout("Without one, the level's own probes are audited")
    evaluate.add_report()
    evaluate.add_force()
    limit = "Exit with 3 if the mean error is more than this many percent"
    evaluate.flag("everyday", "--max-error", type=float, metavar="PERCENT", help=limit)
    evaluate.add_settings(_MEASURING)

    export = _Command(commands, "export", "SCENE -o FILE [flags]", "Export a level's own probes as they stand")
    export.add_level(several=True)
    export.add_outputs()
    export.add_settings(_BAKING)

    purpose = "Export the dense candidates, for Unity to bake before --light unity"
    candidates = _Command(commands, "candidates", "SCENE -o FILE [flags]", purpose)
    candidates.add_level(several=True)
    candidates.add_outputs()
    candidates.add_settings(_MEASURING)

    purpose = "Add a level and its layout to a training set"
    sample = _Command(commands, "sample", "SCENE [LAYOUT] --dataset FOLDER [flags]", purpose)
    sample.add_level()
    sample.add_layout("Without one, the level's own probes are used")
    sample.flag("everyday", "--dataset", type=Path, required=True, metavar="FOLDER", help="The training set")
    sample.add_settings(_MEASURING)

    demo = _Command(commands, "demo", "[flags]", "Build a small level, place probes in it and render a picture")
    folder = Path("probesmith-demo")
    demo.flag("everyday", "--output", "-o", type=Path, default=folder, metavar="FOLDER", help="Where to write")
    demo.add_pipeline()
    demo.add_force()
    demo.add_settings(_PLACING)
    demo.parser.set_defaults(reflections="auto")

    _Command(commands, "check", "", "Check that Blender and the network load, and print their versions")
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
