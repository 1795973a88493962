"""What every one-call estimator does last: name the station, and say what the result rests on."""

import pandas as pd

from gnsslab.datasets.station import Station


def finish(table: pd.DataFrame, data: Station, notes: list[str], quiet: bool) -> pd.DataFrame:
    """Add the station column; keep the notes in attrs["notes"], and print them unless quiet."""
    table["station"] = data.name
    table.attrs["notes"] = list(dict.fromkeys([*data.notes, *notes]))
    table.attrs["label"] = data.label
    if not quiet:
        print(data.label, *table.attrs["notes"], sep="\n  ")
    return table
