"""What a Blender scene keeps of the Unity scenes that it was built from, also through a save or into a child."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...diagnostics import collect
from ...diagnostics.codes.unity import SCENE_HAS_PROBES
from ...engines.unity.facts import UnityFacts, decode_facts, encode_facts, read_facts
from ...engines.unity.objects.scene import Component, read_scene
from ...engines.unity.probes.probe_groups import is_ours
from .. import tags

_GROUPS = "probesmith_unity_groups"


def keep_facts(scene: Any, facts: UnityFacts) -> None:
    scene[tags.UNITY] = {"version": 1, "scenes": list(facts.scenes)}
    scene.pop(tags.UNITY_FACTS, None)  # Blender cuts bytes short that are written over others.
    scene[tags.UNITY_FACTS] = encode_facts(facts)


def _from_tags(scene: Any) -> UnityFacts:
    """Files that were saved without the facts have three tags in their place."""
    return UnityFacts(
        scenes=tuple(scene[tags.UNITY]["scenes"]),
        pipeline=scene.get(tags.UNITY_PIPELINE, "builtin"),
        mixed_mode=scene.get(tags.UNITY_MIXED_MODE, "indirect"),
        stamps=dict.fromkeys(scene[tags.UNITY]["scenes"], ""),
    )


_decoded = lru_cache(maxsize=1)(decode_facts)


def kept_facts(scene: Any) -> UnityFacts | None:
    """Return the facts as they were read, at no cost, or None if the level is not from Unity."""
    if not tags.unity_scenes(scene):
        return None
    if tags.UNITY_FACTS not in scene:
        return _from_tags(scene)
    return _decoded(scene[tags.UNITY_FACTS], f"the Unity scene in {scene.name}")


def current_facts(scene: Any) -> UnityFacts | None:
    """Return the kept facts, which are read again only if Unity has saved or baked the scene since."""
    facts = kept_facts(scene)
    if facts is None or facts.is_current or not all(Path(path).is_file() for path in facts.scenes):
        return facts
    with collect(alone=True):
        fresh = read_facts(read_scene(list(map(Path, facts.scenes)), as_level=True))
    return replace(fresh, diagnostics=facts.diagnostics, evidence=facts.evidence)


def hierarchy_paths(scene: Any) -> dict[str, str]:
    """Map each Blender object that stands for one of Unity's to that one's path."""
    return {obj.name: obj[tags.UNITY_PATH] for obj in scene.objects if tags.UNITY_PATH in obj}


def keep_groups(scene: Any, groups: Sequence[Component]) -> None:
    """Remember the Light Probe Groups, whose probes a layout will replace here but not in Unity."""
    scene[_GROUPS] = [{"path": group.hierarchy_path, "is_ours": is_ours(group)} for group in groups]


def report_other_groups(scene: Any, *, thinned: bool = False) -> None:
    """Say which groups Unity would join with new probes. Our own prefab counts only if its probes were `thinned`."""
    if others := [group["path"] for group in scene.get(_GROUPS, ()) if thinned or not group["is_ours"]]:
        SCENE_HAS_PROBES.report(others)
