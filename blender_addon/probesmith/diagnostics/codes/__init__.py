"""Every code with its severity and its words, in a file for each topic."""

import importlib
import pkgutil
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache

from ..diagnostic import Diagnostic
from ..log import Code


@cache
def catalogue() -> dict[str, Code]:
    topics = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {code.name: code for topic in topics for code in vars(topic).values() if isinstance(code, Code)}


def is_blocking(one: Diagnostic) -> bool:
    return one.severity == "warning" and one.code in catalogue() and catalogue()[one.code].blocks


def is_next_step(one: Diagnostic) -> bool:
    return one.code in catalogue() and catalogue()[one.code].next_step


def sifted(diagnostics: Iterable[Diagnostic], settings: object, accepted: Collection[str]) -> tuple[Diagnostic, ...]:
    """Keep the diagnostics that matter under the settings, gravest first. An accepted warning becomes info."""

    def matters(one: Diagnostic) -> bool:
        moot = catalogue()[one.code].moot_with if one.code in catalogue() else None
        return moot is None or getattr(settings, moot[0], None) != moot[1]

    # Records of the first release hold next steps as warnings.
    kept = [
        replace(one, severity="info") if one.code in accepted or is_next_step(one) else one
        for one in filter(matters, diagnostics)
    ]
    return tuple(sorted(kept, key=lambda one: (one.severity != "warning", not is_blocking(one))))
