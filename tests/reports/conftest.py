import os
import shutil

import pytest


@pytest.fixture(scope="session")
def program():
    """Find a program that scripts/check installs where it can. In CI its absence is a failure."""

    def program(*names):
        found = next(filter(None, map(shutil.which, names)), None)
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {names[0]} on the PATH")
        return found

    return program
