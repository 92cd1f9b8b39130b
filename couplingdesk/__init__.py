"""Change control and monitoring for Europe's day-ahead market coupling algorithm."""

from couplingdesk import aliases

__version__ = "0.1.0"

aliases.install()
