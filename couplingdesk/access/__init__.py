"""Parties, users and their tokens."""
