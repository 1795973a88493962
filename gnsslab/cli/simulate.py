"""gnsslab simulate."""

from pathlib import Path
from typing import Annotated

import typer


def register(app: typer.Typer) -> None:
    app.command()(simulate)


def simulate(
    output: Annotated[Path, typer.Option("--output", "-o", help="A new or empty folder.")],
    seed: Annotated[
        int, typer.Option(help="0 is the course's station; others draw place, date and weather.")
    ] = 0,
    place: Annotated[
        tuple[float, float, float] | None,
        typer.Option(metavar="LAT LON HEIGHT", help="Degrees, and metres above the ellipsoid."),
    ] = None,
    date: Annotated[str | None, typer.Option(metavar="YYYY-MM-DD", help="The first day.")] = None,
    hours: Annotated[float, typer.Option(help="Length, from midnight GPS time.")] = 24.0,
    step: Annotated[float, typer.Option(help="Seconds between epochs.")] = 30.0,
    conditions: Annotated[str, typer.Option(help="quiet, typical or storm.")] = "typical",
    stations: Annotated[int, typer.Option(help="1, 2 or 3.")] = 3,
    compress: Annotated[bool, typer.Option("--compress", help="Write gzip files.")] = False,
) -> None:
    """Write a simulated station-day in standard formats, with its true values."""
    from gnsslab.simulate import folder

    folder.simulate(
        output,
        seed=seed,
        place=place,
        date=date,
        hours=hours,
        step=step,
        conditions=conditions,
        stations=stations,
        compress=compress,
    )
    print(f"Simulated data are in {output}, and the true values in {output / 'truth'}.")
