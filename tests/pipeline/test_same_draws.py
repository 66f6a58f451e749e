"""A seed gives the same draws whichever C library a system has."""

import os
import shutil
import subprocess
import sys

import pytest

from pipeline.support import SMALL

FUNCTIONS = ["exp", "exp2", "expm1", "log", "log1p", "log2", "sin"]

DRAWS = """
import hashlib, math, sys
import subid

markers = subid.read_markers(sys.argv[1], group_pattern="(.*)")
models = [{}, {"switching": True, "clock": "relaxed"}]
models += [{"kind": "two-state"}, {"kind": "coalescent"}]
print(math.exp(1), math.log(3))
for model in models:
    sampler = subid.Sampler(markers, {"model": model}, seed=1).step(5, threads=1)
    print(hashlib.sha256(sampler._state.runs[0].to_bytes()).hexdigest())
"""


def another_library(folder):
    """A C library whose results are all a few bits larger than this system's."""
    source = ["#include <math.h>"]
    for name in FUNCTIONS:
        source.append(f"double {name}(double x) {{ return {name}l(x) * (1 + 1e-15L); }}")
        source.append(f"float {name}f(float x) {{ return {name}l(x) * (1 + 1e-6L); }}")
    source.append("double pow(double x, double y) { return powl(x, y) * (1 + 1e-15L); }")
    (folder / "other.c").write_text("\n".join(source))
    line = ["cc", "-shared", "-fPIC", "-fno-builtin", "other.c", "-o", "other.so", "-lm"]
    subprocess.run(line, cwd=folder, check=True)
    return folder / "other.so"


@pytest.mark.skipif(
    sys.platform != "linux" or not shutil.which("cc"), reason="needs LD_PRELOAD and a C compiler"
)
def test_the_draws_do_not_depend_on_the_c_library(tmp_path):
    def draws(**variables):
        line = [sys.executable, "-c", DRAWS, SMALL]
        return subprocess.check_output(line, env=os.environ | variables, text=True).splitlines()

    own, other = draws(), draws(LD_PRELOAD=str(another_library(tmp_path)))
    assert own[0] != other[0], "Python's own functions show that the other library is in use"
    assert len(own) == 5
    assert own[1:] == other[1:]
