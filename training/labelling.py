"""A baked level's candidates, described for the network and labelled by the optimiser."""

import numpy as np

from probesmith.core.arrays import Floats, stream
from probesmith.core.light.denoise import denoise
from probesmith.core.light.field import LightField, Role
from probesmith.core.light.neighbours import Filters
from probesmith.core.network import labels
from probesmith.core.network.inference import DenoisingNetwork
from probesmith.core.optimise.annealing import Schedule, refine
from probesmith.core.optimise.decimation import decimate
from probesmith.core.optimise.methods import Search
from probesmith.store.training_set import Sample

from .records import SAMPLES, Record

# Probes for each candidate. Layouts of each size are caught at several moments of a warm anneal.
_BUDGETS = (0.025, 0.04, 0.055, 0.075, 0.11)
_HEATS, _SWEEPS = (0.16, 0.12, 0.08, 0.04), 3
# A run holds the net the more firmly, the more probes it has. Scores serve every count.
_NET = 0.5
# The bakes that features are taken from: about as many samples as a run has. The labels get all.
_SEEN = ((1, 0), (1, 1, 0))


def sample_of(record: Record) -> Sample:
    filters, count, random = Filters.build(record.points, record.neighbours), record.candidates, stream(0, record.name)

    def light(taken: tuple[tuple[int, ...], ...]) -> Floats:
        halves = np.stack([record.mixed(part, np.array(bakes))[0] for part, bakes in enumerate(taken)])
        return denoise(halves, filters, DenoisingNetwork(), record.exact)[0]

    sh, points = light(tuple((1,) * len(counts) for counts in SAMPLES)), record.points[:count]
    roles = np.where(np.arange(len(sh)) < count, Role.CANDIDATE, Role.EVALUATION)
    field = LightField(record.points, sh, np.zeros(len(sh)), roles, record.weights, record.cell)
    search = Search(on_floors=bool(record.surroundings.standing.any()), net=_NET)
    problem, layouts = search.problem(field, np.arange(count), field.evaluation_rows), []
    for budget in random.permutation(_BUDGETS):
        probes = max(round(budget * count), 8)
        chosen = decimate(problem, random.permutation(count)[: 4 * probes], probes).kept
        for heat in _HEATS:
            chosen = refine(problem, chosen, Schedule(_SWEEPS * probes, heat, reach=30), random)
            layouts.append(points[chosen])
    return Sample(
        record.name,
        "Probesmith's decimation and annealing",
        record.surroundings.features(points, light(_SEEN)[:count], record.cell),
        labels.occupancy(points, layouts[-1], record.cell),
        labels.density(points, layouts, record.cell),
    )
