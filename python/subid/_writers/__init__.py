"""The result files of an analysis."""

from subid._writers.names import result_files
from subid._writers.results import write_outputs

__all__ = ["result_files", "write_outputs"]
