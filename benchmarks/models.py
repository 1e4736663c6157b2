"""The model card's figures, on the procedural levels that training holds out. The levels are baked afresh."""

from argparse import Namespace

import numpy as np
import onnx

from probesmith.core.network.inference import Network, shipped_model
from training.generate import LEVELS
from training.labelling import make_sample
from training.levels import level_name
from training.train import auc, held_out_names

from .common import THESIS_MODEL, table


def measure(_: Namespace) -> list[str]:
    held = held_out_names([level_name(seed) for seed in range(LEVELS)], seed=0)
    samples = [make_sample(seed) for seed in range(LEVELS) if level_name(seed) in held]
    rows = []
    for path in (shipped_model(), THESIS_MODEL):
        network = Network(path)
        weights = sum(int(np.prod(tensor.dims)) for tensor in onnx.load(path).graph.initializer)
        skill = np.mean([auc(network.score(one.features[network.feature_set]), one.occupancy) for one in samples])
        rows.append([f"`{path.name}`", f"{weights:,}", float(skill)])
    return [table(["Model", "Numbers stored", f"AUC on {len(samples)} held-out levels"], rows, 2)]
