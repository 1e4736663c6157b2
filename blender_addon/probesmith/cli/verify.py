"""The command `verify`, which loads Blender only for a level that needs it."""

import json
from argparse import Namespace

from ..errors import CheckFailedError
from ..pipeline.verify import verify as verified
from .progress_display import one_line
from .requirements import require_blender


def verify(options: Namespace) -> None:
    found = verified(options.path, require_blender)
    stale = sum(not one.fresh for one in found)
    if options.json:
        layouts = [{"layout": str(one.layout), "fresh": one.fresh, "changes": one.changes} for one in found]
        print(json.dumps({"fresh": not stale, "layouts": layouts}), flush=True)
    else:
        for one in found:
            lines = [f"{one.layout} is {'fresh' if one.fresh else 'stale'}.", *(f"  {line}" for line in one.changes)]
            print(*map(one_line, lines), sep="\n", flush=True)
    if stale:
        cure = "project" if options.path.is_dir() else "update"
        what = (
            "The layout is" if len(found) == 1 else f"{stale} of {len(found)} layouts {'is' if stale == 1 else 'are'}"
        )
        raise CheckFailedError(f"{what} stale. Run 'probesmith {cure}', which keeps hand edits.")
