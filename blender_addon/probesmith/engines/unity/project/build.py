"""A Unity project as a whole: its scenes, its layouts, and what ProjectSettings/Probesmith.json asks for."""

import difflib
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from ....diagnostics import collect
from ....errors import ProbesmithError
from ....settings import merged
from ....store import files
from ....store.archive import require_version
from ....store.record import SUFFIX
from .assets import Project
from .values import Asset, Fields, flag, reading

FORMAT, VERSION = "probesmith.project", 1
_MOST_BYTES = 16 * files.MEGABYTE
_GENERATED = ("Library", "Temp", "Logs", "obj")
# The Unity menu lists the build's scenes here for as long as it runs us.
_MENUS_SCENES = "Temp/ProbesmithScenes.txt"
_PROFILE_OBJECT = "11400000"
# The Unity menu keeps a choice as a number.
_CHOICES = {
    "quality": ("draft", "standard", "high"),
    "light": ("cycles", "unity"),
    "where": ("auto", "floors", "volume"),
    "mixedMode": ("auto", "indirect", "shadowmask", "subtractive"),
}
_USUAL = ("standard", "cycles", "auto")
# The last four are the Unity menu's own.
_KEYS = ("format", "version", "settings", "scenes", "sets", "skip", "options", "applyAfterBake", "sources", "applied")
_AS_THEY_ARE = {"reachable": "reachable", "fit": "fit", "maxMegabytes": "max_megabytes"}


def files_in(folder: Path, suffix: str) -> Iterator[Path]:
    """Find files by their ending, but not in what Unity ignores or generates."""
    for above, folders, names in os.walk(folder):
        passed_over = _GENERATED if os.path.isdir(Path(above, "ProjectSettings")) else ()
        folders[:] = sorted(one for one in folders if one[0] != "." and one[-1] != "~" and one not in passed_over)
        yield from (Path(above, name) for name in sorted(names) if name.endswith(suffix))


def recorded_layouts(folder: Path) -> list[Path]:
    """Find the paths that have a record beside them."""
    return [path.with_suffix("") for path in files_in(folder, SUFFIX) if path.name != SUFFIX]


def layout_of(scene: Path, turn: int = 1) -> Path:
    """Name a scene's prefab. Later turns give further names, for when that one is taken."""
    return scene.with_name(f"{scene.stem} Probes{f' {turn}' * (turn > 1)}.prefab")


def is_project(folder: Path) -> bool:
    return all(os.path.isdir(folder / name) for name in ("Assets", "ProjectSettings"))


def open_project(folder: Path) -> Project:
    if not is_project(folder):
        raise ProbesmithError(f"'{folder}' is no Unity project. Choose the folder with Assets and ProjectSettings.")
    return Project.of(folder / "Assets" / "any")


def _active_profile(project: Project) -> Asset | None:
    """Load the Build Profile that is active on this computer. A fresh clone has none, since Library names it."""
    path = project.root / "Library" / "EditorUserBuildSettings.asset"
    # Library is only Unity's cache, so a file there that cannot be read is no fault of the project.
    with collect(alone=True), project.tolerating(path):
        if os.path.isfile(path) and (file := project.file(path)):
            fields = file.fields(next(iter(file.classes)))
            # Some versions of Unity 6 store the profile's path, and others a reference to it.
            guid = project.guid_at(project.root / name) if (name := fields.get("m_ActiveProfilePath")) else ""
            reference = {"fileID": _PROFILE_OBJECT, "guid": guid} if guid else fields.get("m_ActiveBuildProfile")
            return project.load(reference, path, "")
    return None


def _enabled_scenes(project: Project, fields: Fields, prefix: str = "") -> list[Path]:
    """Read a list of scenes. In a Build Profile the keys of its entries have a prefix."""
    entries = [one for one in fields.get("m_Scenes") or () if flag(one, f"{prefix}enabled") and one[f"{prefix}path"]]
    return [project.named_by(one.get("guid") or "") or project.root / one[f"{prefix}path"] for one in entries]


def build_scenes(project: Project) -> list[Path]:
    """List the enabled scenes of the build: the active Build Profile's if that has its own, or else the global ones."""
    root = project.root
    if os.path.isfile(told := root / _MENUS_SCENES):
        return list(dict.fromkeys(root / name for name in files.read_text(told, _MOST_BYTES).splitlines()))
    if profile := _active_profile(project):
        with reading(profile.path):
            # The first Build Profiles had no such switch, and always their own list.
            if flag(profile.fields, "m_OverrideGlobalSceneList"):
                return list(dict.fromkeys(_enabled_scenes(project, profile.fields, "m_")))
    with reading(root / "ProjectSettings" / "EditorBuildSettings.asset"):
        return list(dict.fromkeys(_enabled_scenes(project, project.settings("EditorBuildSettings"))))


def chosen_scenes(project: Project, patterns: Sequence[str]) -> list[Path]:
    """Pick the scenes whose path or name matches a pattern, or else the enabled ones of the build settings."""
    root = project.root
    if patterns:
        scenes = {path: (project.name_of(path), path.name, path.stem) for path in files_in(root / "Assets", ".unity")}
        matches = {
            one: [path for path, names in scenes.items() if any(fnmatchcase(name, one) for name in names)]
            for one in patterns
        }
        if idle := [pattern for pattern, found in matches.items() if not found]:
            raise ProbesmithError(f"No scene of '{root}' matches '{idle[0]}'. Give one such as 'Assets/Levels/*'.")
        return list(dict.fromkeys(path for found in matches.values() for path in found))
    if not (paths := build_scenes(project)):
        raise ProbesmithError(f"The build settings of '{root}' list no scene. Add some, or choose them with --scenes.")
    return paths


def _from_menu(options: dict[str, Any]) -> dict[str, Any]:
    """Read the menu's options as settings. The menu saves them all, so only those that are not its defaults count."""
    chosen = {name: choices[options[name]] for name, choices in _CHOICES.items() if name in options}
    settings = {name.replace("mixedMode", "mixed_mode"): one for name, one in chosen.items() if one not in _USUAL}
    settings |= {"scale": options["scale"]} if options.get("scale", 1) not in (0, 1) else {}
    settings |= {ours: options[theirs] for theirs, ours in _AS_THEY_ARE.items() if options.get(theirs)}
    if budget := next((name for name in ("maxError", "count") if options.get(name)), None):
        settings["max_error" if budget == "maxError" else budget] = options[budget]
    return settings | ({"reflections": options.get("reflectionCount") or "auto"} if options.get("reflections") else {})


@dataclass(frozen=True)
class ProjectFile:
    layers: tuple[dict[str, Any], ...] = ()
    """Settings for every scene: those of the Unity menu, and then those that were written by hand."""
    scenes: dict[Path, dict[str, Any]] = field(default_factory=dict)
    """Settings for one scene, or for the set that it leads."""
    sets: tuple[tuple[Path, ...], ...] = ()
    ignore: tuple[str, ...] = ()
    skip: tuple[Path, ...] = ()
    """The scenes of the build that need no probes."""

    def wishes_for(self, scene: Path) -> dict[str, Any]:
        """Gather the settings that the file asks for in one scene."""
        return merged(*self.layers, self.scenes.get(scene, {}))

    def set_of(self, scene: Path) -> tuple[Path, ...]:
        return next((one for one in self.sets if scene in one), (scene,))


def _require_known_keys(document: dict[str, Any]) -> None:
    """Keys that begin with _ or $ are comments."""
    for key in (key for key in document if key not in _KEYS and not key.startswith(("_", "$"))):
        likely = "".join(f" (is '{one}' meant?)" for one in difflib.get_close_matches(key.lower(), _KEYS, 1))
        raise ValueError(f"it has the unknown key '{key}'{likely}")


def read_project_file(root: Path) -> ProjectFile:
    if not os.path.exists(path := root / "ProjectSettings" / "Probesmith.json"):
        return ProjectFile()
    try:
        document = json.loads(files.read_text(path, _MOST_BYTES))
        # The first releases wrote neither a format nor a version.
        require_version(document.get("version", 1), VERSION, path)
        _require_known_keys(document)
        options, listed = document.get("options", {}), document.get("sets", [])
        if document.get("format", FORMAT) != FORMAT or not all(isinstance(one, list) and one for one in listed):
            raise ValueError("it needs the format 'probesmith.project', and a list of scenes for each set")
        sets = tuple(tuple(root / name for name in names) for names in listed)
        if len({scene for one in sets for scene in one}) < sum(map(len, sets)):
            raise ValueError("a scene is named twice in the sets, but can have only one prefab")
        scenes = {root / name: {**settings} for name, settings in document.get("scenes", {}).items()}
        skip = tuple(root / name for name in document.get("skip", []))
        if unknown := [scene for scene in (*scenes, *skip) if not os.path.exists(scene)]:
            raise ValueError(f"there is no scene '{unknown[0]}'")
        layers = _from_menu(options), {**document.get("settings", {})}
        return ProjectFile(layers, scenes, sets, tuple(map(str, options.get("ignore", ()))), skip)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise ProbesmithError(f"'{path}' cannot be used: {error}. Correct it, or delete it.") from error
