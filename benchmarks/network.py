"""What the networks add to whole runs, and what a new budget costs."""

from argparse import Namespace
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from time import process_time
from unittest.mock import patch

import numpy as np

from probesmith import api
from probesmith.core.arrays import NONE, Floats
from probesmith.core.light.field import LightField, Role
from probesmith.core.network import features
from probesmith.core.network.inference import Network
from probesmith.core.optimise.methods import Search, propose
from probesmith.core.space.rays import Tracer
from probesmith.pipeline import run
from probesmith.pipeline.stages.scores import score

from .common import THESIS_MODEL, geometric_mean, level_of, table, timed
from .synthetic import SIZE, lamplight
from .truth import Truth

_SEEDS = 2
_NEURAL = api.Settings(method="neural", count=100)
_DEFAULT = api.Settings(count=100)


def _constant(_: object, __: object, tracer: Tracer, light: LightField) -> Floats:
    return np.ones(len(light.rows(Role.CANDIDATE)))


def _gradient(_: object, found: dict[str, Floats], tracer: Tracer, light: LightField) -> Floats:
    return score(None, found, tracer, light)


@dataclass(frozen=True)
class _Trial:
    settings: api.Settings
    scorer: Callable[..., Floats] = score
    is_timed: bool = False


_TRIALS = {
    "default": _Trial(_DEFAULT, is_timed=True),
    "default-without-networks": _Trial(replace(_DEFAULT, denoiser="plain"), _constant, is_timed=True),
    "neural": _Trial(_NEURAL),
    "neural-constant-scores": _Trial(_NEURAL, _constant),
    "neural-light-gradient": _Trial(_NEURAL, _gradient),
    "neural-thesis-model": _Trial(replace(_NEURAL, model=str(THESIS_MODEL))),
    "neural-top-scores": _Trial(replace(_NEURAL, selection="top")),
}


def _speed(count: int) -> list[object]:
    points = np.random.default_rng(0).random((2 * count + 800, 3)) * SIZE
    roles = np.repeat([Role.CANDIDATE, Role.EVALUATION, Role.HELD_OUT], [count, count, 800])
    cell = (SIZE.prod() / count) ** (1 / 3)
    field = LightField(points, lamplight(points), np.zeros(len(points)), roles, np.ones(len(points)), cell)
    network, repeats = Network(), 9 if count < 10_000 else 1
    given = np.random.default_rng(0).random((count, features.WIDTHS[network.feature_set]), np.float32)
    scores, inference = timed(network.score, given, repeats=repeats)
    selection = timed(propose, field, scores, 100, NONE, Search(), repeats=repeats)[1]
    return [f"{count:,}", 1000 * inference, 1000 * selection]


def measure(options: Namespace) -> list[str]:
    names, errors, seconds = [], defaultdict(list), defaultdict(list)
    for scene in options.scenes:
        with level_of(scene) as (name, level):
            names.append(name)
            truth = Truth.of(level)
        for seed in range(_SEEDS):
            for label, trial in _TRIALS.items():
                runtime = api.Runtime(cache=not trial.is_timed and options.output / "cache")
                with patch.object(run, "score", trial.scorer):
                    result, took = timed(api.compute, replace(trial.settings, seed=seed), runtime, clock=process_time)
                assert result.layout
                errors[label].append(truth.error(result.layout))
                seconds[label].append(took)
                api.export(options.output / f"{name}-{label}-{seed}.json", layout=result.layout)
    rows = []
    for label, trial in _TRIALS.items():
        means = np.reshape(errors[label], (-1, _SEEDS)).mean(1).tolist()
        time = geometric_mean(seconds[label]) / geometric_mean(seconds["default"]) if trial.is_timed else ""
        rows.append([label, *means, geometric_mean(means), time])
    return [
        table(["Error (%)", *names, "Geometric mean", "Processor time"], rows, 2),
        table(["Candidates", "Inference (ms)", "A new budget (ms)"], [_speed(3000), _speed(200_000)]),
    ]
