"""Go-live windows: the spans of days in which approved requests go live together.

AM 11(4) and 11(5) call them implementation timeframes, and have their requests evaluated in combination.
"""
