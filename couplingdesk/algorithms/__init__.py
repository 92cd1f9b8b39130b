"""The algorithms that the service can simulate. `spec` says what each must supply."""

from typing import Any

from couplingdesk.algorithms.sdac import Sdac
from couplingdesk.algorithms.sidc import Sidc
from couplingdesk.algorithms.spec import AlgorithmSpec
from couplingdesk.market.indicators import Indicator
from models.rfcs import Algorithm

ALGORITHMS: dict[Algorithm, AlgorithmSpec[Any, Any]] = {Algorithm.SDAC: Sdac(), Algorithm.SIDC: Sidc()}


def spec_of(algorithm: Algorithm) -> AlgorithmSpec[Any, Any]:
    return ALGORITHMS[algorithm]


def known_indicators() -> dict[str, Indicator]:
    """Every algorithm's indicators. A name means the same wherever it is used."""
    return {name: each for spec in ALGORITHMS.values() for name, each in spec.indicators.items()}


def known_products() -> set[str]:
    return {name for spec in ALGORITHMS.values() for name in spec.products}
