"""Handing labs out to a class, and grading what comes back."""
