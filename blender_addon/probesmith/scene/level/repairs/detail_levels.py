"""Coarser levels of detail, which a game never shows together with the finest."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from itertools import compress
from typing import Any

import numpy as np

from ....core.arrays import Floats
from ....core.space.boxes import box_overlap, containment, enclosing_box
from ....core.space.faces import samples_on
from ....core.space.rays import Tracer
from ....diagnostics.codes import level as codes
from ....libraries import KDTree
from ...baking.edits import Edits
from ..contents import Contents, Piece
from ..geometry import opaque_tracer
from . import names
from .treatment import Hierarchy, lineage, report_objects

_NEIGHBOURS = 32
_INSIDE = 0.6
# How alike their boxes must be if they share a name, and if they only share a parent.
_NAMESAKE, _SIBLING = 0.15, 0.5
# If they share neither, this share of one surface must be near the other: within this share of the coarse length.
_FOLLOWS, _SLACK = 0.75, 0.05
# Finer parts that leave openings have this share of the coarse surface's area. Trims and fittings have less.
_SOLID_SHARE = 1 / 3
_SAMPLES = 64


@dataclass
class _Version:
    """One level of one thing: an object, or all that a parent, a collection or an instancer holds."""

    stem: str
    level: int
    is_labelled: bool
    parent: Any
    pieces: list[Piece] = field(default_factory=list)
    owners: list[Any] = field(default_factory=list)
    """For each piece, the object to hide."""

    @cached_property
    def box(self) -> Floats:
        return enclosing_box(np.array([piece.extent for piece in self.pieces]))


def _versions(contents: Contents, hierarchy: Hierarchy) -> list[_Version]:
    @cache
    def label(obj: Any) -> tuple[Any, tuple[str, int]] | None:
        labels = ((holder, names.detail_level(holder.name)) for holder in (*lineage(obj), *hierarchy.collections(obj)))
        return next(((holder, level) for holder, level in labels if level), None)

    if not any(label(owner) for piece in contents.pieces for owner in piece.owners):
        return []
    versions: dict[tuple[Any, Any], _Version] = {}
    for piece in contents.pieces:
        # The instancer first, unless it is a finest level that holds a whole set of them.
        labelled = [(owner, *found) for owner in piece.owners[::-1] if (found := label(owner))]
        if labelled:
            owner, holder, (stem, level) = max(labelled, key=lambda found: found[2][1])
            parent = getattr(holder, "parent", None)
        else:
            owner = holder = piece.obj
            stem, level, parent = names.stem(owner.name), 0, None
        key = (holder, None if owner == piece.instancer else piece.instancer)
        version = versions.setdefault(key, _Version(stem, level, bool(labelled), parent))
        version.pieces.append(piece)
        version.owners.append(owner)
    return list(versions.values())


def _superseded(members: list[_Version], alike: float) -> list[_Version]:
    """Find the versions with finer ones in the same place. A coarse one that stands alone is all the game has there."""
    levels, found = np.array([member.level for member in members]), []
    if levels.min() == levels.max():
        return []
    boxes = np.array([member.box for member in members])
    for level in np.unique(levels)[1:]:
        finer, rows = boxes[levels < level], np.flatnonzero(levels == level)
        nearest = KDTree(finer.mean(1)).query(boxes[rows].mean(1), [*range(1, min(_NEIGHBOURS, len(finer)) + 1)])[1]
        matched = (box_overlap(boxes[rows, None], finer[nearest]) > _SIBLING).any(1)
        for row, near, sure in zip(rows, finer[nearest], matched, strict=True):
            inside = near if sure else near[containment(boxes[row], near) > _INSIDE]
            if sure or (len(inside) and box_overlap(boxes[row], enclosing_box(inside)) > alike):
                found.append(members[row])
    return found


def _follows(pieces: list[Piece], surface: Tracer, coarse: _Version) -> bool:
    """Tell whether most of the pieces' area is near a surface, by the size of a coarse version."""
    points = samples_on([piece.shape for piece in pieces], _SAMPLES).points
    near = surface.nearest(points, _SLACK * np.ptp(coarse.box, axis=0).max())[0]
    return bool(np.isfinite(near).mean() > _FOLLOWS)


def _fills_openings(coarse: _Version, finer: list[_Version], boxes: Floats) -> bool:
    """Tell whether finer versions make up a coarse one but for their windows, doors or arches, which it closes."""
    within = (np.abs(boxes - boxes.clip(*coarse.box)) < _SLACK * np.ptp(coarse.box, axis=0).max()).all((1, 2))
    if not within.any() or box_overlap(coarse.box, enclosing_box(boxes[within])) < _SIBLING:
        return False
    parts = [piece for version in compress(finer, within) for piece in version.pieces]
    area, whole = (sum(piece.slot_areas.sum() for piece in pieces) for pieces in (parts, coarse.pieces))
    if area < _SOLID_SHARE * whole:
        return False
    return _follows(parts, opaque_tracer(coarse.pieces, lambda _: False, coarse.box.mean(0)), coarse)


def _lying_on_finer(versions: list[_Version], known: set[int]) -> list[_Version]:
    """Find the versions whose surface follows that of finer ones, however those are named and split."""
    found = []
    for level in sorted({version.level for version in versions if id(version) not in known} - {0}):
        finer = [version for version in versions if version.is_labelled and version.level < level]
        boxes, tracer = np.reshape([version.box for version in finer], (-1, 2, 3)), None
        for version in (each for each in versions if each.level == level and id(each) not in known):
            if (containment(version.box, boxes) > _INSIDE).any():
                pieces = [piece for each in finer for piece in each.pieces]
                tracer = tracer or opaque_tracer(pieces, lambda _: False, version.box.mean(0))
                if _follows(version.pieces, tracer, version) or _fills_openings(version, finer, boxes):
                    found.append(version)
    return found


def leave_out_coarse_levels(contents: Contents, hierarchy: Hierarchy, edits: Edits) -> Contents:
    groups: dict[Any, list[_Version]] = {}
    for version in (versions := _versions(contents, hierarchy)):
        for key in (version.stem, version.parent) if version.parent else (version.stem,):
            groups.setdefault(key, []).append(version)
        # Without a level in its name, a prefab's instancer is the finest of its namesakes.
        if not version.level and (instancer := version.pieces[0].instancer) and not names.detail_level(instancer.name):
            groups.setdefault(names.stem(instancer.name), []).append(version)
    coarse = {
        id(version)
        for key, members in groups.items()
        for version in _superseded(members, _NAMESAKE if isinstance(key, str) else _SIBLING)
    }
    coarse |= {id(version) for version in _lying_on_finer(versions, coarse)}
    found, needed = set[Any](), set[Any]()
    for version in versions:
        for piece, owner in zip(version.pieces, version.owners, strict=True):
            if id(version) in coarse and hierarchy.may_repair(piece):
                found.add(owner)
            else:
                needed.update(piece.owners)
    found -= needed
    for obj in found:
        edits.hide(obj)
    report_objects(codes.COARSE_LEVELS, found)
    return contents.without(found)
