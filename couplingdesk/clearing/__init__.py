"""The built-in price coupling engine (AM 4). docs/clearing.md describes the model and the search."""

from couplingdesk.clearing.engine import NAME, VERSION, Options, clear, verify_result
from couplingdesk.clearing.lp.simplex import SolverError
from couplingdesk.clearing.work import WORK_VERSION

__all__ = ["NAME", "VERSION", "WORK_VERSION", "Options", "SolverError", "clear", "verify_result"]
