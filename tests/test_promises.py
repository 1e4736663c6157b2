"""What was released keeps working. Add to these lists and to `released/`; never change what is there."""

import inspect
from pathlib import Path

import bpy
import numpy as np
import pytest

from probesmith import api
from probesmith.cli.arguments import build_parser
from probesmith.core.network.inference import Network
from probesmith.scene.building import build
from probesmith.store.training_set import load_sample
from support import quick, room
from training.records import load_record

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
    "Result": "layout assessment diagnostics seconds",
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


@pytest.mark.slow
def test_the_model_of_the_second_release():
    room(bound=False)
    assert api.compute(quick(model=str(RELEASED / "model-1-trials.onnx"))).scores.std() > 0


PROPERTIES = """budget count threshold max_error live method quality selection metric directions candidate_generator
evaluation_generator normals mixed_mode light fit cell_metres cell_vertical_metres clearance_metres cell cell_vertical
clearance evaluation_count seed model walkable denoiser rough_light dering as_rendered reachable character_height_metres
character_radius_metres character_step_metres character_height character_radius character_step character_slope
use_reflections reflections aggressiveness device axes origin pipeline importer light_mode show_probes show_candidates
show_rejected show_tetrahedra show_error show_ball show_reach show_flow show_distance"""
OBJECT_PROPERTIES = "pinned dynamic treat start navigation importance light_mode"
# A .blend file stores a choice by its place.
CHOICES = {
    "budget": "COUNT THRESHOLD MAX_ERROR AUTO",
    "method": "REFINED NEURAL DECIMATE",
    "quality": "DRAFT STANDARD HIGH",
    "selection": "SPREAD TOP",
    "metric": "RGB LUMINANCE CHROMINANCE",
    "directions": "SINGLE AVERAGED",
    "candidate_generator": "GRID STRATIFIED RANDOM POISSON",
    "evaluation_generator": "GRID STRATIFIED RANDOM POISSON",
    "normals": "AUTO KEEP FLIP",
    "mixed_mode": "AUTO INDIRECT SHADOWMASK SUBTRACTIVE",
    "light": "CYCLES UNITY",
    "device": "AUTO CPU GPU",
    "axes": "FBX FBX_BAKED GLTF",
    "pipeline": "AUTO BUILTIN URP HDRP",
}
_RUNNING = "--cache c --no-cache --scheduler s --device cpu --quiet --progress --json"
_LEVEL = f"--with b.unity --scene-name S --light-mode mixed --axes gltf --origin O {_RUNNING}"
_OUTPUTS = "-o a.json --importer --pipeline urp"
_GRID = """--cell 1 --cell-vertical 1 --clearance 1 --quality high --seed 1 --normals flip --as-rendered --reachable
--character-height 2 --character-radius 1 --character-step 1 --character-slope 9 --denoiser plain"""
_LIGHT = "--walkable --dering --mixed-mode shadowmask --fit"
COMMANDS = [
    f"place a.unity c.unity {_OUTPUTS} {_LEVEL}",
    f"evaluate a.unity --report a.html {_GRID} {_LIGHT} {_LEVEL}",
    f"evaluate a.blend b.json {_GRID}",
    f"export a.unity c.unity {_OUTPUTS} --quality high --seed 1 --dering --as-rendered {_LEVEL}",
    f"candidates a.unity c.unity {_OUTPUTS} {_GRID} {_LEVEL}",
    f"sample a.blend b.json --dataset d {_GRID} {_LIGHT} {_LEVEL}",
    f"demo -o d --pipeline urp --method neural --count auto --reflections 2 {_GRID} {_LIGHT} {_RUNNING}",
    "check",
]


@pytest.mark.parametrize("line", COMMANDS, ids=lambda line: line.split()[0])
def test_every_command_keeps_its_flags(line):
    assert build_parser().parse_args(line.split()).command == line.split()[0]


def test_properties_and_their_choices_stay(addon):
    found = addon.bl_rna.properties
    assert set(PROPERTIES.split()) <= set(found.keys())
    assert set(OBJECT_PROPERTIES.split()) <= set(build.link("Empty", None).probesmith.bl_rna.properties.keys())
    for name, choices in CHOICES.items():
        assert [(item.value, item.identifier) for item in found[name].enum_items][: len(choices.split())] == list(
            enumerate(choices.split())
        )


def test_a_blend_file_with_its_settings_shadows_floors_and_notes(addon, tmp_path):
    api.open_scene(RELEASED / "level-1.blend")
    changed = {"method": "neural", "count": 9, "cell": 1.4, "clearance": 0.2, "quality": "draft", "seed": 3}
    changed |= {"metric": "luminance", "evaluation_count": 20, "normals": "keep", "reflections": 1}
    changed |= {"reachable": True, "character_height": 1.5, "mixed_mode": "shadowmask"}
    assert bpy.context.scene.probesmith.to_settings() == api.Settings(**changed)
    assert bpy.context.scene.probesmith.to_unity().pipeline == "urp"
    stored, probes = api.stored_result(), api.current_layout()
    assert (stored.assessment.count, stored.assessment.mean) == (9, pytest.approx(13.82, abs=0.01))
    assert (len(probes), len(probes.reflections), probes.baked.all()) == (9, 1, True)
    assert (len(stored.diagnostics), stored.diagnostics[0].objects) == (2, ("UCX_Room",))
    assert stored.light.shadows is not None
    api.write_report(stored, tmp_path / "page.html")
    assert "13.8%" in (tmp_path / "page.html").read_text(encoding="utf-8")
    assert len(api.preview(api.Settings(count=6)).layout) == 6


def test_a_training_levels_raw_light_version_1():
    record = load_record(RELEASED / "training-light-1.npz")
    assert (record.name, record.candidates, record.points.shape) == ("hall-0001", 24, (52, 3))
    assert [bake.shape for bake in record.bakes] == [(2, 52, 2, 9, 3), (3, 52, 2, 9, 3)]
