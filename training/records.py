"""A level's light, baked several times and kept raw, so that labels and models can be made again without Cycles."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from probesmith.core.arrays import Floats, Ints
from probesmith.core.network.features import Surroundings
from probesmith.core.space.rays import Survey
from probesmith.errors import ProbesmithError
from probesmith.store import archive, files

FORMAT, VERSION = "probesmith.training-light", 2
FOLDER = "light"
"""Inside a training set."""
SAMPLES = ((1, 2), (1, 2, 3))
"""The size of each independent bake of the direct light, and of the indirect."""


@dataclass(frozen=True)
class Record:
    name: str
    cell: float
    points: Floats
    """The candidates, and then the evaluation points."""
    neighbours: Ints
    bakes: tuple[Floats, Floats]
    """Direct and indirect, each (bakes, points, 2, 9, 3)."""
    surroundings: Surroundings
    weights: Floats
    """How much the error counts at each point."""
    exact: Floats | None = None
    """The lamps' direct light by their formula, which the bakes leave out. Version 1 has it in the bakes."""

    @property
    def candidates(self) -> int:
        return len(self.surroundings.depth)

    def mixed(self, part: int, taken: Floats) -> tuple[Floats, Floats]:
        """The halves and the sample counts from those bakes that are `taken`: (bakes,) or (bakes, points)."""
        samples = np.broadcast_to(
            (np.transpose(taken) * SAMPLES[part]).T.reshape(len(taken), -1), self.bakes[part].shape[:2]
        )
        shares = (samples / samples.sum(0)).astype(np.float32)
        return np.einsum("bp,bp...->p...", shares, self.bakes[part]), samples.sum(0)


def file_name(seed: int) -> str:
    return f"level-{seed:04}.npz"


def pack(record: Record) -> bytes:
    around = record.surroundings
    arrays = {"points": record.points, "neighbours": record.neighbours.astype(np.int32)}
    arrays |= {"direct": record.bakes[0], "indirect": record.bakes[1], "visible": around.visible, "depth": around.depth}
    arrays |= {"standing": around.standing, "weights": record.weights}
    arrays |= {} if record.exact is None else {"exact": record.exact}
    return archive.pack(FORMAT, VERSION, {"name": record.name, "cell": record.cell}, arrays | vars(around.rays))


def load_record(path: Path) -> Record:
    header, found = archive.unpack(files.read_bytes(path, archive.MOST_BYTES), FORMAT, VERSION, path)
    try:
        rays = Survey(found["directions"], found["distance"], found["normal"])
        # Levels that were baked in a whole volume may lack these two.
        standing, weights = (
            found.get("standing", 0 * found["depth"]),
            found.get("weights", np.ones(len(found["points"]))),
        )
        around, bakes = (
            Surroundings(rays, found["visible"], found["depth"], standing),
            (found["direct"], found["indirect"]),
        )
        points, neighbours = found["points"], found["neighbours"]
        return Record(header["name"], header["cell"], points, neighbours, bakes, around, weights, found.get("exact"))
    except KeyError as error:
        raise ProbesmithError(f"'{path}' lacks its {error}. Delete it, and generate it again.") from error


def record_paths(folders: list[Path]) -> list[Path]:
    if not (paths := [path for folder in folders for path in sorted((folder / FOLDER).glob("[!.]*.npz"))]):
        raise ProbesmithError(f"'{folders[0]}' holds no baked levels ({FOLDER}/*.npz). Make some with 'generate'.")
    return paths
