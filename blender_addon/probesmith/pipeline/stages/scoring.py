"""From a light field to each candidate's score."""

from pathlib import Path

from ...core.arrays import Floats, stream
from ...core.light.denoise import visible_neighbours
from ...core.light.field import LightField, Role
from ...core.network.features import compute_features, light_gradient
from ...core.network.inference import Network
from ...core.space.free_space import Space
from ...core.space.rays import Tracer
from ...errors import LibraryUnavailableError
from ...notes import Notes


def load_network(model: str | None) -> tuple[Network | None, Notes]:
    try:
        return Network(Path(model) if model else None), ()
    except LibraryUnavailableError as error:
        return None, (f"{error} Candidates were scored by their light gradient.",)


def features_of(space: Space, light: LightField, seed: int) -> dict[str, Floats]:
    rows = light.rows(Role.CANDIDATE)
    return compute_features(space, light.points[rows], light.whole[rows], light.cell, stream(seed, "features"))


def score(network: Network | None, features: dict[str, Floats], tracer: Tracer, light: LightField) -> Floats:
    if network:
        return network.score(features[network.feature_set])
    rows = light.rows(Role.CANDIDATE)
    return light_gradient(light.whole[rows], visible_neighbours(tracer, light.points[rows]))
