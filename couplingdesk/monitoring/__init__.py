"""Monitoring of operations (AMM 3): usage ranges, their envelopes, and where production stands in them."""
