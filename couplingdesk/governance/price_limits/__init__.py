"""The watch on the harmonised maximum and minimum clearing prices.

No day-ahead price may pass these limits, so a limit moves outwards when prices come near it. Under the rule
of 2017, a price above 60% of the maximum raises it by 1,000 EUR/MWh five weeks later. AMP 7.5 takes that rule
from HMMCP, the methodology for the limits.
"""
