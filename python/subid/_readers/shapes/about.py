"""What a table says of its samples beside their bands, such as their populations."""

from collections.abc import Sequence

from subid._readers.grids.grid import Grid
from subid._readers.grids.titles import Role, role_of
from subid._readers.options import Options
from subid._readers.shapes.margins import Margin

About = dict[str, list[str]]


def about_margins(lines: list[Margin], names: Margin, options: Options) -> About:
    """The margins beside that of the names, by title. One without a title goes by its number."""
    about: About = {}
    for line in lines:
        asked = line.title.casefold() == (options.groups_from or "#").casefold()
        if (line is not names or asked) and line.role is not Role.IGNORED and any(line.values):
            title = line.title if line.title and line.title not in about else f"#{line.number}"
            about[title] = _filled(line.values)
    return about


def about_rows(
    grid: Grid, titles: Sequence[str], skipped: Sequence[int], options: Options
) -> About:
    """The columns of a list that have one value for each sample, which is the first `skipped`."""
    samples = grid.cells[:, skipped[0]].tolist()
    about: About = {}
    for column, title in enumerate(titles):
        if column in skipped or role_of(title, options) is Role.IGNORED:
            continue
        given = {pair for pair in zip(samples, grid.cells[:, column], strict=True) if pair[1]}
        cell_of = dict(given)
        if given and len(cell_of) == len(given):
            cells = [cell_of.get(sample, "") for sample in dict.fromkeys(samples)]
            about.setdefault(title or f"#{grid.columns[column]}", cells)
    return about


def _filled(cells: list[str]) -> list[str]:
    """A merged cell holds its text once, at the start of its range."""
    given = [cell for cell in cells if cell]
    if not cells[0] or not 1 < len(set(given)) == len(given) <= 2 * len(cells) / 3:
        return cells
    filled = list(cells)
    for index, cell in enumerate(cells):
        filled[index] = cell or filled[index - 1]
    return filled
