"""Download one file safely: it is checked before it appears under its name."""

import ftplib
import os
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from urllib.request import urlopen

import pooch
import requests

from gnsslab.errors import FormatError, MissingData

_TIMEOUT_S = 30


class Unreachable(MissingData):
    """The server does not answer, so asking it for another file is pointless."""


def download(
    url: str, target: Path, sha256: str | None = None, check: Callable[[Path], None] | None = None
) -> None:
    """Save url as target. On any failure raise MissingData and leave target as it was."""
    if os.environ.get("GNSSLAB_OFFLINE", "") not in ("", "0"):
        raise Unreachable("GNSSLAB_OFFLINE forbids downloads")

    def checked_transfer(_: str, output: str, __: object) -> None:
        (_by_ftp if url.startswith("ftp:") else _by_http)(url, output)
        with Path(output).open("rb") as file:
            start = file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
        if not start or start.startswith((b"<!doctype html", b"<html")):
            what = "a web page" if start else "nothing"
            raise MissingData(f"{url} sent {what} instead of the file; a login may be in the way")
        if check:
            check(Path(output))

    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(url, sha256, target.name, target.parent, downloader=checked_transfer)
    except FormatError as error:
        raise MissingData(f"what {url} sent was discarded: {error.problem}") from error
    except ValueError as error:
        raise MissingData(f"what {url} sent has the wrong checksum, and was discarded") from error
    except OSError as error:
        raise Unreachable(f"{target.parent} cannot be written to") from error


def _by_http(url: str, output: str) -> None:
    try:
        pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT_S)(url, output, None)
    except requests.HTTPError as error:
        status = getattr(error.response, "status_code", "")
        raise MissingData(f"{url} answered with HTTP status {status}") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise MissingData(f"the connection to {url} broke during the download") from error
    except requests.RequestException as error:
        raise Unreachable(f"{url} cannot be reached") from error


def _by_ftp(url: str, output: str) -> None:
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as source, Path(output).open("wb") as file:
            shutil.copyfileobj(source, file)
    except ftplib.all_errors as error:
        if "550" in str(getattr(error, "reason", "")):  # FTP's reply for a missing file
            raise MissingData(f"{url} does not exist") from error
        raise Unreachable(f"{url} cannot be reached") from error
