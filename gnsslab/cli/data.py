"""gnsslab data: the catalogue of real data sets, and IGS products for a date."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer


def list_sets(
    files: Annotated[
        bool, typer.Option("--files", help="Also each file and its producer.")
    ] = False,
) -> None:
    """List the real data sets."""
    from gnsslab.datasets.catalogue import catalogue, store

    for data_set in catalogue().values():
        size = sum(file.bytes for file in data_set.files) / 1e6
        state = "fetched" if all(file.local.is_file() for file in data_set.files) else "not fetched"
        print(f"{data_set.name:<17}{size:5.1f} MB  {state}\n    {data_set.title}")
        for file in data_set.files if files else ():
            print(f"      {file.local.name}: {file.producer}")
    print(f"The store is {store()}; GNSSLAB_DATA_DIR moves it.")


def fetch_sets(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Data sets, or all.")],
) -> None:
    """Download real data sets into the store, and verify them."""
    from gnsslab.datasets.catalogue import catalogue, fetch, find_set

    for data_set in [find_set(name) for name in (catalogue() if names == ["all"] else names)]:
        paths = fetch(data_set)
        print(f"{data_set.name}: {len(paths)} verified files in {paths[0].parent}")


def products(
    day: Annotated[
        datetime,
        typer.Argument(
            metavar="DATE", formats=["%Y-%m-%d", "%Y-%j"], help="2024-07-10 or 2024-192."
        ),
    ],
    output: Annotated[
        Path, typer.Option("--output", "-o", help="The folder of that day's observations.")
    ] = Path(),
    mirror: Annotated[
        str | None, typer.Option(metavar="URL", help="Ask this copy of the archives instead.")
    ] = None,
) -> None:
    """Download a day's IGS orbit, clock, ionosphere and antenna files."""
    from gnsslab.datasets.products import fetch_products

    fetch_products(day.date(), output, mirror=mirror)


def register(app: typer.Typer) -> None:
    """Add the commands."""
    group = typer.Typer(no_args_is_help=True, help="List and download real data.")
    group.command("list")(list_sets)
    group.command("fetch")(fetch_sets)
    group.command("products")(products)
    app.add_typer(group, name="data")
