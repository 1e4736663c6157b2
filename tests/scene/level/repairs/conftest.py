import atexit
import os
import sys

import pytest


@pytest.hookimpl(trylast=True)
def pytest_sessionfinish(exitstatus):
    """With these tests and hypothesis loaded, bpy is not torn down at exit, and then waits for ever."""

    def leave():
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(int(exitstatus))

    atexit.register(leave)
