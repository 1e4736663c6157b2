import numpy as np
import pytest

from probesmith.core.network.features import THESIS
from probesmith.errors import ProbesmithError
from probesmith.store import archive
from probesmith.store.training_set import FORMAT, Sample, append_sample, load_set
from support import SHARED, candidates, needs_shared
from training.levels import KINDS, build_level

ROW = "0,5 0,25 1E-05 1 " * 6 + "\n2,5E-05\n0,3\n0,52\n1 2 3\n\n"


def test_samples_append_and_keep_their_names(tmp_path):
    name = '../a "level": 光'
    for value in (1, 2):
        append_sample(Sample(name, "a test", {THESIS: np.full((3, 30), value)}, np.ones(3), np.ones(3)), tmp_path)
    assert sorted((sample.name, sample.features[THESIS][0, 0]) for sample in load_set(tmp_path)) == [
        (name, 1),
        (name, 2),
    ]


@pytest.mark.parametrize(
    ("data", "message"), [(b"junk", "damaged"), (archive.pack(FORMAT, 2, {}, {}), "newer")], ids=["junk", "newer"]
)
def test_bad_samples(tmp_path, data, message):
    (tmp_path / "a.npz").write_bytes(data)
    with pytest.raises(ProbesmithError, match=message):
        load_set(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("mark", [",", "."])
def test_the_thesis_text_files(tmp_path, encoding, mark):
    (tmp_path / "features.txt").write_text(f"30\n{ROW}30\n{ROW}".replace(",", mark), encoding, newline="\r\n")
    (tmp_path / "comparisons.txt").write_text("False\nTrue\n", encoding)
    (sample,) = load_set(tmp_path)
    assert sample.features[THESIS][1] == pytest.approx([0.5, 0.25, 1e-5, 1] * 6 + [2.5e-5, 0.3, 0.52, 1, 2, 3])
    assert sample.occupancy.tolist() == [0, 1]
    (tmp_path / "comparisons.txt").write_text("False\n")
    with pytest.raises(ProbesmithError, match="for each of the 1 labels"):
        load_set(tmp_path)


@needs_shared
def test_the_thesis_authors_data():
    (sample,) = load_set(SHARED / "lpnn-dataset")
    assert (sample.features[THESIS].shape, sample.occupancy.sum()) == ((4368, 30), 544)
    assert (sample.features[THESIS][:, 3:24:4] == 1).all()


@pytest.mark.parametrize("seed", range(len(KINDS)))
@pytest.mark.slow
def test_levels_are_seeded_and_have_room(seed):
    found = []
    for _ in range(2):
        build_level(seed)
        found.append(candidates(cell=2))
    assert len(found[0]) > 40
    assert np.array_equal(*found)
