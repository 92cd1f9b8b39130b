"""A script for an interpreter that has the Iberian simulator: raw OMIE files to prices, on HiGHS.

Usage: iberian.py FOLDER FRANCE_PRICES. The folder is named for its day. Prints the seconds, imports left out.
"""

import sys
import time
from pathlib import Path

from iberian_day_ahead_market_simulator import parse_price_france_from_entsoe_file
from iberian_day_ahead_market_simulator.clearing_process import run_iberian_day_ahead_market_simulator

folder, started = Path(sys.argv[1]), time.perf_counter()
det, cab, capacities = (str(next(folder.glob(f"{name}_*"))) for name in ("DET", "CAB", "capacidad"))
france = parse_price_france_from_entsoe_file(sys.argv[2])
france = france[france["date_sesion"] == folder.name]
run_iberian_day_ahead_market_simulator(det, cab, capacities, france, solver_factory_type="highs")
print(time.perf_counter() - started)
