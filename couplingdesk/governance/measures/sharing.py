"""The arithmetic of dividing a usage limit into whole shares."""

from collections.abc import Mapping
from fractions import Fraction


def pro_rata(limit: int, usage: Mapping[str, float]) -> dict[str, int]:
    """Divide the limit into whole shares that are in proportion to usage, and sum to it exactly.

    One rule holds for all, since AM 8(9) forbids discrimination. What rounding down leaves over goes to the
    largest remainders. A tie goes to the larger user, and then to the first code in the alphabet. At least
    one party must have used something.
    """
    total = sum(map(Fraction, usage.values()))
    exact = {party: limit * Fraction(used) / total for party, used in sorted(usage.items())}
    shares = {party: int(share) for party, share in exact.items()}
    remainders = {party: exact[party] - shares[party] for party in exact}
    by_claim = sorted(exact, key=lambda party: (-remainders[party], -exact[party], party))
    left_over = limit - sum(shares.values())
    for party in by_claim[:left_over]:
        shares[party] += 1
    return shares
