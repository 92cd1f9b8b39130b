"""The rules of AM 8 that both a corrective measure and its request are held to.

A measure is decided through a request, so `measures` uses `rfcs`, and both use this package.
"""
