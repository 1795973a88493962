"""Download one file safely: it is checked before it appears under its name."""

import os
import sys
from pathlib import Path

import pooch
import requests

from gnsslab.errors import MissingData

_TIMEOUT_S = 30


class NotServed(MissingData):
    """The server answered that it has no such file."""


def download(url: str, target: Path, sha256: str | None = None) -> None:
    """Save url as target. On any failure raise MissingData and leave target as it was."""
    if os.environ.get("GNSSLAB_OFFLINE", "") not in ("", "0"):
        raise MissingData("GNSSLAB_OFFLINE forbids downloads")
    transfer = pooch.HTTPDownloader(progressbar=sys.stderr.isatty(), timeout=_TIMEOUT_S)

    def checked_transfer(address: str, output: str, owner: object) -> None:
        transfer(address, output, owner)
        with Path(output).open("rb") as file:
            start = file.read(512).lstrip(b"\xef\xbb\xbf \t\r\n").lower()
        if not start or start.startswith((b"<!doctype html", b"<html")):
            what = "a web page" if start else "nothing"
            raise MissingData(f"{url} sent {what} instead of the file; a login may be in the way")

    pooch.get_logger().setLevel("WARNING")
    try:
        pooch.retrieve(url, sha256, target.name, target.parent, downloader=checked_transfer)
    except requests.HTTPError as error:
        status = error.response.status_code if error.response is not None else None
        failure = NotServed if status in (404, 410) else MissingData
        raise failure(f"{url} answered with HTTP status {status}") from error
    except requests.exceptions.ChunkedEncodingError as error:
        raise MissingData(f"the connection to {url} broke during the download") from error
    except requests.RequestException as error:
        raise MissingData(f"{url} cannot be reached") from error
    except ValueError as error:
        raise MissingData(f"what {url} sent has the wrong checksum, and was discarded") from error
    except OSError as error:
        raise MissingData(f"{target.parent} cannot be written to") from error
