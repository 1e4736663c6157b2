"""Training sets: a folder with one file for each level, or the thesis's pair of text files."""

import hashlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..core.arrays import Floats
from ..core.network.features import THESIS, WIDTHS
from ..errors import ProbesmithError
from . import archive, files

FORMAT, VERSION = "probesmith.training-sample", 1
_MOST_BYTES, _MOST_TEXT_BYTES = archive.MOST_BYTES, 32 * files.MEGABYTE


@dataclass(frozen=True)
class Sample:
    """One level's candidates."""

    name: str
    labelled_by: str
    features: dict[str, Floats]
    occupancy: Floats
    density: Floats


def save_sample(sample: Sample, path: Path) -> None:
    arrays = {f"features.{name}": values for name, values in sample.features.items()}
    arrays |= {"occupancy": sample.occupancy, "density": sample.density}
    header = {"name": sample.name, "labelled_by": sample.labelled_by}
    files.write_bytes(path, archive.pack(FORMAT, VERSION, header, arrays))


def append_sample(sample: Sample, folder: Path) -> Path:
    """Add a sample to a set. The file is named by content, so no other sample is ever overwritten."""
    content = b"".join(values.tobytes() for values in (*sample.features.values(), sample.density))
    readable = "".join(letter if letter.isalnum() else "-" for letter in sample.name)[:40]
    path = folder / f"{readable}-{hashlib.sha256(content).hexdigest()[:12]}.npz"
    files.make_folder(folder)
    save_sample(sample, path)
    return path


def load_sample(path: Path) -> Sample:
    header, arrays = archive.unpack(files.read_bytes(path, _MOST_BYTES), FORMAT, VERSION, path)
    features = {
        name.removeprefix("features."): values for name, values in arrays.items() if name.startswith("features.")
    }
    try:
        return Sample(header["name"], header["labelled_by"], features, arrays["occupancy"], arrays["density"])
    except KeyError as error:
        raise ProbesmithError(f"'{path}' lacks its {error}. Save the sample again.") from error


def _numbers(path: Path) -> Floats:
    values = []
    for number, line in enumerate(files.read_text(path, _MOST_TEXT_BYTES).split("\n"), 1):
        for word in line.split():
            try:
                # Unity writes these in the machine's locale, and never with thousands separators.
                values.append(float(word.replace(",", ".").replace("\N{MINUS SIGN}", "-")))
            except ValueError:
                values.append(np.nan)
            if not np.isfinite(values[-1]):
                raise ProbesmithError(f"'{path}', line {number}: '{word}' is not a number. Export the features again.")
    return np.array(values)


def load_thesis_files(features_path: Path, labels_path: Path) -> Sample:
    """`features.txt` holds its width and then 30 numbers a point, `comparisons.txt` a True or False for each."""
    width, values = WIDTHS[THESIS], _numbers(features_path)
    words = files.read_text(labels_path, _MOST_TEXT_BYTES).lower().split()
    if strange := set(words) - {"true", "false", "1", "0"}:
        raise ProbesmithError(f"'{labels_path}' holds '{min(strange)}'. Each line must be True or False.")
    # Each export that was appended to the file opens with the width again.
    rows, at = [], 0
    while at < len(values):
        if values[at] == width and (at + 4 >= len(values) or values[at + 4] == 1):
            at += 1
        rows.append(values[at : at + width])
        at += width
    if not words or len(rows) != len(words) or len(rows[-1]) != width:
        raise ProbesmithError(
            f"'{features_path}' has {len(values)} numbers, which is not {width} for each of the {len(words)} labels "
            f"in '{labels_path}'. Export both files again."
        )
    labels = np.isin(words, ["true", "1"]).astype(np.float32)
    features = {THESIS: np.array(rows, np.float32)}
    return Sample(
        features_path.parent.name, "the thesis's text files", features, labels, labels / max(labels.mean(), 1e-9)
    )


def load_set(folder: Path) -> list[Sample]:
    samples = [load_sample(path) for path in sorted(folder.glob("[!.]*.npz"))]
    if (folder / "features.txt").exists():
        samples.append(load_thesis_files(folder / "features.txt", folder / "comparisons.txt"))
    if not samples:
        raise ProbesmithError(f"'{folder}' holds no training samples (*.npz, or features.txt). Check the path.")
    return samples
