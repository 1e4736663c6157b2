import pytest
from hypothesis import HealthCheck, settings

import probesmith
from probesmith.scene.baking.studio import Studio
from probesmith.scene.building import build

settings.register_profile(
    "quick", max_examples=20, deadline=None, derandomize=True, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def scene(tmp_path_factory, monkeypatch):
    monkeypatch.setenv("PROBESMITH_CACHE", str(tmp_path_factory.mktemp("cache")))
    return build.empty_scene()


@pytest.fixture
def readings(monkeypatch):
    """What Cycles has been asked to bake."""
    taken, read = [], Studio.read

    def record(studio, reading):
        taken.append(reading)
        return read(studio, reading)

    monkeypatch.setattr(Studio, "read", record)
    return taken


@pytest.fixture
def addon(scene):
    probesmith.register()
    yield scene.probesmith
    probesmith.unregister()
