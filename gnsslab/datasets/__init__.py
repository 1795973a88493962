"""Finding data: the catalogue, the store and a station's files."""
