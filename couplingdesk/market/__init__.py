"""Day-ahead market days and results, their validation, and the indicators counted from them.

Start with `day` and `result`, which define the two formats, and `files`, which reads and writes them.

Docstrings cite the Algorithm Methodology as AM, its annex on monitoring as AMM, and the Algorithm Monitoring
Procedure as AMP.
"""
