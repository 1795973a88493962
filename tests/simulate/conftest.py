import gzip

import hatanaka
import pytest

from gnsslab.resources import shipped
from gnsslab.simulate.folder import simulate


@pytest.fixture(scope="session")
def course_set():
    return shipped("data") / "simulated"


@pytest.fixture(scope="session")
def unpacked(course_set, tmp_path_factory):
    """The shipped set as plain files, with the first station's observations only."""
    folder = tmp_path_factory.mktemp("unpacked")
    (folder / "truth").mkdir()
    for path in course_set.rglob("*.*"):
        if not path.name.startswith(("SIM2", "SIM3")):
            content = path.read_bytes()
            content = gzip.decompress(content) if path.suffix == ".gz" else content
            name = str(path.relative_to(course_set)).removesuffix(".gz")
            if name.endswith(".crx"):
                content, name = hatanaka.crx2rnx(content), name.replace(".crx", ".rnx")
            (folder / name).write_bytes(content)
    return folder


@pytest.fixture(scope="session")
def southern(tmp_path_factory):
    """Another seed's plain files: south and west, on the first day of a GPS week."""
    folder = tmp_path_factory.mktemp("southern")
    place = (-31.4, -64.2, 450.0)
    return simulate(folder, seed=2**200 + 1, place=place, date="2023-01-01", hours=6, stations=1)
