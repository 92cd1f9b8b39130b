"""The HTTP service: thin operations over the domain, and the pages."""

from couplingdesk import aliases

aliases.install()
