"""What the terminal shows, and that it fits a screen."""

import io
import math
import re
from dataclasses import replace

import numpy as np
import pytest
from rich.console import Console

from subid import Markers
from subid._cli.opening import brief_notes
from subid._cli.terminal import show
from subid._cli.text_tree import UNICODE, Outline
from subid._estimates.words import with_error
from subid._trees.tree import Node, from_parents


def shown(posterior, folder, encoding="utf-8"):
    file = io.TextIOWrapper(io.BytesIO(), encoding, write_through=True)
    show(posterior, Console(file=file, width=100), folder)
    return file.buffer.getvalue().decode(encoding)


def test_a_probability_is_rounded_down_as_in_the_figure():
    assert with_error(0.949, 0.012) == "0.94 ± 0.01"
    assert with_error(0.9996, 0, 3) == "0.999"
    assert [with_error(exact, None) for exact in (0, 0.29, 1)] == ["0.00", "0.29", "1.00"]


def test_the_terminal_shows_tree_rates_pairs_and_next_step(posterior, redo, folder):
    assert re.search(r"subid resume .* --ess \d+$", shown(posterior, folder))
    text = shown(redo(posterior, partial=True), folder)
    assert all(name in text for name in posterior.markers.taxa)
    assert re.search(r"Deletion rate μ +[\d.]+ +[\d.]+ to [\d.]+", text)
    assert "{}, {}".format(*posterior.summary()["homology"][0]["sizes"]) in text
    assert "Partial run, not converged" in text
    assert text.endswith(f"subid resume {folder}\n")
    assert "Deletion rate " in shown(posterior, folder, "ascii")


def test_the_terminal_gives_one_verdict(converged, sample, tmp_path):
    assert "Converged:" in shown(converged, tmp_path)
    assert "resume" not in shown(converged, tmp_path / "out").replace(str(tmp_path), "")
    assert "--runs 2" in shown(sample((30,)), tmp_path)
    assert "no estimates yet" in shown(sample((0, 0), partial=True), tmp_path)


def test_a_tree_is_drawn_whole_if_it_fits_and_otherwise_by_group():
    pair = Node(probability=0.8, children=[Node(1), Node(2)])
    rest = Node(probability=0.996, children=[pair, Node(3), Node(4), Node(5)])
    tree = Node(children=[Node(0), rest])
    groups = {"b": "north", "c": "north", "d": "south", "e": "south", "a": "south"}
    assert list(Outline(tree, "abcdef", {}, 6, 80).lines(UNICODE)) == [
        "┬─ a",
        "└0.99┬0.80┬─ b",
        "     │    └─ c",
        "     ├─ d",
        "     ├─ e",
        "     └─ f",
    ]
    assert list(Outline(tree, "abcdef", groups, 5, 80).lines(UNICODE)) == [
        "┬─ a (south)",
        "└0.99┬0.80 north (all 2)",
        "     ├─ south (2 of 3, unresolved)",
        "     └─ f",
    ]


@pytest.mark.parametrize("height", [4, 12, 30])
def test_an_outline_keeps_to_its_room_and_accounts_for_every_sample(random_trees, height):
    names = [f"s{n}" for n in range(200)]
    for parents in random_trees(200, 5)[0]:
        lines = list(Outline(from_parents(parents.tolist()), names, {}, height, 80).lines(UNICODE))
        assert len(lines) == height
        assert max(map(len, lines)) <= 80
        counts = [re.search(r" (\d+) (other )?samples", line) for line in lines]
        assert sum(int(count[1]) if count else 1 for count in counts) == 200


def test_long_lists_are_counted_and_warnings_come_first(monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    names = ", ".join(f"'O'Hara {n}'" for n in range(40))
    moved = ", ".join(f"'X{n}' to {n} on plate 1" for n in range(10))
    notes = [f"Dropped {names} and 5 more.", *["A remark."] * 20, f"Warning: moved {moved}."]
    lines = brief_notes(notes, "")
    assert lines[0].endswith("'X2' to 2 on plate 1 and 7 more.")
    assert lines[1] == "Dropped 'O'Hara 0', 'O'Hara 1', 'O'Hara 2' and 42 more."
    assert lines[-1] == f"See {20 - lines.count('A remark.')} more notes in the report."


@pytest.mark.parametrize(
    "flags",
    [
        ("--model", "two-state"),
        ("--model", "two-state", "--group-pattern", r"(\S+ \S+)", "--clock", "relaxed"),
        ("--model", "substitution", "--group-pattern", "binomial", "--outgroup", "Genus species0"),
    ],
)
def test_a_large_study_fits_a_screen_and_resuming_repeats_no_note(
    cli, tmp_path, monkeypatch, flags
):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    taxa = [f"Genus species{n % 14} from a faraway place {n}" for n in range(42)]
    bands = (rng.random((24, 14)) < 0.2)[:, np.arange(42) % 14] ^ (rng.random((24, 42)) < 0.01)
    markers = Markers.from_arrays(bands.astype(int), taxa=taxa, sizes=100 + 2 * np.arange(24))
    replace(markers, bands=markers.bands * (np.arange(len(markers.bands)) > 5)[:, None]).write_csv(
        "t.csv"
    )
    first = cli("run", "t.csv", "-o", "out", *flags, "--seed", 1, "--max-sweeps", 12, "--no-report")
    again = cli("resume", "out", "--max-sweeps", 14, "--no-report")
    for done in (first, again):
        assert done.status == 3, done.err
        assert "Majority-rule tree" in done.out
        assert ("Monophyly" in done.out) == ("--group-pattern" in flags)
        assert 25 < sum(max(math.ceil(len(line) / 80), 1) for line in done.out.splitlines()) <= 60
    notes = [line for line in first.out.split("Sampling")[0].splitlines() if line.startswith("  ")]
    assert notes
    assert not any(note in again.out for note in notes)
