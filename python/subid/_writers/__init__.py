"""The result files of an analysis."""

from subid._writers.results import result_files, write_outputs

__all__ = ["result_files", "write_outputs"]
