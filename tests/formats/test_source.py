"""Packings, encodings and limits."""

import bz2
import gzip
import io
import lzma
import tracemalloc
import zipfile

import hatanaka
import ncompress
import pytest
from rinex_text import minutes

from gnsslab.errors import DataWarning, FormatError, GnssLabError
from gnsslab.formats import read
from gnsslab.formats.text import source

TEXT = minutes(3.04, 1400).encode()


def zipped(*contents):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as file:
        for number, content in enumerate(contents):
            file.writestr(f"folder/{number}", content)
        file.writestr("__MACOSX/._0", b"resource fork")
    return archive.getvalue()


PACKINGS = [bytes, gzip.compress, bz2.compress, lambda text: ncompress.compress(text), zipped]


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "мои данные.TXT"
        path.write_bytes(content)
        return path

    return save


@pytest.mark.parametrize("pack", [*PACKINGS, lambda text: gzip.compress(gzip.compress(text))])
def test_packing_is_recognised_by_content(saved, pack):
    path = saved(pack(TEXT))
    assert source.read_bytes(path) == TEXT
    assert source.head(path) == TEXT[: source.HEAD_BYTES]


@pytest.mark.parametrize(
    "pack", [*PACKINGS, lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n")]
)
@pytest.mark.parametrize("version", [2.11, 3.04])
def test_hatanaka_inside_any_packing(saved, pack, version):
    text = minutes(version).encode()
    expected = read(saved(text))
    assert read(saved(pack(hatanaka.rnx2crx(text)))).equals(expected)


@pytest.mark.parametrize("pack", [gzip.compress, hatanaka.rnx2crx])
def test_cut_download_gives_its_first_part_and_says_so(saved, pack):
    packed = pack(TEXT)
    with pytest.warns(DataWarning) as caught:
        code = read(saved(packed[: len(packed) // 2])).C1C.sel(sv="G01").dropna("time")
    assert "cut short" in str(caught[0].message)
    assert 400 < len(code) < 1000
    assert code.values.tolist() == [20e6 + n for n in range(len(code))]


def test_wrong_checksum_is_refused(saved):
    with pytest.raises(FormatError, match="cannot be unpacked"):
        read(saved(gzip.compress(TEXT)[:-8] + bytes(8)))


@pytest.mark.parametrize(
    ("content", "reason"), [(zipped(b"a", b"b"), "holds 2 files"), (lzma.compress(b"a"), "xz")]
)
def test_archives_that_need_unpacking_first(saved, content, reason):
    with pytest.raises(FormatError, match=reason):
        source.head(saved(content))


def test_missing_file_and_folder(tmp_path):
    with pytest.raises(GnssLabError, match="no such file"):
        read(tmp_path / "absent")
    with pytest.raises(GnssLabError, match="folder"):
        read(tmp_path)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1251"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_lines(saved, encoding, end):
    lines = ["Казань\x0c", "", " x "]
    assert source.read_lines(saved((end.join(lines) + end).encode(encoding))) == lines


def refusal_and_peak(path, reader):
    tracemalloc.start()
    try:
        with pytest.raises(FormatError) as caught:
            reader(path)
        return str(caught.value), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("filling", "reason"),
    [(b"7", "line is longer than the limit"), (b"\n", "no epoch"), (b"x" * 63 + b"\n", "no epoch")],
)
def test_gigabyte_of_nonsense_is_refused_in_little_memory(saved, filling, reason):
    megabyte = gzip.compress(filling * ((1 << 20) // len(filling)))
    message, peak = refusal_and_peak(
        saved(gzip.compress(minutes(3.04).encode()) + megabyte * 1024), read
    )
    assert reason in message
    assert peak < 150e6


def test_unpacked_size_is_measured_before_it_is_held(saved, monkeypatch):
    monkeypatch.setattr(source, "MAX_WHOLE_BYTES", 200 << 20)
    path = saved(gzip.compress(bytes(1 << 20)) * 300)
    message, peak = refusal_and_peak(path, source.read_bytes)
    assert "limit of 200 MB" in message
    assert peak < 80e6


@pytest.mark.parametrize("pack", [*PACKINGS, hatanaka.rnx2crx])
def test_size_limit_holds_in_every_packing(saved, pack, monkeypatch):
    monkeypatch.setattr(source, "MAX_FILE_BYTES", 100_000)
    with pytest.raises(FormatError, match="limit"):
        read(saved(pack(TEXT)))


def test_no_exception_passes_through_the_z_decoder(saved, monkeypatch):
    decompress = ncompress.decompress

    def as_on_windows(*ends):
        try:
            decompress(*ends)
        except Exception as error:
            pytest.fail(f"{error!r} would abort Python")

    monkeypatch.setattr(ncompress, "decompress", as_on_windows)
    packed = ncompress.compress(TEXT)
    assert len(TEXT) > 2 * source.HEAD_BYTES
    assert source.head(saved(packed)) == TEXT[: source.HEAD_BYTES]
    with pytest.raises(FormatError, match="cut short"):
        source.read_bytes(saved(gzip.compress(packed)[:-2000]))
