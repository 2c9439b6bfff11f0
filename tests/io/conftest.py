import pytest

import gaitcore as gc
from gaitcore.io.content import Content


@pytest.fixture
def write(tmp_path):
    def write_file(content, name="recording"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write_file


@pytest.fixture
def read(write):
    """Read bytes or text from a file whose name gives nothing away."""
    return lambda content, **options: gc.read(write(content), **options)


@pytest.fixture(params=["whole", "in pieces"])
def any_chunks(request, monkeypatch):
    """Also cut files into odd little chunks, as a long file is cut into large ones."""
    if request.param == "in pieces":
        chunks = Content.chunks
        monkeypatch.setattr(
            Content, "chunks", lambda self, warn, size=0, skip=0: chunks(self, warn, 4999, skip)
        )
