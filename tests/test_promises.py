"""What was released keeps working. Add to these lists and to `released/`; never change what is there."""

import inspect
from pathlib import Path

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.cli.arguments import build_parser
from probesmith.core.network.inference import Network
from probesmith.formats.training_set import load_sample
from probesmith.scene.building import build
from support import quick, room

RELEASED = Path(__file__).with_name("released")
SIGNATURES = {
    "Assessment": "count mean p95 noise uniform covered worst",
    "Layout": "positions sh reflections",
    "ReflectionProbes": "positions low high",
    "Runtime": "progress cache scheduler",
    "Settings": "method count threshold max_error cell cell_vertical clearance quality seed "
    "selection model metric "
    "directions candidate_generator evaluation_generator "
    "evaluation_count walkable dering normals reflections "
    "aggressiveness",
    "UnityOptions": "axes origin importer",
    "add_bound": "low high sphere exclude scene",
    "add_eevee_volumes": "settings scene",
    "apply": "result replace_probes scene",
    "bake_layout": "layout settings runtime scene",
    "compute": "settings runtime start until scene",
    "current_layout": "scene",
    "estimate_candidates": "settings scene",
    "evaluate": "layout settings runtime scene",
    "export": "path unity settings runtime layout scene",
    "import_layout": "path unity scene",
    "is_out_of_date": "scene",
    "open_scene": "path",
    "place": "settings runtime start scene",
    "preview": "settings stored scene",
    "read_layout": "path unity scene",
    "save_scene": "path",
    "save_training_sample": "folder layout settings runtime name scene",
    "stored_result": "scene",
    "summary": "result",
    "write_report": "result path title",
    "Result": "layout assessment notes seconds",
}
OPERATORS = """add_bound add_eevee_volumes add_probe add_test_ball cancel evaluate export fit_level fit_selection
import_layout pin place report save_sample thin"""
FLAGS = """--output a.json --importer --start b.json --save a.blend --report a.html --scene-name S --light-mode mixed
--axes fbx-baked --origin O --method decimate --count 9 --threshold 0.5 --max-error 9 --cell 1 --cell-vertical 1
--clearance 1 --quality high --seed 1 --selection top --model m --metric luminance --directions averaged
--candidate-generator poisson --evaluation-generator random --evaluation-count 99 --walkable --dering --normals flip
--reflections auto --aggressiveness 1 --cache c --no-cache --scheduler s --quiet --json"""


ADDED = {
    "Assessment": "worst fitted half twice matched_by from_unity",
    "Result": "seconds device",
    "Runtime": "scheduler device on_note on_layout",
    "Settings": "aggressiveness as_rendered reachable character_height character_radius character_step "
    "character_slope mixed_mode light fit denoiser rough_light",
    "UnityOptions": "importer pipeline",
    "audit": "layout settings runtime scene",
    "export_candidates": "path unity settings runtime scene",
    "find_bounds": "settings scene",
    "import_layout": "scene on_note",
    "import_scene": "path more scene",
    "open_scene": "path more",
    "read_layout": "scene on_note",
}
OPERATORS += " audit export_candidates find_bounds import_scene select_noted"
FLAGS += """ --as-rendered --reachable --character-height 2 --character-radius 1 --character-step 1 --character-slope 9
--mixed-mode shadowmask --light unity --fit --pipeline urp --device cpu --progress --with b.unity --denoiser plain
--rough-light"""


@pytest.mark.parametrize(("name", "arguments"), [*SIGNATURES.items(), *ADDED.items()])
def test_functions_keep_their_arguments(name, arguments):
    released = arguments.split()
    assert name in api.__all__
    assert [found for found in inspect.signature(getattr(api, name)).parameters if found in released] == released


def test_operators_and_flags_stay(addon):
    assert set(OPERATORS.split()) <= set(dir(bpy.ops.probesmith))
    assert build_parser().parse_args(["place", "level.blend", *FLAGS.split()]).count == 9


def test_layout_version_1():
    layout = api.read_layout(RELEASED / "layout-1.json")
    assert (len(layout), layout.baked.all()) == (6, True)
    assert layout.reflections.high == pytest.approx(np.array([[3, 3, 3]]), abs=1e-3)


def test_blend_data_version_1(scene):
    data = (RELEASED / "result-1.npz").read_bytes()
    scene["probesmith_stored"] = {"probesmith_version": 1, "result": data, "key": "k", "state": "s"}
    stored = api.stored_result()
    assert stored.layout.positions == pytest.approx(api.read_layout(RELEASED / "layout-1.json").positions)
    scene.collection.children.link(collection := bpy.data.collections.new("Light Probes"))
    collection["probesmith_role"], collection["probesmith_version"] = "Light Probes", 1
    collection.objects.link(probe := build.link("Probe", None))
    probe["probesmith_sh"], probe["probesmith_baked_at"] = [float(index) for index in range(27)], [0.0] * 3
    assert api.current_layout().sh[0, 1].tolist() == [1, 10, 19]
    assert len(api.preview(api.Settings(count=9)).layout) == 9
    collection["probesmith_version"] = 2
    with pytest.raises(api.ProbesmithError, match="newer Probesmith"):
        api.current_layout()


def test_training_sample_version_1():
    sample = load_sample(RELEASED / "sample-1.npz")
    assert {name: values.shape for name, values in sample.features.items()} == {
        "thesis-1": (27, 30),
        "context-1": (27, 44),
    }
    assert Network(RELEASED / "model-1.onnx").score(sample.features["context-1"]).shape == sample.density.shape


@pytest.mark.slow
def test_model_version_1():
    room()
    result = api.compute(quick(model=str(RELEASED / "model-1.onnx")))
    assert result.scores.std() > 0
    assert len(result.layout) == 12
