"""Small files that are easy to misread, with their right readings in faults/expected.json."""

import json
from pathlib import Path

import polars as pl
import pytest

FOLDER = Path(__file__).with_name("faults")
CASES = json.loads((FOLDER / "expected.json").read_text("utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_reading(cli, tmp_path, monkeypatch, name):
    monkeypatch.chdir(FOLDER)
    case, plain = CASES[name], tmp_path / "plain.csv"
    done = cli("check", name, "--json", "-o", plain, *case.get("flags", []))
    assert done.status == (2 if case.get("refused") else 0)
    if label := case.get("refused_or_warns_of"):
        facts = json.loads(done.out)
        assert facts["plates"] == 1
        assert any(note.startswith("Warning") and label in note for note in facts["notes"])
    elif "bands" in case:
        table = pl.read_csv(plain, infer_schema=False)
        sizes = table["size"].cast(int).to_list() if "size" in table.columns else None
        bands = {taxon: "".join(table[taxon]) for taxon in table.columns[2:]}
        assert sizes == case["sizes"]
        assert case["bands"] in (bands, list(bands.values()))
