"""A result with Probe Volumes in plain words."""

from collections import Counter

from ..core.layout.volume_comparison import BrickFigures, VolumeComparison
from .verdict import counted


def present_name(found: VolumeComparison) -> str:
    return "one Global volume" if found.assumed else "the scene's volumes"


def _figures(found: BrickFigures) -> str:
    return f"{counted(found.bricks, 'brick')}, {found.megabytes:.2f} MB, {found.mean:.1f}% error"


def volume_sentences(found: VolumeComparison) -> list[str]:
    """Ours, then what they are compared with, then their spacings."""
    spacings = ", ".join(f"{count} at {spacing:g} m" for spacing, count in sorted(Counter(found.spacings).items()))
    return [
        f"{counted(len(found.spacings), 'Probe Volume')}: {_figures(found.ours)}.",
        f"With {present_name(found)}: {_figures(found.present)}.",
        f"Spacing of the volumes: {spacings}.",
    ]
