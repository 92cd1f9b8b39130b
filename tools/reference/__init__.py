"""Writes the manual's reference of settings and commands from the code. `make reference` runs it."""
