"""The built-in price coupling engine (AM 4). docs/clearing.md describes the model and the search."""

from couplingdesk.clearing.engine import NAME, VERSION, Options, clear, verify_result

__all__ = ["NAME", "VERSION", "Options", "clear", "verify_result"]
