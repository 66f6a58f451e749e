"""A pickle names the module of each class, so a class that has moved must still be found there."""

from collections.abc import Callable
from importlib import import_module


def moved(package: str, **homes: str) -> Callable[[str], object]:
    """A `__getattr__` for `package` that finds each name in its present module under `subid`."""

    def find(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(f"subid.{homes[name]}"), name)

    return find
