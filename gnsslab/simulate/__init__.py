"""A simulated station network whose truth is known, written as standard files."""
