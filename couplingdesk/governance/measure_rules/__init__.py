"""The rules on corrective measures (AM 8), which bind both a measure and the request that proposes it.

A measure is decided through a request, so `measures` uses `rfcs`, and both use this package.
"""
