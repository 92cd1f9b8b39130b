"""Monitoring of operations (AMM 3): whether usage is still within what the algorithm was tested for.

Usage is how much of each product the market holds on a mean day. Each scenario that passed its test gives a
tuple: its usage of every product. Together the tuples are an envelope, which is stored in versions as a usage
range. The recent set, by default the last three months, is held against that range. Its indicators are also
shown beside those of the rolling set, the last thirteen months.
"""
