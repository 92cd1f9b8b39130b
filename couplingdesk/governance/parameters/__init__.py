"""The agreed values that the rules work with, such as thresholds and periods, kept in dated versions."""

from couplingdesk.governance.parameters.values import Parameters
from couplingdesk.governance.parameters.versions import InForce, at_version, in_force

__all__ = ["InForce", "Parameters", "at_version", "in_force"]
