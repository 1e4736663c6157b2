"""Which version of Unity and which render pipeline a project uses."""

import os
import re
from pathlib import Path
from typing import Any, Literal

from ....store import files
from ..reflection_boxes import Pipeline
from . import limits
from .assets import Project
from .values import Fields, file_id, guid_of

ProbeSystem = Literal["groups", "apv"]

_SCRIPTS: dict[str, Pipeline] = {"bf2edee5c58d82540a51f03df9d42094": "urp", "0cf1dab834d4ec34195b920ea7bbf9ec": "hdrp"}
_PACKAGES: dict[Pipeline, tuple[str, ...]] = {
    "hdrp": ("com.unity.render-pipelines.high-definition",),
    "urp": ("com.unity.render-pipelines.universal", "com.unity.render-pipelines.lightweight"),
}


def _text(project: Project, name: str) -> bytes:
    """Read a project file to search it for ASCII, in whatever encoding. Links could lead out, and are skipped."""
    path = project.root / name
    if os.path.isfile(path) and os.path.realpath(path) == str(path):
        with project.tolerating(path):
            return files.read_bytes(path, limits.SETTINGS_BYTES).replace(b"\0", b"")
    return b""


def _installed(project: Project) -> list[Pipeline] | None:
    """The pipelines among the project's packages, or None if it has no list of them."""
    text = _text(project, "Packages/manifest.json") + _text(project, "Packages/packages-lock.json")
    if not text:
        return None
    text += os.fsencode(" ".join(path.name for path in (*project.folders, *project.root.glob("Packages/*"))))
    return [kind for kind, names in _PACKAGES.items() if any(name.encode() in text for name in names)]


def quality_levels(project: Project) -> list[Fields]:
    """The editor's current level. If that one suits desktops, also the one that a desktop build starts with."""
    quality = project.settings("QualitySettings")
    if not (levels := quality.get("m_QualitySettings")):
        return []
    rows = [quality.get("m_CurrentQuality") or 0, (quality.get("m_PerPlatformDefaultQuality") or {}).get("Standalone")]
    found = [levels[min(int(row), len(levels) - 1)] for row in rows if row is not None]
    return found[:1] if "Standalone" in (found[0].get("excludedTargetPlatforms") or ()) else found


def _quality_asset(project: Project) -> Any:
    return next((level.get("customRenderPipeline") for level in quality_levels(project)), None)


def _in_use(project: Project) -> tuple[Pipeline | Literal["custom"], Fields]:
    """The pipeline, and the fields of its asset. The current quality level's goes before the default one."""
    with project.tolerating(project.root / "ProjectSettings"):
        default, installed = project.settings("GraphicsSettings").get("m_CustomRenderPipeline"), _installed(project)
        # Removing a pipeline's package leaves its assets in the quality levels, so alone they prove nothing.
        trusted = installed is not None or file_id(default)
        for reference in filter(file_id, (_quality_asset(project) if trusted else None, default)):
            if asset := project.load(reference, project.root, ""):
                script = guid_of(asset.fields.get("m_Script"))
                if script not in _SCRIPTS:
                    return "custom", asset.fields
                if installed is None or _SCRIPTS[script] in installed:
                    return _SCRIPTS[script], asset.fields
        if file_id(default) and installed != []:
            return installed[0] if installed else "custom", {}
    return "builtin", {}


def pipeline_of(project: Project) -> Pipeline:
    """Name the render pipeline. One of the project's own counts as URP, from which most are derived."""
    kind = _in_use(project)[0]
    return "urp" if kind == "custom" else kind


def pipeline_asset(project: Project) -> Fields:
    """The fields of the active pipeline's asset, or nothing."""
    return _in_use(project)[1]


def probe_system_of(project: Project) -> ProbeSystem:
    """Whether the active pipeline asset selects Light Probe Groups or Adaptive Probe Volumes."""
    asset = pipeline_asset(project)
    hdrp = asset.get("m_RenderPipelineSettings")
    chosen = hdrp.get("lightProbeSystem") if isinstance(hdrp, dict) else asset.get("m_LightProbeSystem")
    return "apv" if chosen == "1" else "groups"


def custom_scripts(project: Project) -> bytes | None:
    """The C# in and below the folder of a pipeline of the project's own, to search. None if there is no such one."""
    kind, asset = _in_use(project)
    if kind != "custom":
        return None
    text = bytearray()
    if script := project.path_of(guid_of(asset.get("m_Script"))):
        for folder, _, names in os.walk(script.parent):
            for path in (Path(folder, name) for name in names if name.endswith(".cs")):
                if len(text) > limits.SETTINGS_BYTES:
                    return bytes(text)
                with project.tolerating(path):
                    text += files.read_start(path, files.MEGABYTE) if project.holds(path) else b""
    return bytes(text)


def unity_release(project: Project) -> tuple[int, int, int]:
    """Read the editor's version, such as (2022, 3, 10). A project that does not say counts as the first Unity 6."""
    text = _text(project, "ProjectSettings/ProjectVersion.txt")
    found = re.search(rb"m_EditorVersion: *(\d{1,4})\.(\d{1,2})\.?(\d{0,3})", text)
    return (int(found[1]), int(found[2]), int(found[3] or 0)) if found else (6000, 0, 0)


def unity_version(project: Project) -> tuple[int, int]:
    return unity_release(project)[:2]
