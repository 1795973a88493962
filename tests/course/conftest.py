import miniature
import pytest


@pytest.fixture
def mini(tmp_path):
    """The folder of the miniature course, which stands in for the kit's own."""
    with miniature.course(tmp_path / "course") as folder:
        yield folder
