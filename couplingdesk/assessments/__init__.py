"""Assessments: a request is frozen, its scenarios are run, and the runs are judged."""
