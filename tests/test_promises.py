"""The names that the user docs show keep working, and every file in `released/` opens. Never change a file there."""

import inspect
import re
import zipfile
from pathlib import Path

import bpy
import numpy as np
import pytest

from plain import ROOT
from probesmith import api
from probesmith.cli.arguments import build_parser
from probesmith.core.network.inference import Network
from probesmith.scene.building import build
from probesmith.store.record import SUFFIX, read_record
from probesmith.store.training_set import load_sample
from suite import strings_in_tests
from support import quick, room
from training.records import load_record

RELEASED = Path(__file__).with_name("released")
SETTINGS = """method count threshold max_error cell cell_vertical clearance quality seed selection model metric
directions candidate_generator evaluation_generator evaluation_count walkable dering normals reflections aggressiveness
as_rendered reachable character_height character_radius character_step character_slope mixed_mode light fit denoiser
rough_light where scale up system max_megabytes"""
RUNNING = "strict ignore verbose quiet progress json show_floors cache no_cache scheduler device"
LEVEL = f"with scene_name light_mode axes origin {RUNNING}"
# Each entry is something public, with the arguments, fields, flags or members that the docs show for it.
PUBLIC = {
    "api.Assessment": "count mean p95 noise uniform covered worst fitted half twice matched_by from_unity "
    "from_unity_probes wrong wrong_elsewhere mean_elsewhere",
    "api.CheckFailedError": "message result",
    "api.Diagnostic": "message code severity objects",
    "api.Freshness": "layout fresh changes",
    "api.Layout": "positions sh baked reflections volumes unbaked",
    "api.ReflectionProbes": "positions low high",
    "api.Result": "layout assessment diagnostics seconds device apv",
    "api.Runtime": "progress cache scheduler device strict ignore on_layout on_note",
    "api.Settings": SETTINGS,
    "api.UnityOptions": "axes origin importer pipeline",
    "api.Upkeep": "scene layout status figures diagnostics turnover changes written result error",
    "api.add_bound": "scene",
    "api.add_eevee_volumes": "scene",
    "api.apply": "scene",
    "api.audit": "scene",
    "api.bake_layout": "scene",
    "api.compute": "previous keep scene",
    "api.current_layout": "scene",
    "api.estimate_candidates": "scene",
    "api.evaluate": "scene",
    "api.export": "force scene",
    "api.export_candidates": "force scene",
    "api.find_bounds": "scene",
    "api.import_layout": "on_note scene",
    "api.import_scene": "scene",
    "api.is_out_of_date": "scene",
    "api.place": "previous keep scene",
    "api.place_file": "settings fresh force",
    "api.place_project": "fresh force",
    "api.preview": "scene",
    "api.read_layout": "on_note scene",
    "api.save_training_sample": "scene",
    "api.stored_result": "scene",
    "api.update": "fresh force",
    "api.write_report": "force",
    "api": "ProbesmithError open_scene save_scene summary verdict verify",
    "operators": """add_bound add_eevee_volumes add_probe add_test_ball audit cancel evaluate export export_candidates
        find_bounds fit_level fit_selection ignore import_layout import_scene pin place report save_sample select_noted
        thin update""",
    "scene properties": f"{SETTINGS} budget live ignore use_reflections",
    "object properties": "pinned dynamic importance light_mode treat start navigation",
    "command place": f"output importer pipeline start keep save report fresh force {SETTINGS} {LEVEL}",
    "command update": f"fresh force report {SETTINGS} {RUNNING}",
    "command verify": "json",
    "command project": f"scenes fresh force report {SETTINGS} {RUNNING}",
    "command evaluate": f"max_error where report {LEVEL}",
    "command export": f"output importer pipeline force {LEVEL}",
    "command candidates": f"output force {LEVEL}",
    "command sample": f"dataset {LEVEL}",
    "command demo": "output",
    "command check": "",
}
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
    "where": "AUTO FLOORS VOLUME",
    "system": "GROUPS APV AUTO",
}


def names_in(owner):
    kind, *name = re.split("[ .]", owner)
    if kind == "command":
        (commands,) = (action.choices for action in build_parser()._actions if isinstance(action.choices, dict))
        return [flag[2:].replace("-", "_") for one in commands[name[0]]._actions for flag in one.option_strings]
    if kind == "operators":
        return dir(bpy.ops.probesmith)
    if kind in ("scene", "object"):
        holder = bpy.context.scene if kind == "scene" else build.link("Empty", None)
        return holder.probesmith.bl_rna.properties.keys()
    if not name:
        return api.__all__
    return [*inspect.signature(getattr(api, name[0])).parameters, *dir(getattr(api, name[0]))]


def test_public_names_stay(addon):
    lost = {owner: set(names.split()) - set(names_in(owner)) for owner, names in PUBLIC.items()}
    assert {owner: names for owner, names in lost.items() if names} == {}


def test_only_names_that_the_user_docs_show_are_promised():
    pages = [page for page in (ROOT / "docs").rglob("*.md") if page.name != "architecture.md"]
    code = re.findall(r"```.*?```|`[^`]+`", "".join(page.read_text(encoding="utf-8") for page in pages), re.DOTALL)
    shown = {word.lstrip("-").replace("-", "_") for word in re.findall(r"[\w-]+", " ".join(code))}
    promised = {*" ".join(PUBLIC.values()).split(), *(owner[4:] for owner in PUBLIC if owner.startswith("api."))}
    assert promised - shown == set()


def test_stored_choices_keep_their_places(addon):
    for name, choices in CHOICES.items():
        found = [(item.value, item.identifier) for item in addon.bl_rna.properties[name].enum_items]
        assert found[: len(choices.split())] == list(enumerate(choices.split()))


def test_every_released_file_is_opened_by_a_test():
    named = {text.rpartition("/")[2] for text in strings_in_tests()}
    files = [path.name for path in RELEASED.iterdir()]
    assert len(files) >= 10
    # A record is opened by the name of its layout.
    assert [name for name in files if not {name, name.removesuffix(SUFFIX)} & named] == []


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
def test_model_version_1_with_the_features_of_trials():
    room(bound=False)
    assert api.compute(quick(model=str(RELEASED / "model-1-trials.onnx"))).scores.std() > 0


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


def test_records_version_2_with_hand_edits_and_a_godot_scene_version_1(tmp_path):
    zipfile.ZipFile(RELEASED / "projects-2.zip").extractall(tmp_path)
    assert [one.changes for one in api.verify(tmp_path / "unity")] == [()]
    edits = read_record(tmp_path / "unity" / "Assets" / "Level Probes.prefab").edits
    assert (edits.pins.tolist(), len(edits.deleted)) == ([[4.21, 2.37, -1.13]], 1)
    layout, record = api.read_layout(probes := tmp_path / "godot" / "probes.tscn"), read_record(probes)
    assert (len(layout), len(layout.reflections), len(record.written.positions), record.version) == (12, 1, 12, 2)
