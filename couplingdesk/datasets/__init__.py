"""Datasets: stored market days, daily indicators and prices."""
