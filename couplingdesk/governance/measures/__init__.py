"""Corrective measures: temporary restrictions that restore an algorithm's performance (AM 8).

A measure limits products, requirements or their usage, or changes a parameter. It is decided through a
request, announced seven days ahead, and lasts six months at most.
"""
