"""The model card's figures, on the procedural levels that training holds out. The levels are baked afresh."""

from argparse import Namespace
from pathlib import Path

import numpy as np
import onnx

from probesmith.core.arrays import stream
from probesmith.core.light.denoise import SHARES
from probesmith.core.network.inference import DENOISER, DenoisingNetwork, Network, shipped_model
from training.baking import bake_record
from training.denoiser import error_of
from training.generate import LEVELS
from training.labelling import sample_of
from training.levels import level_name
from training.noise_pairs import Pairs, pairs_of
from training.records import Record, file_name
from training.train import auc, held_out_names

from .common import THESIS_MODEL, table


def _numbers(path: Path) -> str:
    return f"{sum(int(np.prod(tensor.dims)) for tensor in onnx.load(path).graph.initializer):,}"


def _held_out(names: list[str]) -> list[Record]:
    held = held_out_names(names, seed=0)
    return [bake_record(seed) for seed, name in enumerate(names) if name in held]


def measure(_: Namespace) -> list[str]:
    samples, rows = [sample_of(record) for record in _held_out([level_name(seed) for seed in range(LEVELS)])], []
    for path in (shipped_model(), THESIS_MODEL):
        network = Network(path)
        skill = np.mean([auc(network.score(one.features[network.feature_set]), one.occupancy) for one in samples])
        rows.append([f"`{path.name}`", _numbers(path), float(skill)])
    records = _held_out([file_name(seed) for seed in range(LEVELS)])
    pairs = Pairs.joined([pairs_of(record, stream(0, record.name)) for record in records])
    shares = (0 * pairs.plain, pairs.plain, DenoisingNetwork()(pairs.features)[:, :SHARES])
    return [
        table(["Model", "Numbers stored", f"AUC on {len(samples)} held-out levels"], rows, 2),
        table(
            ["Numbers stored", "Unfiltered (%)", "Plain rule (%)", "Network (%)"],
            [[_numbers(shipped_model(DENOISER)), *(error_of(pairs, each) for each in shares)]],
        ),
    ]
