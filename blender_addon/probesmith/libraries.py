"""The compiled libraries, each loaded when it is first used.

So the add-on enables at once, and a wheel that this machine refuses becomes a message instead of a dead add-on.
Every other module takes them from here.
"""

import ctypes
import importlib
import importlib.util
import os
import sys
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from .errors import LibraryUnavailableError

# The modules that hold each library's compiled code, and what is lost without it.
_LIBRARIES = {
    "scipy": (("scipy.spatial", "scipy.sparse.linalg"), "no probes can be placed"),
    "onnxruntime": (("onnxruntime",), "probes are placed without the network"),
    "numba": (("numba",), "no probes can be placed"),
    "embreex": (("embreex",), "no probes can be placed"),
    "bs4": (("bs4",), "no text file can be read"),
    "yaml": (("yaml",), "Unity's files cannot be read"),
    "ufbx": (("ufbx",), "the FBX and OBJ models of Unity scenes cannot be read"),
    "xxhash": (("xxhash",), "the models of Unity scenes cannot be read"),
    "UnityPy": (("UnityPy",), "Unity's terrain and bakes cannot be read"),
}
_EMBREE_FOLDER = "embreex/.dylibs" if sys.platform == "darwin" else "embreex.libs"
_failures: dict[str, str] = {}


def _explain(library: str, error: BaseException | str) -> str:
    cause = " ".join(str(error).split())
    cure = "Install the Probesmith zip that fits this Blender's version and this machine"
    if folder := os.environ.get("PROBESMITH_STARTED_BY_UNITY"):
        cure = f"Delete the folder '{folder}', and install Blender 4.5 LTS from blender.org"
    if os.name == "nt":
        cure += ", and the latest Visual C++ Redistributable"
    lost = f" Until then, {_LIBRARIES[library][1]}." if library in _LIBRARIES else ""
    short = cause if len(cause) < 240 else f"{cause[:80]} ... {cause[-150:]}"
    return f"{library} cannot be loaded ({short}). {cure}.{lost}"


def load(name: str) -> Any:
    """Import the module `name`, or raise an error that says why this machine refuses it."""
    library = name.partition(".")[0]
    if library == "onnxruntime":
        # From 1.29 on, official builds report to Microsoft unless this is set when they start.
        os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        module = importlib.import_module(name)
    except Exception as error:  # A wheel that was built for another numpy raises anything.
        _failures[library] = _explain(library, error)
        raise LibraryUnavailableError(_failures[library]) from error
    _failures.pop(library, None)
    if library == "onnxruntime":
        # Older Windows builds ignore the variable, and hand their events to the system until this is called.
        module.disable_telemetry_events()
    return module


def leave_out_unused_parts() -> None:
    """Let UnityPy load without its thousands of classes, which take half a second and of which we use none.

    That would break it for other add-ons, so this is only for a process of our own.
    """
    for name in ("UnityPy.classes", "UnityPy.classes.ClassIDTypeToClassMap"):
        stand_in = ModuleType(name)
        vars(stand_in).update(dict.fromkeys(("Object", "UnknownObject", "PPtr", "MonoBehaviour"), object))
        vars(stand_in).update(ClassIDTypeToClassMap={})
        sys.modules.setdefault(name, stand_in)


def embree() -> ctypes.CDLL:
    """Open the Embree that `embreex` brings. It is named by its path, since Blender has another by the same name."""
    package = Path(load("embreex").__file__).parent
    try:
        return ctypes.CDLL(str(next(package.parent.glob(f"{_EMBREE_FOLDER}/*embree4*"), package / "embree4")))
    except OSError as error:
        _failures["embreex"] = _explain("embreex", error)
        raise LibraryUnavailableError(_failures["embreex"]) from error


def known_problems() -> dict[str, str]:
    """Return what is known to be wrong with each library, without loading any."""
    problems = dict(_failures)
    for library in _LIBRARIES.keys() - problems.keys():
        try:
            if importlib.util.find_spec(library) is None:
                problems[library] = _explain(library, "it is not installed")
        except (ImportError, OSError, ValueError) as error:
            problems[library] = _explain(library, error)
    return problems


def try_all() -> dict[str, str]:
    """Load every library, and return what is wrong with each that fails."""
    problems = {}
    for library, (modules, _) in _LIBRARIES.items():
        try:
            for name in modules:
                embree() if name == "embreex" else load(name)
        except LibraryUnavailableError as error:
            problems[library] = str(error)
    return problems


class _Deferred:
    """Stands for a class or a function of a library."""

    def __init__(self, module: str, name: str) -> None:
        self._path, self._target = (module, name), None

    def _resolved(self) -> Any:
        if self._target is None:
            self._target = getattr(load(self._path[0]), self._path[1])
        return self._target

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        return self._resolved()(*arguments, **options)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # typing and pytest ask every object for such names.
            raise AttributeError(name)
        return getattr(self._resolved(), name)


if TYPE_CHECKING:
    from scipy.sparse import coo_matrix, csr_matrix
    from scipy.sparse.csgraph import connected_components
    from scipy.spatial import ConvexHull, Delaunay, KDTree
    from scipy.spatial.distance import cdist
    from scipy.spatial.transform import Rotation
else:
    coo_matrix, csr_matrix = (_Deferred("scipy.sparse", name) for name in ("coo_matrix", "csr_matrix"))
    connected_components = _Deferred("scipy.sparse.csgraph", "connected_components")
    ConvexHull, Delaunay, KDTree = (_Deferred("scipy.spatial", name) for name in ("ConvexHull", "Delaunay", "KDTree"))
    cdist = _Deferred("scipy.spatial.distance", "cdist")
    Rotation = _Deferred("scipy.spatial.transform", "Rotation")

__all__ = [
    "ConvexHull",
    "Delaunay",
    "KDTree",
    "Rotation",
    "cdist",
    "connected_components",
    "coo_matrix",
    "csr_matrix",
    "embree",
    "known_problems",
    "leave_out_unused_parts",
    "load",
    "try_all",
]
