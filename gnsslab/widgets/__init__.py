"""Interactive parts of the labs."""
