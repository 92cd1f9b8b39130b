"""Functions of release 0.1.0 whose successors are called otherwise, written in terms of those successors.

`couplingdesk.aliases` gives each its old import path. The project's own code uses none of them.
"""
