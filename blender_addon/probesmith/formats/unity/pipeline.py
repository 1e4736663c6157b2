"""Which render pipeline a Unity project uses."""

import os
from typing import Any, Literal

from ...core.reflections.pipelines import Pipeline
from .. import files
from . import limits
from .project import Project
from .values import file_id, guid_of

_SCRIPTS: dict[str, Pipeline] = {"bf2edee5c58d82540a51f03df9d42094": "urp", "0cf1dab834d4ec34195b920ea7bbf9ec": "hdrp"}
_PACKAGES: dict[Pipeline, tuple[str, ...]] = {
    "hdrp": ("com.unity.render-pipelines.high-definition",),
    "urp": ("com.unity.render-pipelines.universal", "com.unity.render-pipelines.lightweight"),
}


def _installed(project: Project) -> list[Pipeline] | None:
    """The pipelines among the project's packages, or None if it has no list of them."""
    folder, text = project.root / "Packages", b""
    for path in (folder / "manifest.json", folder / "packages-lock.json"):
        if os.path.isfile(path) and os.path.realpath(path) == str(path):
            with project.tolerating(path):
                text += files.read_bytes(path, limits.SETTINGS_BYTES).replace(b"\0", b"")
    if not text:
        return None
    text += os.fsencode(" ".join(path.name for path in (*project.folders, *folder.iterdir())))
    return [kind for kind, names in _PACKAGES.items() if any(name.encode() in text for name in names)]


def _quality_asset(project: Project) -> Any:
    quality = project.settings("QualitySettings")
    levels, current = quality.get("m_QualitySettings") or [], int(quality.get("m_CurrentQuality") or 0)
    return levels[min(current, len(levels) - 1)].get("customRenderPipeline") if levels else None


def exact_pipeline(project: Project) -> Pipeline | Literal["custom"]:
    """The current quality level's pipeline goes before the default one."""
    with project.tolerating(project.root / "ProjectSettings"):
        default, installed = project.settings("GraphicsSettings").get("m_CustomRenderPipeline"), _installed(project)
        # Removing a pipeline's package leaves its assets in the quality levels, so alone they prove nothing.
        trusted = installed is not None or file_id(default)
        for reference in filter(file_id, (_quality_asset(project) if trusted else None, default)):
            if asset := project.load(reference, project.root, ""):
                kind = _SCRIPTS.get(guid_of(asset.fields.get("m_Script")))
                if kind is None:
                    return "custom"
                if installed is None or kind in installed:
                    return kind
        if file_id(default) and installed != []:
            return installed[0] if installed else "custom"
    return "builtin"


def pipeline_of(project: Project) -> Pipeline:
    """A pipeline of the project's own counts as URP, from which most are derived."""
    kind = exact_pipeline(project)
    return "urp" if kind == "custom" else kind
