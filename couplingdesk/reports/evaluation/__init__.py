"""The evaluation report of an assessment of any kind (AM 11(1))."""
