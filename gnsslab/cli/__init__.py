"""The gnsslab command."""
