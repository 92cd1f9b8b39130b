"""Requests for Change (RfCs), from draft to go-live.

AM 10 governs their submission, AM 11 their evaluation, and AM 12 the decision and the go-live.

- `transitions` says which step is open when and to whom, and `lifecycle` holds every step to that.
- `rules` says what a decision or a go-live needs, of a `Case` that `cases` gathers from the records.
- `coverage`, `failures` and `terms` say whether an evaluation can be relied on.
- `service`, `steps`, `decisions` and `implementation` take the steps, in that order.
"""
