"""Change control and monitoring for Europe's day-ahead and intraday market coupling algorithms."""

from couplingdesk import aliases

__version__ = "0.2.0"

aliases.install()
