"""Stores what the readers make of a file: all of it or nothing, and nothing twice."""
