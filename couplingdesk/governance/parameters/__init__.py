"""Thresholds, running times and periods, versioned with an effective date (AMP 7.1)."""

from couplingdesk.governance.parameters.values import Parameters
from couplingdesk.governance.parameters.versions import InForce, at_version, in_force

__all__ = ["InForce", "Parameters", "at_version", "in_force"]
