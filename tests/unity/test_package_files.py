"""Unity ignores a file of an installed package that has no .meta file."""

import re
import zipfile

import yaml
from unity_editor import PACKAGE

from probesmith.engines.layout_files import PACKAGE_FOLDER, write_importer
from tools import extension

NAMES = {path.relative_to(PACKAGE).as_posix() for path in PACKAGE.rglob("*")}
FILES = {name for name in NAMES if (PACKAGE / name).is_file()}


def test_everything_has_a_meta_file_with_a_guid_of_its_own():
    metas = {name for name in NAMES if name.endswith(".meta")}
    assert metas == {name + ".meta" for name in NAMES - metas}
    guids = {yaml.load((PACKAGE / name).read_text(), yaml.BaseLoader)["guid"] for name in metas}
    assert len([guid for guid in guids if re.fullmatch("[0-9a-f]{32}", guid)]) == len(metas)


def test_a_copy_is_whole_and_keeps_guids_that_unity_gave(tmp_path):
    write_importer(tmp_path / "a.json")
    copy = tmp_path / PACKAGE_FOLDER
    assert all((copy / name).read_text() == (PACKAGE / name).read_text() for name in FILES)
    for name in ("package.json", "package.json.meta"):
        (copy / name).write_text("old")
    write_importer(tmp_path / "a.json")
    assert [(copy / name).read_text() == "old" for name in ("package.json", "package.json.meta")] == [False, True]


def test_the_extension_zip_holds_it(tmp_path):
    extension.write_zip(tmp_path / "a.zip", "linux-x64", extension.SERIES["4.5"], [])
    assert {f"unity/{name}" for name in FILES} <= set(zipfile.ZipFile(tmp_path / "a.zip").namelist())
