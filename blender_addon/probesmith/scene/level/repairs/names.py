"""What the names of objects, collections and materials mean to Unity, Unreal, Godot and brush editors."""

import re
from functools import lru_cache
from itertools import pairwise

_COPY_NUMBER = re.compile(r"(\.\d{3,}|\s*\(\d+\))+$")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_DETAIL = re.compile(r"(?:(?<![A-Za-z])(?i:lod)|(?<=[a-z])L(?:OD|od))[ _-]?(\d{1,2})(?!\d)")
_UNREAL_HULL = re.compile(r"(?:.*[:|])?(?:UCX|UBX|USP|UCP|MCDCX)_", re.IGNORECASE)
_GODOT = r"(?:[-_](?:{0})[\d_. ]*$|\$(?:{0}))"
_GODOT_UNSEEN = re.compile(_GODOT.format("colonly|convcolonly|navmesh|occonly|noimp"), re.IGNORECASE)
_GODOT_BRANCH = re.compile(_GODOT.format("noimp"), re.IGNORECASE)
_GODOT_SEEN = re.compile(r"-(?:col|convcol|occ|rigid)$", re.IGNORECASE)
_TRADE_WORDS = frozenset({
    "trigger", "collider", "collision", "navmesh", "hitbox", "hurtbox", "killzone", "killbox", "killplane",
    "killvolume", "deathzone", "blockingvolume", "invisiblewall", "playerclip",
})  # fmt: skip
_HELPER_WORDS = _TRADE_WORDS | {"blocker", "navigation", "occluder", "occlusion", "helper"}
_FAINT_WORDS = frozenset({"col", "coll", "clip", "hull", "proxy", "volume", "zone", "bounds", "nav", "physics", "phys"})
_TOOL_MATERIALS = frozenset({
    "nodraw", "nodrawnonsolid", "playerclip", "npcclip", "monsterclip", "weaponclip", "weapclip", "botclip", "fullclip",
    "aaatrigger", "areaportal", "norender",
})  # fmt: skip
_HELPER_MATERIALS = frozenset({"trigger", "invisible", "invisiblewall", "collision", "collider", "navmesh"})
# Tools in a brush editor, and things of daily life anywhere else.
_BRUSH_MATERIALS = _HELPER_MATERIALS | {"caulk", "clip", "skip", "hint", "occluder"}
_TOOL_FOLDER = re.compile(r"(?:.*[/\\])?(?:tools[/\\]|tools[a-z]|common[/\\]|skies[/\\])", re.IGNORECASE)
_BRUSH = re.compile(r"worldspawn|entity\d+_brush\d+", re.IGNORECASE)
_FILLERS = frozenset({"m", "mi", "mt", "mtl", "mat", "material", "sm", "bp", "mesh", "geo", "tools", "common", "dev"})
_FITTINGS = frozenset({"bulb", "globe", "lamp", "light", "lantern", "fixture", "sconce"})
_SKIES = frozenset({"skybox", "skydome", "skysphere"})


def plain(name: str) -> str:
    """Strip the numbers that Blender and Unity give to copies."""
    return _COPY_NUMBER.sub("", name)


@lru_cache(maxsize=65536)
def words(name: str) -> tuple[str, ...]:
    return tuple(word.lower() for word in _WORD.findall(name))


def _terms(name: str) -> set[str]:
    """Return a name's words, and each two in a row, also in the singular."""
    single = words(name)
    terms = {*single, *(first + second for first, second in pairwise(single))}
    return terms | {term.removesuffix("s") for term in terms}


def _gist(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return "".join(word for word in words(last) if word not in _FILLERS).removeprefix("tools")


def detail_level(name: str) -> tuple[str, int] | None:
    """Split a name into its stem and its level of detail: 'Wall_LOD2.001' -> ('wall', 2)."""
    name = plain(name)
    if not (found := _DETAIL.search(name)):
        return None
    return stem(name[: found.start()]) or stem(name[found.end() :]), int(found[1])


def stem(name: str) -> str:
    return re.sub(r"[\W_]+", "", _GODOT_SEEN.sub("", plain(name))).lower()


def is_never_drawn(name: str) -> bool:
    """Tell whether an engine's importer would make no visible mesh of an object with this name."""
    return bool(_UNREAL_HULL.match(name) or _GODOT_UNSEEN.search(plain(name)))


def is_never_imported(name: str) -> bool:
    """Tell whether an engine's importer would skip an object with this name, and its children too."""
    return bool(_GODOT_BRANCH.search(plain(name)))


def suggests_helper(name: str) -> bool:
    return not _HELPER_WORDS.isdisjoint(_terms(name))


def has_trade_word(name: str) -> bool:
    """Tell whether a name has a word that game makers hardly use for anything but a helper."""
    return not _TRADE_WORDS.isdisjoint(_terms(name))


def hints_at_helper(name: str) -> bool:
    """Tell whether a name has a helper's word that real things have too, such as a ship's hull."""
    return not _GODOT_SEEN.search(plain(name)) and not _FAINT_WORDS.isdisjoint(words(name))


def subject(name: str) -> tuple[str, ...]:
    """Return the words that say what a helper is for: 'Crate_Collider' -> ('crate',)."""
    return tuple(word for word in words(name) if word.removesuffix("s") not in _HELPER_WORDS | _FAINT_WORDS | _FILLERS)


def is_tool_material(name: str) -> bool:
    """Tell whether only a brush editor would call a material so."""
    return _gist(name) in _TOOL_MATERIALS or bool(_TOOL_FOLDER.match(name) and _gist(name) in _BRUSH_MATERIALS)


def is_tool_sky(name: str) -> bool:
    return bool(_TOOL_FOLDER.match(name)) and (is_sky(name) or "skies" in words(name))


def is_brush(name: str) -> bool:
    return bool(_BRUSH.match(name))


def may_be_tool_material(name: str) -> bool:
    return _gist(name) in _BRUSH_MATERIALS


def is_helper_material(name: str) -> bool:
    return _gist(name) in _HELPER_MATERIALS


def is_fitting(name: str) -> bool:
    return not _FITTINGS.isdisjoint(_terms(name))


def is_skybox(name: str) -> bool:
    return _gist(name) in _SKIES or not _SKIES.isdisjoint(_terms(name))


def is_sky(name: str) -> bool:
    return is_skybox(name) or _gist(name) == "sky"
