"""Go-live windows: the implementation timeframes of AM 11(4) and 11(5)."""
