"""A script: raw OMIE files to prices with the built-in engine, timed as `iberian.py` times its simulator.

Usage: omie.py FOLDER FRANCE_PRICES. Prints how many published prices came out, and then the seconds.
"""

import sys
import time
from pathlib import Path

from couplingdesk.clearing import clear
from couplingdesk.clearing.lp.warm_solver import load_compiled_code
from couplingdesk.readers.omie import read_omie_folder
from couplingdesk.readers.prices import read_prices

load_compiled_code()
folder, started = Path(sys.argv[1]), time.perf_counter()
prices = clear(read_omie_folder(folder, france_prices=Path(sys.argv[2]))).prices
seconds = time.perf_counter() - started
published = read_prices(next(folder.glob("marginalpdbc_*")).read_bytes()).days
print(
    sum(abs(prices[day.zone][t - 1] - price) < 0.005 for day in published for t, price in day.prices.items())
)
print(seconds)
