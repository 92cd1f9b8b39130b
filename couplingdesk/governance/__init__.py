"""Change control: who may change an algorithm, on what evidence, and by when.

A power exchange (NEMO) or grid operator (TSO), here a party, files a Request for Change (RfC), here a
request. Assessors evaluate it, the committee decides it, and it goes live in a window. If performance
suffers, a temporary corrective measure restores it. Around these stand incidents, deadlines, the agreed
parameters, the price limits and the audit trail.

Three documents are cited by article:

- AM, the Algorithm Methodology. Its Titles 3 and 4 cover monitoring and change control.
- AMM, its annex on monitoring the day-ahead algorithm.
- AMP, the Algorithm Monitoring Procedure, which says how the NEMOs carry both out.

Two prefixes recur. A function named `against_` yields the obstacles to a step, so that they can be listed.
One named `require_` or `check_` raises at the first.
"""
