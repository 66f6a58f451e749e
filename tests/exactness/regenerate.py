"""Store the oracle's posteriors: `python -m exactness.regenerate [CASE ...]`, from tests/."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from zlib import crc32

from exactness.cases import CASES
from oracle.posterior import posterior

STORE = Path(__file__).with_name("expected.json")
VERSION = 1
ESS = 8_000


def describe(case):
    """A checksum, so that a case changed after its results were stored is noticed."""
    return crc32(json.dumps(asdict(case), sort_keys=True).encode())


def stored():
    content = json.loads(STORE.read_text())
    assert content["version"] == VERSION
    return content["cases"]


def main(names):
    results = stored() if STORE.exists() else {}
    for name in names or CASES:
        case = CASES[name]
        result = posterior(case.model, case.tables, seed=describe(case), ess=ESS)
        results[name] = {"checksum": describe(case), **result}
        lines = [
            f"{json.dumps(key)}: {json.dumps(results[key])}" for key in CASES if key in results
        ]
        STORE.write_text(f'{{"version": {VERSION}, "cases": {{\n' + ",\n".join(lines) + "\n}}\n")
        print(f"{name}: {result['draws']} draws, {result['given_up']} given up", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
