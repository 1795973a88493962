"""From a station's data to position, TEC, zenith delay and water vapour."""
