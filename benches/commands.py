"""Measure the time and memory of a whole Python command."""

import subprocess
import sys
import time
from pathlib import Path

LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
sys.exit(status)
"""
"""Runs a command and prints its peak memory. On Linux that peak is never below the size of the
process that started the command, and a benchmark can grow large, as with MrBayes's draws."""


def measure(*arguments: str | Path, statuses: tuple[int, ...] = (0,)) -> tuple[float, int]:
    """Wall seconds and peak bytes of a Python process, which must end with one of the statuses."""
    start = time.perf_counter()
    launcher = [sys.executable, "-c", LAUNCHER, sys.executable, *arguments]
    ended = subprocess.run(launcher, stdout=subprocess.PIPE, check=False)
    if ended.returncode not in statuses:
        sys.exit(f"Failed: {arguments}")
    unit = 1 if sys.platform == "darwin" else 1024
    return time.perf_counter() - start, int(ended.stdout) * unit
