"""The space that a character can walk to."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Character:
    """In metres, and the steepest slope in degrees."""

    height: float
    radius: float
    step: float
    slope: float
