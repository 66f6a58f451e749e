"""The protocol as flags, and in sight."""

import json

import pytest

from pipeline.support import SMALL, summary

FLAGS = "--enzymes", "BamHI", "MseI", "--selective-bases", 2, 1, "--size-range", 40, 700


def test_what_is_assumed_is_said(cli, tmp_path):
    run = ("run", SMALL, "-o", tmp_path, "--max-sweeps", 0, "--no-report")
    for done in (cli("check", SMALL), cli(*run)):
        assert "EcoRI and MseI (assumed), 3+3 selective bases (assumed)" in done.out
        assert "give --enzymes, --selective-bases, --size-range" in done.out


def test_the_flags_override_the_file_and_reach_the_model(cli, tmp_path):
    config = tmp_path / "settings.toml"
    config.write_text("[protocol]\nselective_bases = [3, 3]\n")
    expected = {
        "enzymes": ["BamHI", "MseI"],
        "selective_bases": [2, 1],
        "size_offset": 36,
        "size_range": [40, 700],
    }
    facts = json.loads(cli("check", SMALL, "--config", config, *FLAGS, "--json").out)
    assert facts["protocol"] == expected | {"assumed": []}
    done = cli("run", SMALL, "-o", tmp_path / "out", "--config", config, *FLAGS, "--max-sweeps", 0)
    assert "BamHI and MseI, 2+1 selective bases, 40-700 bp scored, size offset 36.\n" in done.out
    assert summary(tmp_path / "out")["settings"]["protocol"] == expected


def test_the_two_state_model_assumes_none(cli):
    assert "Protocol" not in cli("check", SMALL, "--model", "two-state").out


@pytest.mark.parametrize(
    ("flags", "remedy"),
    [
        (("--enzymes", "EcoR1", "MseI"), "Did you mean EcoRI"),
        (("--size-range", 600, 50), "smaller size first"),
        (("--selective-bases", -1, 3), "selective_bases"),
    ],
)
def test_a_bad_one_is_refused(cli, flags, remedy):
    done = cli("check", SMALL, *flags)
    assert (done.status, remedy in done.err) == (2, True), done.err
