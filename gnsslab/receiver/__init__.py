"""Receivers: their streams and logs, live or recorded."""
