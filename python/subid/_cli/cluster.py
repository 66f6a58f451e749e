"""The connection to a Dask scheduler."""

from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path

from subid._errors import SettingsError


@contextmanager
def connected(scheduler: str | None) -> Iterator[Executor | None]:
    """An executor on the scheduler at this address or named in this file; None without one."""
    if scheduler is None:
        yield None
        return
    try:
        dask = import_module("dask")
        distributed = import_module("distributed")
    except ImportError:
        raise SettingsError(
            '--scheduler needs Dask. Install it with: pip install "dask[distributed]"'
        ) from None
    is_file = Path(scheduler).is_file()
    if not is_file and ":" not in scheduler:
        raise SettingsError(
            f"--scheduler {scheduler!r} is neither an address, such as tcp://HOST:8786, nor an "
            "existing scheduler file."
        )
    # A run's draws travel with each task, which is what Dask would warn of.
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        try:
            place = {"scheduler_file" if is_file else "address": scheduler}
            client = distributed.Client(**place, set_as_default=False)
        except (OSError, ValueError, KeyError) as error:
            raise SettingsError(
                f"Cannot reach a Dask scheduler at {scheduler}: {error}. "
                "Check the address and that the scheduler is running."
            ) from None
        try:
            yield client.get_executor(pure=False)
        finally:
            client.close()
