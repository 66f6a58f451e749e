"""The figure of the tree, drawn to be printed as it is.

`outline` decides which branches and rows there are, `fitting` where they go on a page, and
`drawing` draws them. Only `drawing` knows what a branch looks like. Nothing here knows the model.
"""

from subid._report.phylogram.drawing import tree_figure
from subid._report.phylogram.tips import Tips

__all__ = ["Tips", "tree_figure"]
