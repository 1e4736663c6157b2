"""What the network adds, and what it costs."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import replace

import numpy as np

from probesmith import api
from probesmith.core.arrays import NONE, Floats, stream
from probesmith.core.layout.assessment import mean_error
from probesmith.core.light.field import LightField, Role
from probesmith.core.light.neighbours import visible_neighbours
from probesmith.core.network import features
from probesmith.core.network.inference import Network
from probesmith.pipeline import run
from probesmith.pipeline.stages.budgeting import error_of
from probesmith.pipeline.stages.choosing import Chooser, Mover, Search, propose
from probesmith.pipeline.stages.level import Level
from probesmith.pipeline.stages.polishing import polish
from probesmith.pipeline.stages.scoring import features_of

from .common import THESIS_MODEL, geometric_mean, level_of, peak_gigabytes, table, timed
from .synthetic import SIZE, lamplight

_SEEDS = 8


def _speed(count: int) -> list[object]:
    random = np.random.default_rng(0)
    points = random.random((count + 1, 3)) * SIZE
    roles = np.append(np.full(count, Role.CANDIDATE), Role.HELD_OUT)
    field = LightField(
        points, lamplight(points), np.zeros(count + 1), roles, np.ones(count + 1), (SIZE.prod() / count) ** (1 / 3)
    )
    ours, thesis = Network(), Network(THESIS_MODEL)
    given = {name: random.random((count, width), np.float32) for name, width in features.WIDTHS.items()}
    repeats = 9 if count < 10_000 else 1
    whole = timed(lambda: propose(field, ours.score(given[ours.feature_set]), 100, NONE, Search()), repeats=repeats)[1]
    memory = peak_gigabytes()
    inference = [timed(network.score, given[network.feature_set], repeats=repeats)[1] for network in (ours, thesis)]
    return [count, 1000 * inference[0], 1000 * whole, 1000 * inference[1], memory]


def _errors(level: Level) -> dict[str, float]:
    """Layouts of 100 probes, all with the field's own light at the probes."""
    settings = api.Settings()
    lighting = run.light(level, settings, run.survey(level, settings)[0], until=1)[0]
    field = lighting.field
    rows, found = field.rows(Role.CANDIDATE), features_of(level.space, field, settings.seed)
    scores: dict[str, Floats] = {
        "Our model": Network().score(found[features.CONTEXT]),
        "The thesis's architecture": Network(THESIS_MODEL).score(found[features.THESIS]),
        "Constant scores": np.ones(len(rows)),
        "Light gradient": features.light_gradient(
            field.sh[rows], visible_neighbours(level.space.tracer, field.points[rows])
        ),
    }
    # The neural method bakes no evaluation points, so here they serve as further held-out ones.
    unseen = replace(field, roles=np.where(field.roles == Role.EVALUATION, Role.HELD_OUT, field.roles))
    errors = {}
    for name, values in scores.items():
        layouts = [propose(unseen, values, 100, NONE, Search(seed=seed)) for seed in range(_SEEDS)]
        errors[name] = float(
            np.mean([mean_error(unseen, field.points[chosen], field.sh[chosen]) for chosen in layouts])
        )
    top = propose(unseen, scores["Our model"], 100, NONE, Search(selection="top"))
    errors["Our model, top scores only"] = mean_error(unseen, field.points[top], field.sh[top])
    for name, start in (("Refined, with the network", "Our model"), ("Refined, without", "Constant scores")):
        mover = Mover(Search(), NONE, stream(settings.seed, "refinement"), level.tracker.advance)
        rough = Chooser(field, scores[start], mover).rough(100)
        polished, chosen = polish(run.meter_of(level, settings), lighting, rough, mover)
        errors[name] = error_of(polished.field, chosen)
    return errors


def measure(options: Namespace) -> list[str]:
    header = [
        "Candidates",
        "Our inference (ms)",
        "With selection (ms)",
        "The thesis's inference (ms)",
        "Peak memory (GB)",
    ]
    speed = table(header, [_speed(3000), _speed(200_000)])
    names, rows = [], defaultdict(list)
    for scene in options.scenes:
        with level_of(scene) as (name, level):
            names.append(name)
            for scorer, error in _errors(level).items():
                rows[scorer].append(error)
    return [
        table(
            ["Error (%)", *names, "Geometric mean"], [[name, *row, geometric_mean(row)] for name, row in rows.items()]
        ),
        speed,
    ]
