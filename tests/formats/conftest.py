import pytest

import heartwire


@pytest.fixture
def read_saved(tmp_path):
    """Save text or bytes as a file, and read that."""

    def read(content, *args, name="ecg.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return heartwire.read(path, *args, **options)

    return read
