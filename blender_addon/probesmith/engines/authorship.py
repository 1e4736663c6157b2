"""Which files an output may replace unasked: empty ones, and those that any release of Probesmith wrote."""

import json
import os
import re
from collections.abc import Callable
from pathlib import Path

from .. import libraries
from ..errors import ProbesmithError
from ..store import files
from ..store.endings import ZSTANDARD
from .godot.scene_file import is_our_scene
from .unity import layout_json
from .unity.probes.prefab_writer import is_our_prefab

_OUR_JSON = re.compile(r'\s*\{\s*"format"\s*:\s*"probesmith\.')
# The first releases named no generator.
_OUR_PAGE = re.compile(
    r'\A<!doctype html>\s*<html lang="en"><meta charset="utf-8"><meta [^>]*>\s*<title>Probes for [^<]*</title><style>'
    r'|<meta name="generator" content="Probesmith'
)
# The name under which a scene keeps a run's result. Every file that `--save` writes has it, and is compressed.
_STORED_RESULT = b"probesmith_stored\0"
# Blender writes its scenes before all meshes and images, so the name comes early in a file of any size.
_SEARCHED_MEGABYTES = 64


def _text(path: Path) -> str:
    return files.read_text(path, layout_json.MOST_BYTES)


def _is_json(path: Path) -> bool:
    text = _text(path)
    if _OUR_JSON.match(text):
        return True
    # A formatter may have put the names in another order.
    return f'"{layout_json.FORMAT}"' in text and json.loads(text)["format"] == layout_json.FORMAT


def _is_page(path: Path) -> bool:
    return bool(_OUR_PAGE.search(files.decode_text(files.read_start(path, 8192))))


def _is_blend(path: Path) -> bool:
    if files.read_start(path, 4) != ZSTANDARD:
        return False
    zstandard, window = libraries.load("zstandard"), b""
    with path.open("rb") as file, zstandard.ZstdDecompressor().stream_reader(file, read_across_frames=True) as stream:
        for _ in range(_SEARCHED_MEGABYTES):
            try:
                more = stream.read(files.MEGABYTE)
            except zstandard.ZstdError:
                return False
            window = window[-len(_STORED_RESULT) :] + more
            if not more or _STORED_RESULT in window:
                return bool(more)
    return False


_RULES: dict[str, Callable[[Path], bool]] = {
    ".json": _is_json,
    ".prefab": lambda path: is_our_prefab(_text(path)),
    ".tscn": is_our_scene,
    ".html": _is_page,
    ".htm": _is_page,
    ".blend": _is_blend,
    # The demo's picture, which lies beside its page.
    ".png": lambda path: _is_page(path.with_suffix(".html")),
}


def is_replaceable(path: Path) -> bool:
    try:
        if not os.path.exists(path) or not path.stat().st_size:
            return True
        return _RULES[path.suffix.lower()](path)
    except (ProbesmithError, OSError, ValueError, LookupError, TypeError, RecursionError):
        return False


def require_replaceable(path: Path, *, force: bool = False) -> None:
    if not force and not is_replaceable(path):
        raise ProbesmithError(
            f"'{path}' exists, and holds something that Probesmith did not write. "
            "Choose another name, or replace it with --force (force=True in a script)."
        )
