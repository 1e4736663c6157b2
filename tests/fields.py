"""Light fields with a closed form, for tests that need no bake."""

import numpy as np

from benchmarks.synthetic import SIZE, lamplight, shaken_grid
from probesmith.core.light.field import LightField, Role


def closed_form_field(light=lamplight, evaluation=2500, held_out=800):
    candidates = shaken_grid((13, 9, 4))
    points = np.vstack([candidates, np.random.default_rng(5).random((evaluation + held_out, 3)) * SIZE])
    roles = np.repeat([Role.CANDIDATE, Role.EVALUATION, Role.HELD_OUT], [len(candidates), evaluation, held_out])
    return LightField(points, light(points), np.zeros(len(points)), roles, np.ones(len(points)), 1.0)
