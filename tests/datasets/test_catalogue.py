import hashlib

import pytest
from loopback import Cut, serving

from gnsslab import GnssLabError, MissingData
from gnsslab.datasets.catalogue import DataSet, PublicFile, catalogue, fetch, find_set

CONTENT = b"some measurements\n" * 1000


@pytest.fixture
def online(monkeypatch, tmp_path):
    monkeypatch.setenv("GNSSLAB_OFFLINE", "0")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("GNSSLAB_DATA_DIR", str(tmp_path))
    return tmp_path


def at(address):
    digest = hashlib.sha256(CONTENT).hexdigest()
    file = PublicFile("stations/a/a.rnx", address + "/a.rnx", digest, len(CONTENT), "a test")
    return DataSet("a", "a set", (file,))


def test_the_catalogue_lists_exactly_the_stores_stations(store):
    listed = [file for data_set in catalogue().values() for file in data_set.files]
    assert all(file.is_intact() and file.local.stat().st_size == file.bytes for file in listed)
    present = {path for path in (store / "stations").rglob("*") if path.is_file()}
    assert present <= {file.local.resolve() for file in listed}


def test_fetches_once_and_mends_a_damaged_file(online):
    with serving({"/a.rnx": CONTENT}) as address:
        (path,) = fetch(at(address))
        assert path.read_bytes() == CONTENT
        path.write_bytes(b"damaged")
        fetch(at(address))
    assert fetch(at(address))[0].read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("served", "cause"),
    [
        (CONTENT[::-1], "wrong checksum"),
        (b"<!DOCTYPE html><html>Log in</html>", "a web page"),
        (Cut(CONTENT), "broke during the download"),
        (503, "status 503"),
        (404, "status 404"),
    ],
    ids=["checksum", "page", "cut", "503", "404"],
)
def test_a_failed_download_says_why_and_leaves_nothing(online, served, cause):
    with serving({"/a.rnx": served}) as address, pytest.raises(MissingData, match=cause) as error:
        fetch(at(address))
    assert "gnsslab data fetch a" in str(error.value)
    assert not [path for path in online.rglob("*") if path.is_file()]


def test_no_server(online):
    with serving({}) as address:
        pass
    with pytest.raises(MissingData, match="cannot be reached"):
        fetch(at(address))


def test_offline_asks_nobody(online, monkeypatch):
    monkeypatch.setenv("GNSSLAB_OFFLINE", "1")
    with serving({"/a.rnx": CONTENT}) as address, pytest.raises(MissingData, match="OFFLINE"):
        fetch(at(address))


def test_unknown_name():
    with pytest.raises(GnssLabError, match="Choose from esbc-2020-177"):
        find_set("esbc")
