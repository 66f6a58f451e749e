"""All that the files, the report and the terminal are made from."""

import math
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

import numpy as np

from subid._estimates.cells import cell_rows, predict_cells
from subid._estimates.pooled import Pooled
from subid._estimates.summary import summarize
from subid._trees.style import TreeStyle


@dataclass(frozen=True, eq=False, kw_only=True)
class Results(Pooled):
    style: TreeStyle = field(default_factory=TreeStyle)

    def in_style(self, style: TreeStyle) -> Self:
        """The same results for another figure, without working anything out again."""
        twin = copy(self)
        vars(twin)["style"] = style
        return twin

    @property
    def source(self) -> str:
        """The name of the file, or of the files, that the table was read from."""
        return self.markers.source

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It is shared, so leave it as it is."""
        return summarize(self)

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        """A row for each unknown cell."""
        chances = [None if math.isnan(each) else each for each in predict_cells(self).tolist()]
        return cell_rows(self.markers, np.argwhere(self.markers.bands < 0), probability=chances)
