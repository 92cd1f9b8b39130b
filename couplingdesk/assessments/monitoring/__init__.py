"""Monitoring of operations (AMM 3): what production recorded, against the envelope and the thresholds."""
