"""The formulas of the course: arrays in, arrays out, in SI units and radians."""
