"""Market days and results, their validation, and the indicators counted from them."""
