"""Day sets, growth and alterations: how a scenario's days are made."""
