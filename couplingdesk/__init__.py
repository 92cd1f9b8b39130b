"""Change control and monitoring for Europe's day-ahead market coupling algorithm."""

__version__ = "0.1.0"
