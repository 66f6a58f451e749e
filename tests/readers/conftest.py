import pytest

from readers.support import text
from subid._reading import read_markers


@pytest.fixture
def write(tmp_path):
    """Put rows, text or bytes in a file."""

    def call(content, name="data.txt"):
        if isinstance(content, list):
            content = text(content)
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return call


@pytest.fixture
def read(write):
    return lambda content, **options: read_markers(write(content), **options)
