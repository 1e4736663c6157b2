"""Unity's YAML. Each object is parsed when it is first needed, and every scalar stays text."""

import json
import re
from pathlib import Path
from typing import Any

from ....errors import ProbesmithError
from ....formats.flaws import Flaw
from ....libraries import load
from ....store import files
from . import limits
from .raw_text import absent_objects, ends_early, lacks_roots, respelled, split_off
from .values import MONO_BEHAVIOUR, PREFAB_INSTANCE, PROBE_GROUP, Fields, damage, file_id, guid_of, reading

_HEADER = re.compile(rb"--- !u!(\d{1,10}) &(-?\d{1,20})(.{0,80})")
_REFUSED_BY_YAML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u2028\u2029\ufeff\ufffe\uffff]")
_EMPTY_KEY = re.compile(r"^( +(?:- )?):(?= |$)", re.MULTILINE)
_BARE_NAME = re.compile(r"^( +(?:m_Name|value): )([*&!%@`|>].*|[^'\"{\n].*:(?: .*)?)$", re.MULTILINE)
_OWNER = re.compile(rb"\n  m_GameObject: \{fileID: (-?\d{1,20})\}")
_SCRIPT = re.compile(rb"\n  m_Script: \{fileID: -?\d+,\s+guid: (\w+)")
_SOURCE = re.compile(rb"\n  m_(?:Source|Parent)Prefab: \{fileID: -?\d+,\s+guid: (\w+)")


class Objects:
    """The objects of a file of any kind, by their numbers."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.classes: dict[int, int] = {}
        self.stripped: set[int] = set()
        """The objects that only stand for an object of a prefab instance."""
        self.aliases: dict[int, int] = {}
        """Other numbers by which an object may be referred to."""
        self.exact_ids = True
        """False for a model whose importer is a package, which may number the objects in a way of its own."""
        self.absent: set[int] = set()
        """The numbers of objects that it refers to and should hold, but does not."""
        self.written_by = ""
        """The version of Unity, which only binary files state."""
        self.probes = 0
        """In all its Light Probe Groups, on or off."""
        self._fields: dict[int, Fields] = {}

    def _read(self, number: int) -> Fields:
        raise KeyError(number)

    def fields(self, number: int) -> Fields:
        """Return an object's fields. All callers share them, so never change them."""
        if number not in self._fields:
            self._fields[number] = self._read(number)
        return self._fields[number]

    def of_class(self, wanted: int) -> list[int]:
        return [number for number, found in self.classes.items() if found == wanted and number not in self.stripped]

    def owner(self, number: int) -> int:
        """Return the number of a component's game object, or 0."""
        return file_id(self.fields(number).get("m_GameObject"))

    def script(self, number: int) -> str:
        """Return the guid of a MonoBehaviour's script."""
        return guid_of(self.fields(number).get("m_Script"))

    def source(self, number: int) -> str:
        """Return the guid of the prefab or model that a prefab instance is made from."""
        fields = self.fields(number)
        return guid_of(fields.get("m_SourcePrefab", fields.get("m_ParentPrefab")))


def is_binary(path: Path) -> bool:
    start = files.read_start(path, 64)
    return b"\0\0\0\0" in start or start.startswith(b"UnityFS")


def read_utf8(path: Path, most_bytes: int) -> bytes:
    return respelled(files.read_bytes(path, most_bytes))


def _build(text: str, path: Path) -> Any:
    """Build values from the parser's events without recursion, as libyaml's builder overflows the stack."""
    yaml = load("yaml")
    scalar, mapping, sequence = yaml.ScalarEvent, yaml.MappingStartEvent, yaml.SequenceStartEvent
    mapping_end, sequence_end, alias = yaml.MappingEndEvent, yaml.SequenceEndEvent, yaml.AliasEvent
    items: list[Any] = []
    outer: list[list[Any]] = []
    try:
        for event in iter(getattr(yaml, "CBaseLoader", yaml.BaseLoader)(text).get_event, None):
            kind = type(event)
            if kind is scalar:
                items.append(event.value)
            elif kind is mapping or kind is sequence:
                outer.append(items)
                items = []
                if len(outer) > limits.NESTING:
                    limits.require(len(outer), limits.NESTING, path, "levels of nesting", "Save it again from Unity.")
            elif kind is mapping_end or kind is sequence_end:
                done = dict(zip(items[::2], items[1::2], strict=True)) if kind is mapping_end else items
                items = outer.pop()
                items.append(done)
            elif kind is alias:
                raise ValueError("it has a YAML alias, which Unity never writes")
    except (yaml.YAMLError, TypeError, ValueError) as error:
        raise damage(path, error) from error
    return items[0] if items else {}


def _mended(text: str) -> str:
    """Make valid YAML of what else Unity writes: control codes, empty keys, and names without quotes."""
    text = _REFUSED_BY_YAML.sub("", text).replace("\t", " ")
    text = _EMPTY_KEY.sub(r"\1'':", text)
    return _BARE_NAME.sub(lambda found: f"{found[1]}{json.dumps(found[2], ensure_ascii=False)}", text)


def _decoded(data: bytes, path: Path) -> str:
    values = data.count(b"\n") + data.count(b",")
    limits.require(values, limits.VALUES_IN_OBJECT, path, "values in one object")
    return data.decode(errors="replace")


def parse(data: bytes, path: Path) -> Fields:
    """Parse one YAML mapping."""
    return _mapping(_decoded(data, path), path)


def _mapping(text: str, path: Path) -> Fields:
    try:
        found = _build(text, path)
    except limits.LimitError:
        raise
    except ProbesmithError:
        found = _build(_mended(text), path)
    if not isinstance(found, dict):
        raise damage(path, "it holds text where Unity writes named values")
    return found


class Document(Objects):
    """A scene, prefab or asset in Unity's text format."""

    def __init__(self, path: Path) -> None:
        super().__init__(path)
        self._data = data = read_utf8(path, limits.FILE_BYTES)
        limits.require(data.count(b"--- !u!"), limits.OBJECTS_IN_FILE, path, "objects")
        if any(mark in data for mark in (b"\n<<<<<<< ", b"\n>>>>>>> ")):
            raise ProbesmithError(f"'{path}' has an unresolved merge conflict. Resolve it, and save it from Unity.")
        self._spans: dict[int, tuple[int, int]] = {}
        last = None
        for header in _HEADER.finditer(data):
            start, end = header.span()
            if start and data[start - 1] != ord("\n"):
                continue
            if last is not None:
                self._spans[last] = (self._spans[last][0], start)
            last = int(header[2])
            self.classes[last], self._spans[last] = int(header[1]), (end, len(data))
            if b"stripped" in header[3]:
                self.stripped.add(last)
        self.probes = sum(data.count(b"x:", *self._spans[number]) for number in self.of_class(PROBE_GROUP))
        limits.require_probes(self.probes, path)
        self.absent = absent_objects(data, self.classes)
        if self._is_cut():
            raise Flaw.CUT.error(path)

    def _is_cut(self) -> bool:
        if not self.classes:
            return self._data.startswith(b"%YAML")
        if self.path.suffix.lower() == ".unity" and lacks_roots(self._data):
            return True
        *others, last = numbers = list(self.classes)
        kind = self.classes[last]
        alike = (n for n in others if self.classes[n] == kind != MONO_BEHAVIOUR and n not in self.stripped)
        model = None if last in self.stripped else next(alike, None)
        if ends_early(self._data[slice(*self._spans[last])], self._data[slice(*self._spans.get(model or 0, (0, 0)))]):
            return True
        # Unity sorts a scene's objects by number. A bad merge loses them anywhere, and a cut loses the last ones.
        is_at_end = numbers == sorted(numbers) and min(self.absent, default=last) > last
        return bool(self.absent) and (is_at_end or not self._data.endswith(b"\n"))

    def _read(self, number: int) -> Fields:
        start, end = self._spans[number]
        text, changes = _decoded(self._data[start:end], self.path), list[Fields]()
        if self.classes[number] == PREFAB_INSTANCE:
            text, changes = split_off(text)
        fields = next(iter(_mapping(text, self.path).values()), None)
        if not isinstance(fields, dict):
            raise damage(self.path, f"its object {number} is empty")
        if changes:
            with reading(self.path):
                edits = fields["m_Modification"]
                edits["m_Modifications"] = changes + (edits["m_Modifications"] or [])
        return fields

    # These three are asked of every object, most of which are never parsed.
    def owner(self, number: int) -> int:
        found = _OWNER.search(self._data, *self._spans[number])
        if found is None and self._data.find(b"m_GameObject", *self._spans[number]) < 0:
            return 0
        return int(found[1]) if found else super().owner(number)

    def script(self, number: int) -> str:
        found = _SCRIPT.search(self._data, *self._spans[number])
        return found[1].decode().lower() if found else ""

    def source(self, number: int) -> str:
        found = _SOURCE.search(self._data, *self._spans[number])
        return found[1].decode().lower() if found else super().source(number)
