"""All that the files, the report and the terminal are made from."""

from functools import cached_property
from typing import Any

from subid._estimates.pooled import Pooled
from subid._estimates.summary import summarize


class Results(Pooled):
    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json. It is shared, so leave it as it is."""
        return summarize(self)
