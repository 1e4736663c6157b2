import pytest
from unity_editor import compile_session, open_editor


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    return compile_session(tmp_path_factory.mktemp("session"))


@pytest.fixture
def editor(built, tmp_path):
    with open_editor(built, tmp_path) as opened:
        yield opened
