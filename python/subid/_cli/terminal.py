"""The results as the terminal shows them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text

from subid._estimates.words import (
    LIKELY,
    MARKS,
    PARAMETERS,
    decimals,
    floored,
    next_step,
    number,
    telling_parts,
    with_error,
)
from subid._report.files import REPORT
from subid._trees.tree import Node, one_line
from subid._wording import listing

if TYPE_CHECKING:
    from rich.console import Console

    from subid._posterior import Posterior

MAX_TAXA = 120
MAX_PAIRS = 8

# Line pieces by the directions that they join: up 1, down 2, left 4, right 8.
_UNICODE = " │││─┘┐┤─└┌├─┴┬┼"
_ASCII = " |||-+++-+++-+++"
_SPELLED = {
    " λ/μ": "",
    " λ": "",
    " μ": "",
    " γ": "",
    " ν": "",
    " ω": "",
    "–": "-",
    "∞": "inf",
    "±": "+-",
}


def show(posterior: Posterior, console: Console, folder: Path, *, run: Path | None = None) -> None:
    """Print the tree, the rates, the likeliest homologies and the verdict.

    `run` is the folder to resume, when the results were written to another.
    """
    results = posterior._results
    summary = results.summary

    def text(words: str, style: str = "") -> Text:
        if console.options.ascii_only:
            for sign, spelling in _SPELLED.items():
                words = words.replace(sign, spelling)
        return Text(
            one_line(words).encode(console.encoding, "replace").decode(console.encoding), style
        )

    def say(words: str = "", style: str = "") -> None:
        console.print(text(words, style), soft_wrap=True)

    def table(rows: list[list[str]], left: int) -> None:
        grid = Table(box=None, pad_edge=False)
        for column, heading in enumerate(rows[0]):
            grid.add_column(
                text(heading),
                justify="left" if column < left else "right",
                overflow="fold",
                no_wrap=heading == "Probability",
            )
        for row in rows[1:]:
            grid.add_row(*map(text, row))
        console.print(grid)
        say()

    say()
    if results.draws.total:
        taxa, consensus, mark = summary["taxa"], results.consensus, MARKS[summary["status"]]
        say(f"Consensus tree, {consensus.describe()}" + (f" ({mark})" if mark else ""), "bold")
        if len(taxa) <= MAX_TAXA:
            pieces = _ASCII if console.options.ascii_only else _UNICODE
            for line in draw_tree(consensus.tree, taxa, console.width, pieces):
                say(line)
        else:
            say(f"With {len(taxa)} taxa it is too large to show here: see consensus.nwk.")
        for warning in consensus.warnings:
            say(warning, "yellow")
        for root in summary["roots"][:1]:
            say(
                f"The likeliest root parts {listing(root['taxa'], 8)} from the rest, with "
                f"probability {with_error(root['probability'], root['se'])}."
            )
        if summary["clock_verdict"]:
            say(summary["clock_verdict"])
        say()
        table(list(_parameter_rows(summary)), left=1)
        pairs = [row for row in summary["homology"] if row["probability"] >= LIKELY]
        if pairs:
            table(list(_pair_rows(pairs[:MAX_PAIRS])), left=4)
        elif results.has_loci:
            say(f"No two markers are homologous with probability {LIKELY} or more.")
            say()

    for warning in summary["warnings"]:
        say(warning, "yellow")
    sound = posterior.converged and summary["within_limits"]
    say(summary["verdict"], "bold green" if sound else "bold yellow")
    parts = telling_parts(results)
    for part in parts:
        say(f"  {summary['parts'][part.name]['verdict']}", "green" if part.trusted else "yellow")
    if (folder / REPORT).exists():
        say(f"The results are in {folder}. Open {folder / REPORT} in a browser.")
    else:
        say(f"The results are in {folder}.")
    if parts or not posterior.converged:
        say(next_step(results, str(run or folder)))


def _parameter_rows(summary: dict[str, Any]) -> Iterator[list[str]]:
    yield ["Parameter", "Mean", "95% interval", "ESS", "R-hat"]
    for name, row in summary["parameters"].items():
        spread = [
            f"{number(row['lower'])} to {number(row['upper'])}",
            floored(row["ess"]),
            decimals(row["rhat"]),
        ]
        title = PARAMETERS.get(name, name)
        yield [title, number(row["mean"]), *(["constant", "", ""] if row["constant"] else spread)]


def _pair_rows(pairs: list[dict[str, Any]]) -> Iterator[list[str]]:
    labelled = any(row["labels"] != list(map(str, row["sizes"])) for row in pairs)
    yield ["Homologous", "Plate", "Probability", *["Labels"] * labelled]
    for row in pairs:
        sizes = ", ".join(map(str, row["sizes"]))
        cells = [sizes, row["plate"], with_error(row["probability"], row["se"], 3)]
        if labelled:
            yield [*cells, row["labels"][0]]
            yield ["", "", "", row["labels"][1]]
        else:
            yield cells


def draw_tree(tree: Node, taxa: Sequence[str], width: int, pieces: str) -> Iterator[str]:
    """The topology in text, with each clade's probability on its edge. Edges are not to scale.

    A tree too deep for the width is drawn with short edges and its probabilities beside the names.
    """
    nodes = tree.postorder()
    levels = {tree: 0}
    for node in reversed(nodes):
        levels.update((child, levels[node] + 1) for child in node.children)
    roomy = 5 * max(levels.values()) + max(map(cell_len, taxa)) <= width
    step = 5 if roomy else 1

    # Tips and inner nodes alternate down the page, so that each has a row of its own.
    order: list[Node] = []
    stack = [(tree, False)]
    while stack:
        node, opened = stack.pop()
        if opened or not node.children:
            order.append(node)
        else:
            stack += [*((child, False) for child in node.children[:0:-1]), (node, True)]
            stack.append((node.children[0], False))
    rows = {node: row for row, node in enumerate(order)}

    grid = [[0] * (step * levels[node] + 1) for node in order]
    for node in nodes:
        column = step * levels[node]
        for child in node.children:
            line = grid[rows[child]]
            line[column] |= 8
            line[column + 1 :] = [cell | 12 for cell in line[column + 1 : -1]] + [line[-1] | 4]
        if node.children:
            for row in range(rows[node.children[0]], rows[node.children[-1]]):
                grid[row][column] |= 2
                grid[row + 1][column] |= 1
    for node, cells in zip(order, grid, strict=True):
        drawn = "".join(pieces[cell] for cell in cells)
        if node.taxon is not None:
            yield f"{drawn[: -3 if roomy else None]} {taxa[node.taxon]}"
        elif node.probability is None:
            yield drawn
        elif roomy:
            yield f"{drawn[:-5]}{node.probability:.2f}{drawn[-1]}"
        else:
            yield f"{drawn} {node.probability:.2f}"
