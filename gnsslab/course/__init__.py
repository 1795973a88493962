"""The course: exercises and their checks, the notebooks, assigning and grading."""

from gnsslab.course.lab import Lab

__all__ = ["Lab"]
