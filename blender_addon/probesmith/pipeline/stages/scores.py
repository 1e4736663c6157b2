"""From a light field to each candidate's score."""

from pathlib import Path

from ...core.arrays import Floats, stream
from ...core.light.field import LightField, Role
from ...core.light.neighbours import visible_neighbours
from ...core.network.features import compute_features, light_gradient
from ...core.network.inference import DenoisingNetwork, Network
from ...core.space.free_space import Space
from ...core.space.rays import Tracer
from ...diagnostics.codes import run as codes
from ...errors import LibraryUnavailableError
from ...settings import PLAIN


def load_network(model: str | None) -> Network | None:
    try:
        return Network(Path(model) if model else None)
    except LibraryUnavailableError as error:
        codes.NETWORKS_UNAVAILABLE.report(cause=str(error))
        return None


def load_denoiser(model: str | None) -> DenoisingNetwork | None:
    """Load the denoiser, or return None for the plain rule. If onnxruntime is to blame, `load_network` says so."""
    try:
        return None if model == PLAIN else DenoisingNetwork(Path(model) if model else None)
    except LibraryUnavailableError:
        return None


def features_of(space: Space, light: LightField, seed: int) -> dict[str, Floats]:
    rows = light.rows(Role.CANDIDATE)
    return compute_features(space, light.points[rows], light.whole[rows], light.cell, stream(seed, "features"))


def score(network: Network | None, features: dict[str, Floats], tracer: Tracer, light: LightField) -> Floats:
    if network:
        return network.score(features[network.feature_set])
    rows = light.rows(Role.CANDIDATE)
    return light_gradient(light.whole[rows], visible_neighbours(tracer, light.points[rows]))
