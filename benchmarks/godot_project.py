"""A throwaway Godot project, in which a real Godot imports a level, bakes its probes and renders some balls."""

import json
import os
import re
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from probesmith.core.arrays import Floats, Ints
from probesmith.engines.godot.scene_text import spelt

_SETTINGS = """config_version=5
[editor_plugins]
enabled=PackedStringArray("res://addons/bake/plugin.cfg")
[filesystem]
import/blender/enabled=false
[importer_defaults]
scene={"meshes/light_baking": 2, "meshes/lightmap_texel_size": 0.2,
"meshes/generate_lods": false, "meshes/force_disable_compression": true}
[rendering]
renderer/rendering_method="mobile"
lightmapping/bake_quality/medium_quality_ray_count=64
lightmapping/bake_quality/medium_quality_probe_ray_count=8192
lightmapping/probe_capture/update_speed=256
"""
_PLUGIN = '[plugin]\nname="bake"\ndescription=""\nauthor=""\nversion="1"\nscript="bake.gd"\n'
_SCENE = """[gd_scene format=3]
[ext_resource type="PackedScene" path="res://{level}.glb" id="1"]
{resource}
[sub_resource type="SphereMesh" id="Ball"]
radius = 0.35
height = 0.7
[sub_resource type="Environment" id="Night"]
background_mode = 1
[node name="Game" type="Node3D"]
[node name="Level" parent="." instance=ExtResource("1")]
{instance}
[node name="LightmapGI" type="LightmapGI" parent="."]
bounces = {bounces}
denoiser_range = 4
denoiser_strength = 0.2
environment_mode = 3
environment_custom_color = Color(1, 1, 1, 1)
environment_custom_energy = {sky}
generate_probes_subdiv = {generator}
[node name="Camera" type="Camera3D" parent="."]
transform = {camera}
environment = SubResource("Night")
"""
_BALL = """[node name="Ball{row}" type="MeshInstance3D" parent="."]
position = {at}
gi_mode = 2
mesh = SubResource("Ball")
"""
BOUNCES = 3
_COSINE_LOBE = np.array([1, *[2 / 3] * 3, *[1 / 4] * 5])
# Godot keeps radiance over pi, in the orthonormal basis. Our harmonics are irradiance over pi, in plain polynomials.
_TO_OURS = np.pi * np.array([0.282095, 0.488603, 0.488603, 0.488603, 1.092548, 1.092548, 0.315392, 1.092548, 0.546274])


@dataclass(frozen=True)
class Bake:
    """What Godot has baked, in its own axes and in our harmonics."""

    version: str
    points: Floats
    sh: Floats
    tetrahedra: Ints


class GodotProject:
    def __init__(self, folder: Path) -> None:
        self.folder, self._jobs = folder, list[str]()
        (plugin := folder / "addons" / "bake").mkdir(parents=True, exist_ok=True)
        (folder / "project.godot").write_text(_SETTINGS)
        (plugin / "plugin.cfg").write_text(_PLUGIN)
        shutil.copy(Path(__file__).with_name("godot_plugin.gd"), plugin / "bake.gd")

    def add_scene(self, name: str, level: str, sky: float, probes: str | int, camera: Floats, balls: Floats) -> None:
        """Put a level together with the scene of `probes`, or with this step of Godot's own generator."""
        ours = {
            "resource": f'[ext_resource type="PackedScene" path="res://{probes}" id="2"]',
            "instance": '[node name="Probes" parent="." instance=ExtResource("2")]',
            "generator": 0,
        }
        parts = ours if isinstance(probes, str) else {"resource": "", "instance": "", "generator": probes}
        text = _SCENE.format(level=level, sky=sky, bounces=BOUNCES, camera=spelt("Transform3D", camera), **parts)
        text += "".join(_BALL.format(row=row, at=spelt("Vector3", at)) for row, at in enumerate(balls))
        (self.folder / f"{name}.tscn").write_text(text)
        self._jobs.append(name)

    def bake(self) -> list[str]:
        """Bake the scenes that were added, with the Godot that GODOT names, and return its errors in loading them."""
        (self.folder / "jobs.json").write_text(json.dumps(self._jobs))
        command = [os.environ.get("GODOT", "godot"), "--editor", "--disable-render-loop", "--path", str(self.folder)]
        done = subprocess.run(command, capture_output=True, text=True, timeout=3600, check=False)
        self._jobs.clear()
        return re.findall("ERROR.*", "".join(re.findall("<loading>(.*?)</loading>", done.stderr, re.DOTALL)))

    def baked(self, name: str) -> Bake:
        found = json.loads((self.folder / f"{name}.probes").read_text())
        sh = np.reshape(found["sh"], (-1, 9, 3)) * (_TO_OURS * _COSINE_LOBE)[:, None]
        return Bake(found["version"], np.array(found["points"]), sh, np.reshape(found["tetrahedra"], (-1, 4)))
