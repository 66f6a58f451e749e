"""Fixtures for every test."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest


@pytest.fixture(scope="session")
def shared():
    """The folder of data kept outside the repository. Skips the test when it is absent."""
    folder = Path(os.environ.get("SUBID_SHARED", Path(__file__).parents[2] / "shared"))
    if not folder.is_dir():
        pytest.skip("the data kept outside the repository are absent")
    return folder


@pytest.fixture
def cli(capsys):
    """Run `subid ARGUMENTS...` in this process, giving `.status`, `.out` and `.err`."""
    from subid._cli import main

    def call(*arguments):
        capsys.readouterr()
        with pytest.raises(SystemExit) as stop:
            main(arguments)
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stop.value.code or 0, out=out, err=err)

    return call
