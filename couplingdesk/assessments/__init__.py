"""Planning runs, judging them against thresholds, and the usage envelope."""
