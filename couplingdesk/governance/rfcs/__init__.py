"""Requests for Change (AM 10 to 12)."""
