"""Complete histories: what the sampler sums out, drawn afterwards by the core for one draw.

Pickles name the classes of `events`, `model` and `records` and their fields, so those stay put.
"""

from subid._histories.complete import complete_histories
from subid._histories.records import DrawHistory, History
from subid._histories.share import indel_share

__all__ = ["DrawHistory", "History", "complete_histories", "indel_share"]
