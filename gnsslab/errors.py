"""The one family of exceptions, and the one warning, that the kit raises."""

import warnings
from os import PathLike


class GnssLabError(Exception):
    """Something that the user can mend; the message gives the cause and the remedy."""


class FormatError(GnssLabError):
    """A file cannot be read as what it should be."""

    def __init__(
        self, path: str | PathLike[str], problem: str, remedy: str, line: int | None = None
    ) -> None:
        super().__init__(path, problem, remedy, line)  # all arguments, so that it can be pickled
        self.path, self.problem, self.remedy, self.line = path, problem, remedy, line

    def __str__(self) -> str:
        place = f"{self.path}" if self.line is None else f"{self.path}, line {self.line}"
        return f"{place}: {self.problem.rstrip('.')}. {self.remedy}"


class MissingData(GnssLabError):
    """The data lack what a step needs; the message says what, and where to get it."""


class DataWarning(UserWarning):
    """Part of the data was skipped or is doubtful; the message gives the count and the cause."""


def warn(message: str) -> None:
    """Report skipped or doubtful data."""
    warnings.warn(message, DataWarning, stacklevel=2)
