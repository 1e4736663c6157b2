"""Keeping a run's result in the scene, so that it is saved, reopened and undone with it."""

import hashlib
from typing import Any

from .. import tags


def store(scene: Any, data: bytes, state: str) -> None:
    key = hashlib.sha256(data).hexdigest()
    scene[tags.STORED] = {tags.VERSION: tags.FORMAT_VERSION, "result": data, "key": key, "state": state}


def stored(scene: Any, name: str) -> Any:
    """The stored `result` (bytes), its `key`, or the `state` that it was baked in. None if there is no result."""
    return scene[tags.STORED].get(name) if tags.STORED in scene else None
