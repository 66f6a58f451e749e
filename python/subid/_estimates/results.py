"""All that the files, the report and the terminal are made from."""

import math
from functools import cached_property
from typing import Any

import numpy as np

from subid._estimates.cells import cell_rows, predict_cells
from subid._estimates.pooled import Pooled
from subid._estimates.summary import summarize


class Results(Pooled):
    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It is shared, so leave it as it is."""
        return summarize(self)

    @cached_property
    def cells(self) -> list[dict[str, Any]]:
        """A row for each unknown cell."""
        chances = [None if math.isnan(each) else each for each in predict_cells(self).tolist()]
        return cell_rows(self.markers, np.argwhere(self.markers.bands < 0), probability=chances)
