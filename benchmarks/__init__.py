"""Speed and memory, measured against baselines from the same run."""
