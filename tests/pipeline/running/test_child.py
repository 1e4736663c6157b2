"""A child process goes with its parent."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from probesmith import api
from probesmith.pipeline.running.child import Child
from support import ENVIRONMENT, is_alive, room, wait_for

PARENT = """
import sys, time, bpy
from probesmith import api
from probesmith.pipeline.running.child import SCENE, Child
from probesmith.scene.level.handover import hand_over
api.open_scene(sys.argv[1])
child = Child()
handover = hand_over(bpy.context.scene, bpy.context.view_layer, child.folder / SCENE)
if sys.argv[2] == "baking":
    child.start({"kind": "compute", "settings": {"quality": "high", "cell": 0.1}, "handover": handover})
    while not child.progress()[1]:
        time.sleep(0.1)
print("child:", child.pid, child.folder, flush=True)
time.sleep(300)
"""


@pytest.mark.slow
@pytest.mark.parametrize("moment", ["saved", "baking"])
def test_a_killed_parent_leaves_no_child_and_no_copy(tmp_path, moment):
    room()
    api.save_scene(level := tmp_path / "level.blend")
    command = [sys.executable, "-c", PARENT, level, moment]
    with subprocess.Popen(command, env=os.environ | ENVIRONMENT, stdout=subprocess.PIPE, text=True) as parent:
        _, pid, folder = next(line for line in parent.stdout if line.startswith("child:")).strip().split(" ", 2)
        assert (Path(folder) / "scene.blend").exists()
        parent.kill()
    wait_for(lambda: not Path(folder).exists(), 30)
    if moment == "baking" and os.name == "posix":
        assert not is_alive(int(pid))


def test_a_program_that_cannot_start_is_a_message(tmp_path):
    with Child() as child, pytest.raises(api.ProbesmithError, match="baking process stopped"):
        child.start({}, str(tmp_path / "no such blender"))
        child.output()
    assert not child.folder.exists()
