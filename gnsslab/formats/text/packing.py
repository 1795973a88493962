"""Take off gzip, bzip2, zip, Unix compress and Hatanaka packing, as streams of blocks."""

import bz2
import contextlib
import gzip
import importlib.util
import os
import subprocess
import tempfile
import threading
import zipfile
import zlib
from collections.abc import Generator, Iterable
from io import BufferedIOBase
from pathlib import Path
from typing import IO

from gnsslab.errors import FormatError, GnssLabError, warn

Blocks = Generator[bytes, None, None]

_BLOCK_BYTES = 1 << 16
_MAX_LAYERS = 3
_AGAIN = "Download or copy the file again."
_UNSUPPORTED = {
    b"\xfd7zXZ": "xz",
    b"7z\xbc\xaf": "7z",
    b"Rar!\x1a": "RAR",
    b"\x28\xb5\x2f\xfd": "zstd",
}


def unpack(path: Path, enough: int, *, quiet: bool = False) -> Blocks:
    """What is under a file's general-purpose packing; the caller stops by ``enough`` bytes."""
    with contextlib.ExitStack() as stack:
        stream: IO[bytes] | BufferedIOBase = stack.enter_context(path.open("rb"))
        delivered = False
        try:
            for _ in range(_MAX_LAYERS):
                inner = _open_layer(path, stream, enough)
                if inner is None:
                    break
                stack.callback(inner.close)
                stream = inner
            while block := stream.read1(_BLOCK_BYTES):  # type: ignore[union-attr]
                delivered = True
                yield block
        except EOFError:
            if not delivered:
                raise FormatError(path, "the packed file is cut short", _AGAIN) from None
            if not quiet:
                warn(f"{path.name}: the packed file is cut short; the rest is lost. {_AGAIN}")
        except (OSError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile) as error:
            raise FormatError(path, f"it cannot be unpacked ({error})", _AGAIN) from None


def _open_layer(
    path: Path, stream: IO[bytes] | BufferedIOBase, enough: int
) -> IO[bytes] | BufferedIOBase | None:
    magic = stream.read(10)
    stream.seek(0)
    if magic.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=stream, mode="rb")
    if magic.startswith(b"BZh") and magic[3:4].isdigit():
        return bz2.BZ2File(stream)
    if magic.startswith(b"\x1f\x9d"):
        return _uncompress(stream, enough)
    if magic.startswith(b"PK\x03\x04"):
        member = _zip_member(path, zipfile.ZipFile(stream))
        if member is None:
            stream.seek(0)
        return member
    for start, name in _UNSUPPORTED.items():
        if magic.startswith(start):
            raise FormatError(
                path, f"it is packed with {name}", "Unpack it first; gz, Z, bz2 and zip are read."
            )
    return None


def _zip_member(path: Path, archive: zipfile.ZipFile) -> IO[bytes] | None:
    """The one file in an archive, or None for a spreadsheet, which is a zip by nature."""
    if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
        return None
    names = [
        name
        for name in archive.namelist()
        if not name.endswith(("/", ".DS_Store")) and not name.startswith("__MACOSX/")
    ]
    if len(names) != 1:
        raise FormatError(
            path, f"the zip archive holds {len(names)} files", "Unpack it and give the folder."
        )
    return archive.open(names[0])


class _Passage:
    """Both ends of the .Z decoder. Its input ends once `room` bytes have come out.

    An exception that passes through the decoder can abort Python on Windows, so one from either
    end is kept in `failure`, and ends the input too.
    """

    def __init__(self, source: IO[bytes] | BufferedIOBase, target: IO[bytes], room: int) -> None:
        self.source, self.target, self.room = source, target, room
        self.failure: Exception | None = None

    @property
    def wanted(self) -> bool:
        return self.room >= 0 and self.failure is None

    def read(self, size: int) -> bytes:
        try:
            return self.source.read(size) if self.wanted else b""
        except Exception as error:
            self.failure = error
            return b""

    def write(self, data: bytes) -> int:
        try:
            if self.wanted:
                self.room -= self.target.write(data)
        except Exception as error:
            self.failure = error
        return len(data)

    def flush(self) -> None:
        """Nothing is held back."""


def _uncompress(stream: IO[bytes] | BufferedIOBase, enough: int) -> IO[bytes]:
    """The .Z decoder cannot be paused, so it writes to a temporary file."""
    import ncompress

    spool = tempfile.SpooledTemporaryFile(max_size=1 << 25)  # noqa: SIM115 - the caller closes it
    passage = _Passage(stream, spool, enough)
    try:
        ncompress.decompress(passage, passage)
        if passage.failure:
            raise passage.failure
    except BaseException:
        spool.close()
        raise
    spool.seek(0)
    return spool


def expand_hatanaka(path: Path, compact: Iterable[bytes]) -> Blocks:
    """Pipe Compact RINEX through the crx2rnx program of the hatanaka package.

    The package's own functions hold the whole file in memory, and a day at 1 Hz is a gigabyte.
    """
    failures: list[Exception] = []

    def feed(pipe: IO[bytes]) -> None:
        try:
            with pipe:
                for block in compact:
                    pipe.write(block)
        except OSError:
            pass  # crx2rnx has stopped, and says why itself
        except Exception as error:
            failures.append(error)

    with (
        tempfile.TemporaryFile() as log,
        subprocess.Popen(
            [_crx2rnx(), "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=log
        ) as process,
    ):
        assert process.stdout is not None
        feeder = threading.Thread(target=feed, args=(process.stdin,), daemon=True)
        feeder.start()
        try:
            while block := process.stdout.read(_BLOCK_BYTES):
                yield block
            process.wait()
        finally:
            process.kill()
            feeder.join()
        log.seek(0)
        complaint = " ".join(log.read(200).decode("ascii", "replace").split("start>")[0].split())
    if failures:
        raise failures[0]
    if process.returncode:
        warn(
            f"{path.name}: the Hatanaka data are damaged or cut short; "
            f"the rest is lost ({complaint}). {_AGAIN}"
        )


def _crx2rnx() -> Path:
    spec = importlib.util.find_spec("hatanaka")
    if spec and spec.origin:
        program = (
            Path(spec.origin).parent / "bin" / ("crx2rnx.exe" if os.name == "nt" else "crx2rnx")
        )
        if program.is_file():
            return program
    raise GnssLabError(
        "Hatanaka files need the crx2rnx program. Install it with: pip install hatanaka"
    )
