"""How much a missing or unreadable asset matters, which is known only to whoever asked for it."""

import re
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from typing import Any

from ....diagnostics import collect

MUCH = 0.05
"""The share of a level from which on a loss is a warning."""

_ENDS_IN_GUID = re.compile(r" [0-9a-f]{32}$")


@contextmanager
def as_minor() -> Iterator[None]:
    """Report what is missing within the block as info: it changes the light little, or is judged elsewhere."""
    with (losses := Losses()).of(None):
        yield
    losses.report(lambda _: 0)


class Losses:
    """Holds back what is reported while parts of a level are read, until it is known how large those parts are."""

    def __init__(self) -> None:
        self._parts: dict[Any, dict[Any, set[Any]]] = {}
        """By kind of report and by asset, the parts that lack it."""

    @contextmanager
    def of(self, part: Hashable) -> Iterator[None]:
        with collect(alone=True) as log:
            yield
        for kind, assets in log.entries.items():
            for asset in assets:
                self._parts.setdefault(kind, {}).setdefault(asset, set()).add(part)

    def report(self, share_of: Callable[[Any], float], path_of: Callable[[Any], str] | None = None) -> None:
        """Report the losses, as warnings where those of one code add up to much of the level.

        `share_of` gives a part's share of the level. `path_of` gives its hierarchy path, which is the only way to find
        an asset of which nothing but the GUID is known.
        """
        parts: dict[Any, set[Any]] = {}
        for (code, severity, _), assets in self._parts.items():
            parts.setdefault((code, severity), set()).update(*assets.values())
        shares = {part: share_of(part) for part in set().union(*parts.values())}
        for (code, severity, facts), assets in self._parts.items():
            little = severity == "info" or sum(shares[part] for part in parts[code, severity]) < MUCH
            for asset, users in assets.items():
                names = [asset]
                if path_of and _ENDS_IN_GUID.search(asset):
                    names = sorted(f"{path_of(part)} ({asset})" for part in users)
                code.report(names, minor=little or not any(shares[part] for part in users), **dict(facts))
