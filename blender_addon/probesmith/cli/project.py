"""The command `project`: its table, its page and its JSON."""

import json
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from .. import api
from ..engines.unity.project.build import open_project
from ..store import files
from ..views import upkeep as words
from ..views.verdict import closing_lines, notes_in
from . import progress_display
from .outputs import check_output
from .progress_display import one_line
from .telling import from_flags, given_settings, records_of


def _as_json(root: Path, one: api.Upkeep) -> dict[str, Any]:
    return {
        "scene": words.name_in(root, one.scene),
        "layout": words.name_in(root, one.layout),
        "status": one.status,
        **{name: one.figures.get(name) or 0 for name in ("count", "mean")},
        "stayed": one.turnover.stayed if one.turnover else 0,
        "error": one.error.message if one.error else "",
        "diagnostics": [note.as_dict() for note in one.diagnostics],
    }


def project(options: Namespace) -> None:
    root = open_project(options.folder).root
    # Version control leaves Unity's Logs folder alone.
    page = options.report or root / "Logs" / "Probesmith.html"
    if options.report or os.path.exists(page.parent):
        check_output(page, options, (".html", ".htm"))
    with progress_display.chosen(options) as progress:
        runtime, how = from_flags(api.Runtime, options, progress=progress), {"fresh": options.fresh}
        done = api.place_project(
            root, runtime, scenes=options.scenes, **how, force=options.force, **given_settings(options)
        )
    files.make_folder(page.parent)
    files.write_text(page, words.project_page(root, done))
    if options.json:
        written = [path for one in done for path in one.written]
        told = {"verdict": words.project_verdict(done), "standing": words.project_standing(done), "report": str(page)}
        paths = {"written": list(map(str, [*written, page])), "records": records_of(written)}
        print(json.dumps({"scenes": [_as_json(root, one) for one in done], **told, **paths}))
    else:
        for one in done:
            shown = [note for note in one.diagnostics if options.verbose or note not in notes_in(one.diagnostics)]
            for line in [*([one.error.message] if one.error else ()), *closing_lines(shown, verbose=True)]:
                print(one_line(f"{words.name_in(root, one.scene)}: {line}"), file=sys.stderr)
        print(
            *map(one_line, [*words.project_table(root, done), f"Wrote {page}", words.project_verdict(done)]), sep="\n"
        )
    sys.stdout.flush()
    if errors := [one.error for one in done if one.error]:
        only_checks = all(isinstance(error, api.CheckFailedError) for error in errors)
        failure = api.CheckFailedError if only_checks else api.ProbesmithError
        raise failure(f"{words.project_verdict(done)} The others are done. Cure each, and run it again.")
