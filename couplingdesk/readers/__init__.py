"""Users' files, read into plain values. Each kind of file is recognised by its content, not its name.

A reader never guesses in silence. What it assumes or leaves out becomes a *note*, and what it cannot read a
*fault*, with the row and the column. Both are gathered in `tables.Findings`, so one refusal names many
faults.
"""
