"""Compiling, and the cache. A function of one line stands in for the kernels where they would have to be compiled."""

import ctypes
import os
import shutil
import subprocess
import sys

import numba
import pytest

from plain import ROOT
from probesmith.core.compiled import machine_code, threads
from probesmith.core.compiled.kernels import jobs
from probesmith.errors import ProbesmithError


@pytest.fixture
def compilations(tmp_path, monkeypatch):
    """A process that has loaded nothing, with an empty cache in `tmp_path`."""
    done = []

    def compile_entry():
        done.append(1)
        seven = numba.njit(lambda: 7)
        return numba.cfunc("int64()")(lambda: seven())

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(machine_code, "_loaded", {})
    monkeypatch.setattr(jobs, "compile_entry", compile_entry)
    return done


def restarted():
    machine_code._loaded.clear()
    return ctypes.CFUNCTYPE(ctypes.c_int64)(machine_code.prepare())()


def test_code_is_compiled_once_with_progress(compilations, tmp_path):
    assert not machine_code.is_ready()
    assert compilations == []
    machine_code.prepare((shares := []).append)
    assert 0 < sum(shares) < 1
    assert restarted() == 7
    assert (len(compilations), [path.suffix for path in tmp_path.iterdir()]) == (1, [".probesmith-code"])


@pytest.mark.parametrize("kept", [0, 20, -1])
def test_a_damaged_file_is_replaced(compilations, tmp_path, kept):
    machine_code.prepare()
    (path,) = tmp_path.iterdir()
    path.write_bytes(path.read_bytes()[:kept])
    assert (restarted(), restarted(), len(compilations)) == (7, 7, 2)


def test_an_unwritable_cache_is_no_error(compilations, tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "folder"))
    assert (restarted(), restarted(), len(compilations)) == (7, 7, 2)
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_changed_sources_are_compiled_anew_and_old_code_goes(compilations, tmp_path, monkeypatch):
    monkeypatch.setattr(machine_code, "_HERE", shutil.copytree(machine_code._HERE, tmp_path / "sources"))
    for version in range(3):
        (tmp_path / "sources" / "kernels" / "predicates.py").write_text(f"# {version}")
        restarted()
        size = max(path.stat().st_size for path in tmp_path.glob("*-code"))
        monkeypatch.setattr("probesmith.core.cache._CODE_BYTES", 2.5 * size)
    assert (len(compilations), len([*tmp_path.glob("*-code")])) == (3, 2)


@pytest.mark.skipif(sys.platform != "linux", reason="names the folder as Linux does")
def test_code_stays_out_of_the_shared_cache(compilations, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("PROBESMITH_CACHE", str(tmp_path / "team"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "own"))
    assert (restarted(), restarted(), len(compilations)) == (7, 7, 1)
    (path,) = tmp_path.rglob("*.probesmith-code")
    assert path.is_relative_to(tmp_path / "own")
    path.chmod(0o666)
    assert (restarted(), len(compilations)) == (7, 2)


@pytest.mark.parametrize("change", ["llvmlite.__version__", "numba.config.BOUNDSCHECK", "numba.config.LOOP_VECTORIZE"])
def test_another_compiler_or_option_compiles_anew(compilations, monkeypatch, change):
    restarted()
    monkeypatch.setattr(change, "99" if "version" in change else 2)
    machine_code._loaded.clear()
    assert not machine_code.is_ready()


@pytest.mark.parametrize("private", ["_context", "JITCodeLibrary.serialize_using_object_code"])
def test_without_numbas_private_interface_the_code_is_just_compiled(compilations, monkeypatch, private):
    owner = "probesmith.core.compiled.machine_code" if private == "_context" else "numba.core.codegen"
    monkeypatch.setattr(f"{owner}.{private}", None)
    assert (restarted(), restarted(), len(compilations)) == (7, 7, 2)


def test_compiling_can_be_cancelled_and_taken_up_again(compilations, tmp_path):
    with pytest.raises(ZeroDivisionError):
        machine_code.prepare(lambda share: 1 / 0)
    assert not any(tmp_path.iterdir())
    assert restarted() == 7


def test_a_compiler_that_fails_is_a_message(compilations, monkeypatch):
    monkeypatch.setattr(jobs, "compile_entry", lambda: numba.cfunc("int64()")(lambda: object()))
    with pytest.raises(ProbesmithError, match="numba cannot compile"):
        machine_code.prepare()


def test_a_missing_numba_is_a_message(compilations, monkeypatch):
    monkeypatch.setattr("probesmith.libraries._failures", {})
    monkeypatch.setitem(sys.modules, "numba", None)
    with pytest.raises(ProbesmithError, match="numba cannot be loaded"):
        machine_code.prepare()


def test_every_thread_runs_and_is_waited_for():
    ran = []
    function = ctypes.CFUNCTYPE(ctypes.c_void_p, ctypes.c_void_p)(ran.append)
    threads.run(ctypes.cast(function, ctypes.c_void_p).value, 42, 5)
    assert ran == [42] * 5


USE = """
import sys, numpy as np
from renamed.core.compiled import machine_code
from renamed.core.light.error_metric import Metric
from renamed.core.optimise.decimation import decimate
from renamed.core.optimise.problem import Problem
assert machine_code.is_ready()
sites = np.indices((5, 5, 5)).reshape(3, -1).T * 1.0
light = np.float32(1 + sites)
problem = Problem(sites, light, sites, light, np.ones(125), Metric(1, directions="averaged"), 8.0)
print(sorted(decimate(problem, np.arange(125), 8).kept.tolist()), [name for name in sys.modules if ".kernels" in name])
"""


@pytest.mark.slow
def test_another_process_uses_the_code_under_another_package_name(tmp_path):
    """As the user's Blender does with what its child compiled. Linear light needs only the cube's corners."""
    machine_code.prepare()
    shutil.copytree(ROOT / "blender_addon" / "probesmith", tmp_path / "renamed")
    done = subprocess.run([sys.executable, "-c", USE], cwd=tmp_path, env=os.environ, capture_output=True, text=True)
    assert done.stdout == "[0, 4, 20, 24, 100, 104, 120, 124] []\n", done.stderr
