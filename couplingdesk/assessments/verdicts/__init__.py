"""From finished runs to a verdict: thresholds, slowdown, comparisons and the stored report."""
