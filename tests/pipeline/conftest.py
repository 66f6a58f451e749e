import shutil
import subprocess

import pytest

import subid
from pipeline.support import ESS, SEED, SMALL, command


@pytest.fixture(scope="session")
def reference_folder(tmp_path_factory):
    """One uninterrupted run. Read it only."""
    folder = tmp_path_factory.mktemp("reference") / "out"
    assert subid.run(SMALL, seed=SEED, ess=ESS, output=folder, report=False).converged
    return folder


@pytest.fixture(scope="session")
def reference(reference_folder):
    return subid.load(reference_folder)


@pytest.fixture
def finished(reference_folder, tmp_path):
    """A copy of the reference run, free to change."""
    return shutil.copytree(reference_folder, tmp_path / "finished")


@pytest.fixture
def launch():
    """Start `subid ARGUMENTS...` as a process that does not outlive the test."""
    started = []

    def start(*arguments, **options):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen(command(*arguments), **pipes | options))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
