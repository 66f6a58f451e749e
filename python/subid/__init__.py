"""Bayesian phylogenies from AFLP markers under the Sub-ID model of Luo & Larget (2009)."""

from importlib import import_module
from typing import TYPE_CHECKING

from subid._errors import CheckpointError, DataError, OutputError, SettingsError, SubidError

if TYPE_CHECKING:
    from subid._analysis import Sampler
    from subid._api import load, replay, resume, run, run_batch
    from subid._compare.comparison import Comparison
    from subid._compare.trials import compare
    from subid._digest import Digest, digest
    from subid._histories import DrawHistory, History
    from subid._markers import Markers
    from subid._posterior import Posterior
    from subid._reading import read_markers
    from subid._sampler.progress import Progress
    from subid._settings import Settings
    from subid._simulate.simulation import simulate
    from subid._simulate.truth import Simulation

    __version__: str

__all__ = [
    "CheckpointError",
    "Comparison",
    "DataError",
    "Digest",
    "DrawHistory",
    "History",
    "Markers",
    "OutputError",
    "Posterior",
    "Progress",
    "Sampler",
    "Settings",
    "SettingsError",
    "Simulation",
    "SubidError",
    "compare",
    "digest",
    "load",
    "read_markers",
    "replay",
    "resume",
    "run",
    "run_batch",
    "simulate",
]

# Each name is imported on first use, so that `import subid` loads neither Polars nor pydantic.
_HOMES = {
    "Comparison": "_compare.comparison",
    "Digest": "_digest",
    "DrawHistory": "_histories",
    "History": "_histories",
    "Markers": "_markers",
    "Posterior": "_posterior",
    "Progress": "_sampler.progress",
    "Sampler": "_analysis",
    "Settings": "_settings",
    "Simulation": "_simulate.truth",
    "compare": "_compare.trials",
    "digest": "_digest",
    "load": "_api",
    "read_markers": "_reading",
    "replay": "_api",
    "resume": "_api",
    "run": "_api",
    "run_batch": "_api",
    "simulate": "_simulate.simulation",
}


def _version() -> str:
    from importlib import metadata

    try:
        return metadata.version("subid")
    except metadata.PackageNotFoundError:  # A source tree that was never installed.
        return "0+unknown"


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            value = _version()
        elif name in _HOMES:
            value = getattr(import_module(f"subid.{_HOMES[name]}"), name)
        else:
            raise AttributeError(f"module 'subid' has no attribute {name!r}")
        globals()[name] = value
        return value


def __dir__() -> list[str]:
    return sorted([*__all__, "__version__"])
