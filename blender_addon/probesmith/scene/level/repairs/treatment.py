"""The tags that overrule the repairs, and what an object belongs to."""

from collections.abc import Iterable, Iterator
from functools import cache
from typing import Any

import bpy

from ....diagnostics import Code
from ....diagnostics.codes import level as codes
from ....errors import ProbesmithError
from ... import tags
from ...baking.edits import Edits
from ..contents import Placed

KEEP, IGNORE = "KEEP", "IGNORE"


def lineage(obj: Any) -> Iterator[Any]:
    """Yield the object, then its parents."""
    while obj is not None:
        yield obj
        obj = obj.parent


def treatment(obj: Any) -> str | None:
    """Read the tag on the object, or else on the nearest parent that has one."""
    for owner in lineage(obj):
        if (value := owner.get(tags.TREAT)) is not None:
            if str(value).upper() not in (KEEP, IGNORE):
                raise ProbesmithError(
                    f"'{owner.name}' has the treatment '{value}'. Set {tags.TREAT} to {KEEP} or {IGNORE}, or remove it."
                )
            return str(value).upper()
    return None


def report_objects(code: Code, objects: Iterable[Any], **facts: Any) -> None:
    """Report a code about some objects, if there are any."""
    if names := sorted({obj.name for obj in objects}):
        code.report(names, **facts)


def _members(scene: Any) -> list[Any]:
    """List the scene's objects, with those of its background and of the collections that they instance."""
    found, seen = dict.fromkeys(scene.objects), set()
    while scene := scene.background_set:
        found |= dict.fromkeys(scene.objects)
    waiting = list(found)
    while waiting:
        if (collection := waiting.pop().instance_collection) and collection not in seen:
            seen.add(collection)
            waiting += collection.all_objects
            found |= dict.fromkeys(collection.all_objects)
    return list(found)


class Hierarchy:
    """The objects of one level: their tags and their collections."""

    def __init__(self, scene: Any) -> None:
        self.members = _members(scene)
        self.treatment = cache(treatment)
        self._holders: dict[Any, list[Any]] = {}
        # `users_collection` would search the whole file for each object.
        for collection in bpy.data.collections:
            for held in (*collection.objects, *collection.children):
                self._holders.setdefault(held, []).append(collection)
        self._kept_inside = {
            obj
            for instancer in self.members
            if instancer.instance_collection and self.treatment(instancer) == KEEP
            for obj in instancer.instance_collection.all_objects
        }

    def keeps(self, obj: Any) -> bool:
        """Tell whether an object is tagged Keep. Copies share their object, so one kept instancer keeps them all."""
        return self.treatment(obj) == KEEP or obj in self._kept_inside

    def may_repair(self, placed: Placed) -> bool:
        """Tell whether repairs may touch a piece or a lamp."""
        return not any(map(self.keeps, placed.owners))

    def collections(self, held: Any) -> list[Any]:
        """List the collections that hold an object, the nearest first."""
        found = list(self._holders.get(held, ()))
        for collection in found:
            found += [outer for outer in self._holders.get(collection, ()) if outer not in found]
        return found


def leave_out_tagged(hierarchy: Hierarchy, edits: Edits) -> None:
    tagged = [
        obj
        for obj in dict.fromkeys([*hierarchy.members, *(obj for obj in bpy.data.objects if tags.TREAT in obj)])
        if hierarchy.treatment(obj) == IGNORE or obj.get(tags.NAVIGATION)
    ]
    shown = {obj for obj in tagged if not obj.hide_render and (obj.data or obj.instance_collection)}
    for obj in tagged:
        edits.hide(obj)
    report_objects(codes.LEFT_OUT_AS_TAGGED, shown.intersection(hierarchy.members))
