"""From a light field to each candidate's score."""

from pathlib import Path

from ...core.arrays import Floats, stream
from ...core.light.denoise import visible_neighbours
from ...core.light.field import LightField, Role
from ...core.network.features import compute_features, light_gradient
from ...core.network.inference import Network
from ...errors import LibraryUnavailableError
from ...settings import Settings
from .level import Level


def load_network(level: Level, settings: Settings) -> Network | None:
    try:
        return Network(Path(settings.model) if settings.model else None)
    except LibraryUnavailableError as error:
        level.notes.append(f"{error} Candidates were scored by their light gradient.")
        return None


def features_of(level: Level, settings: Settings, light: LightField) -> dict[str, Floats]:
    rows = light.rows(Role.CANDIDATE)
    with level.tracker.stage("Computing features", 0):
        return compute_features(
            level.space, light.points[rows], light.sh[rows], light.cell, stream(settings.seed, "features")
        )


def score(level: Level, network: Network | None, light: LightField, features: dict[str, Floats]) -> Floats:
    with level.tracker.stage("Scoring", 0):
        if network:
            return network.score(features[network.feature_set])
        rows = light.rows(Role.CANDIDATE)
        return light_gradient(light.sh[rows], visible_neighbours(level.space.tracer, light.points[rows]))
