"""The HTTP service: thin operations over the domain, and the pages."""
