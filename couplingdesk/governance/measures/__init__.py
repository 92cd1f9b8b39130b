"""Corrective measures (AM 8)."""
