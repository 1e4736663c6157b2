"""The manual names all that a user can meet, and its links lead somewhere."""

import re

import pytest

from plain import ROOT
from probesmith import api
from probesmith.cli.arguments import build_parser
from probesmith.diagnostics.codes import catalogue

PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]


def text_of(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def test_troubleshooting_has_every_warning_with_its_cause_and_cure():
    rows = re.findall(r"^\| `([\w-]+)` \| (.+) \| (.+) \|$", text_of("manual/troubleshooting.md"), re.MULTILINE)
    warnings = [name for name, code in catalogue().items() if code.severity == "warning"]
    assert sorted(name for name, _, _ in rows) == sorted(warnings)
    assert [name for name, *words in rows if not all(len(part) > 12 and part.endswith(".") for part in words)] == []


def test_every_command_and_flag_is_in_the_reference():
    (commands,) = (action.choices for action in build_parser()._actions if isinstance(action.choices, dict))
    flags = {flag for parser in commands.values() for flag in re.findall(r"^  (--[\w-]+)", parser.format_help(), re.M)}
    named = set(re.findall(r"[\w-]+", " ".join(re.findall(r"`([^`\n]+)`", text_of("command-line.md")))))
    assert len(flags) > 40
    assert (flags | set(commands)) - named == set()


def test_every_public_name_is_in_the_reference():
    assert set(api.__all__) - set(re.findall(r"`(\w+)", text_of("scripting.md"))) == set()


def anchors(page):
    headings = re.findall(r"^#+ (.+)$", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    broken = []
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / name if name else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{name}#{anchor}")
    assert broken == []
