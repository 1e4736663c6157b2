"""The one route by which a diagnostic travels: its code reports it, and the open logs keep it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from ..errors import ProbesmithError
from .diagnostic import Diagnostic, Severity, warnings_in

_SHOWN = 3
_BLOCKING: set[str] = set()


@dataclass(frozen=True)
class Code:
    """A kind of diagnostic. Its name is public and never changes, but its words may."""

    name: str
    severity: Severity
    text: str
    """What happened. `{objects}` stands for the first few objects, `{count}` for their number, and others for facts."""
    cure: str = ""
    unity_cure: str | None = None
    """The cure in a Unity scene, where the other would name something of Blender's."""
    blocks: bool = False
    """Whether, as a warning, it means that the game will not use the probes at all."""
    next_step: bool = False
    """Whether this info says what the user has to do next, so that every front end shows it unasked."""
    moot_with: tuple[str, str] | None = None
    """A setting and its value, under which this does not matter and is not told."""

    def __post_init__(self) -> None:
        if self.blocks:
            _BLOCKING.add(self.name)

    def report(
        self, objects: Iterable[object] = (), *, places: Iterable[Any] = (), minor: bool = False, **facts: Any
    ) -> None:
        """Tell the open logs. Reports with the same facts become one, which has the objects of all.

        `places` are positions in Blender's axes. A `minor` loss is only info, whatever the code's severity.
        """
        logs = _OPEN.get()
        subjects = [*map(str, objects), *(tuple(map(float, log.in_scene(at))) for at in places for log in logs[-1:])]
        for log in logs:
            key = (self, "info" if minor else self.severity, tuple(facts.items()))
            log.entries.setdefault(key, {}).update(dict.fromkeys(subjects))


@dataclass
class Log:
    entries: dict[Any, dict[Any, None]] = field(default_factory=dict)
    paths: Mapping[str, str] | None = None
    """In a level from Unity, the hierarchy path of each Blender object."""
    in_scene: Callable[[Any], Any] = tuple
    """Converts a position that is reported to this log into the scene's own coordinates."""

    def name_of(self, subject: str | tuple[float, ...]) -> str:
        if isinstance(subject, str):
            return (self.paths or {}).get(subject, subject)
        x, y, z = subject
        return "({:z.2f}, {:z.2f}, {:z.2f})".format(*((x, y, z) if self.paths is None else (-x, z, -y)))

    def _worded(self, code: Code, severity: Severity, facts: Any, subjects: Sequence[Any]) -> Diagnostic:
        cure = code.cure if self.paths is None or code.unity_cure is None else code.unity_cure
        words = {"objects": self.listed(subjects), "count": len(subjects), **dict(facts)}
        message = f"{code.text} {cure}".format(**words).strip()
        return Diagnostic(message, code.name, severity, tuple(dict.fromkeys(map(self.name_of, subjects))))

    def listed(self, subjects: Sequence[Any]) -> str:
        quoted = (f"'{self.name_of(one)}'" if isinstance(one, str) else self.name_of(one) for one in subjects)
        # Several of Blender's objects may be one of Unity's.
        names = list(dict.fromkeys(quoted))
        return ", ".join(names[:_SHOWN]) + f" and {len(names) - _SHOWN} more" * (len(names) > _SHOWN)

    @property
    def diagnostics(self) -> tuple[Diagnostic, ...]:
        """Word each entry once, with the warnings first and otherwise in the order that they came."""
        found = [
            key if isinstance(key, Diagnostic) else self._worded(key[0], key[1], key[2], list(subjects))
            for key, subjects in self.entries.items()
        ]
        return tuple(sorted(dict.fromkeys(found), key=lambda one: one.severity != "warning"))


_OPEN: ContextVar[tuple[Log, ...]] = ContextVar("logs", default=())


@contextmanager
def collect(*, alone: bool = False, in_scene: Callable[[Any], Any] | None = None) -> Iterator[Log]:
    """Log what is reported within the block. The logs around it hear of that too, unless it is to be `alone`.

    An error that leaves the block takes the block's warnings along.
    """
    around = _OPEN.get()
    outer = around[-1] if around else Log()
    log = Log(paths=outer.paths, in_scene=in_scene or outer.in_scene)
    token = _OPEN.set((log,) if alone else (*around, log))
    try:
        yield log
    except ProbesmithError as error:
        # That the game would not use the probes cannot be why there are none.
        error.explain(one for one in warnings_in(log.diagnostics) if one.code not in _BLOCKING)
        raise
    finally:
        _OPEN.reset(token)


def checkpoint() -> Callable[[], None]:
    """Return a function that makes the open logs forget all that is reported from now on."""
    saved = [(log, {key: dict(subjects) for key, subjects in log.entries.items()}) for log in _OPEN.get()]

    def forget() -> None:
        for log, entries in saved:
            log.entries = entries

    return forget


def reported() -> tuple[Diagnostic, ...]:
    """Return all that the outermost open log has heard, which includes what was found as the level was opened."""
    return (_OPEN.get() or (Log(),))[0].diagnostics


def pass_on(diagnostics: Iterable[Diagnostic]) -> None:
    """Report again what was stored, or came from another process."""
    for diagnostic in diagnostics:
        for log in _OPEN.get():
            log.entries.setdefault(diagnostic, {})


def name_as_in_unity(paths: Mapping[str, str]) -> None:
    """Have the open logs use these hierarchy paths for Blender's objects, Unity's axes, and the cures for Unity."""
    for log in _OPEN.get():
        log.paths = paths


def listed(names: Sequence[str]) -> str:
    """The first few of some objects, by the names that the user knows them by."""
    return (_OPEN.get() or (Log(),))[-1].listed(names)
