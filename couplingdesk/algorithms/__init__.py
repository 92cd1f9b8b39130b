"""The algorithms that the service can simulate. `spec` says what each must supply."""

from typing import Any

from couplingdesk.algorithms.sdac import Sdac
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.errors import InvalidInput
from couplingdesk.market.indicators import Indicator
from models.rfcs import Algorithm

ALGORITHMS: dict[Algorithm, AlgorithmSpec[Any, Any]] = {Algorithm.SDAC: Sdac()}


def spec_of(algorithm: Algorithm) -> AlgorithmSpec[Any, Any]:
    """What the algorithm supplies, or a refusal if it is one that is only evaluated in words."""
    if algorithm not in ALGORITHMS:
        known = ", ".join(ALGORITHMS)
        raise InvalidInput.at("algorithm", f"{algorithm} is not simulated or monitored here, only {known}")
    return ALGORITHMS[algorithm]


def known_indicators() -> dict[str, Indicator]:
    """Every algorithm's indicators. A name means the same wherever it is used."""
    return {name: each for spec in ALGORITHMS.values() for name, each in spec.indicators.items()}
