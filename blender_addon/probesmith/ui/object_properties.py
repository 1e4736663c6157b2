"""Views onto the tags of objects and scenes."""

from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty

from ..scene import tags
from ..scene.objects import owned
from . import state

MODES = [
    ("BAKED", "Baked", "Direct and bounced light go into the probes"),
    ("MIXED", "Mixed", "Only bounced light goes into the probes"),
    ("REALTIME", "Realtime", "Nothing goes into the probes"),
]
_TREATMENTS = [
    ("AUTO", "Automatic", "Repair it if the game would show it otherwise than Cycles does"),
    ("KEEP", "As Rendered", "Bake it just as Cycles renders it"),
    ("IGNORE", "Helper", "Leave it out: the game does not show it"),
]


def mode_index(owner: Any, default: int) -> int:
    mode = str(owner.get(tags.LIGHT_MODE, "")).upper()
    return tags.LIGHT_MODES.index(mode) if mode in tags.LIGHT_MODES else default


def set_tag(group: Any, name: str, value: Any) -> None:
    if value is None:
        group.id_data.pop(name, None)
    else:
        group.id_data[name] = value
    state.touch()


def _flag(tag: str, name: str, description: str) -> Any:
    return BoolProperty(
        name=name,
        description=description,
        get=lambda self: bool(self.id_data.get(tag)),
        set=lambda self, value: set_tag(self, tag, value or None),
    )


class PROBESMITH_PG_object(bpy.types.PropertyGroup):
    pinned: BoolProperty(
        name="Pinned",
        description="Keep this probe where it is when probes are placed again",
        get=lambda self: owned.is_pinned(self.id_data),
        set=lambda self, value: set_tag(self, tags.PINNED, value),
    )
    dynamic: _flag(
        tags.DYNAMIC,
        "Dynamic",
        "This object and its children move in the game, so they neither block nor bounce baked light",
    )
    treat: EnumProperty(
        name="Treat",
        description="Overrule the repairs for this object and its children",
        items=_TREATMENTS,
        get=lambda self: {"KEEP": 1, "IGNORE": 2}.get(str(self.id_data.get(tags.TREAT)).upper(), 0),
        set=lambda self, index: set_tag(self, tags.TREAT, (None, "KEEP", "IGNORE")[index]),
    )
    start: _flag(tags.START, "Start", "Characters start here, so reachable space is what can be walked to from it")
    navigation: _flag(tags.NAVIGATION, "Navigation Mesh", "This mesh is where characters can walk. It is not baked")
    path: _flag(tags.PATH, "Path", "Things move along this curve, so the light has to be right all along it")
    importance: FloatProperty(
        name="Importance",
        description="How much the error inside this bound counts, compared with other bounds",
        min=0.01,
        soft_max=10,
        get=lambda self: self.id_data.get(tags.IMPORTANCE, 1.0),
        set=lambda self, value: set_tag(self, tags.IMPORTANCE, value),
    )
    light_mode: EnumProperty(
        name="Mode",
        description="This lamp's mode in Unity",
        items=[*MODES, ("SCENE", "Scene Default", "Use the mode set under Unity")],
        get=lambda self: mode_index(self.id_data, len(MODES)),
        set=lambda self, index: set_tag(self, tags.LIGHT_MODE, (*tags.LIGHT_MODES, None)[index]),
    )
