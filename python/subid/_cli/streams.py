"""Standard output and error that may be closed, cut off or on a full disk."""

import errno
import io
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class _Tolerant(io.TextIOWrapper):
    """Remembers a failure to write, and from then on writes to nowhere."""

    failure: OSError | None = None

    def write(self, text: str, /) -> int:
        try:
            super().write(text)
            self.flush()
        except OSError as error:
            self.failure = self.failure or error
            # Python would try the buffered text again on exit, and fail with status 120.
            _discard(self.fileno())
        return len(text)


def reader_left(failure: OSError) -> bool:
    """Whether a reader such as `head` had had enough, and closed the pipe."""
    on_windows = sys.platform == "win32" and failure.errno == errno.EINVAL
    return on_windows or isinstance(failure, BrokenPipeError)


def _discard(descriptor: int) -> None:
    nowhere = os.open(os.devnull, os.O_RDWR)
    if nowhere != descriptor:
        os.dup2(nowhere, descriptor)
        os.close(nowhere)


@contextmanager
def tolerant_streams() -> Iterator[Callable[[], OSError | None]]:
    """Within this, printing never raises. Gives any failure of standard output so far."""
    before = {name: getattr(sys, name) for name in ("stdout", "stderr")}
    wrappers = {}
    for descriptor, (name, stream) in enumerate(before.items(), 1):
        if stream is None:
            # It was closed at the start. Left so, its number would go to the next file opened.
            _discard(descriptor)
            stream = before[name] = open(descriptor, "w", closefd=False)  # noqa: SIM115
        if isinstance(stream, io.TextIOWrapper):
            # A taxon's name must not end the command where the encoding cannot spell it.
            wrappers[name] = _Tolerant(stream.buffer, stream.encoding, "backslashreplace")
            setattr(sys, name, wrappers[name])
    try:
        yield lambda: wrappers["stdout"].failure if "stdout" in wrappers else None
    finally:
        for name, wrapper in wrappers.items():
            setattr(sys, name, before[name])
            wrapper.detach()
