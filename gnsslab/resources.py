"""Where the folders that come with the kit are, in a checkout or in an installed wheel."""

from pathlib import Path
from typing import Literal


def shipped(folder: Literal["data", "labs", "solutions"]) -> Path:
    """The path of a folder that comes with the kit. Treat it as read-only."""
    package = Path(__file__).resolve().parent
    installed = package / "_shipped"
    return (installed if installed.is_dir() else package.parent) / folder
