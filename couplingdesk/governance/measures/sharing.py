"""How a usage limit is divided among the parties."""

from collections.abc import Mapping
from fractions import Fraction


def pro_rata(limit: int, usage: Mapping[str, float]) -> dict[str, int]:
    """AM 8(8), 8(9): whole shares in proportion to effective usage, which sum to the limit exactly.

    What rounding down leaves over goes to the largest remainders; a tie goes to the larger user, and then to
    the first code in the alphabet. At least one party must have used something.
    """
    total = sum(map(Fraction, usage.values()))
    exact = {party: limit * Fraction(used) / total for party, used in sorted(usage.items())}
    shares = {party: int(share) for party, share in exact.items()}
    by_claim = sorted(exact, key=lambda party: (shares[party] - exact[party], -exact[party], party))
    for party in by_claim[: limit - sum(shares.values())]:
        shares[party] += 1
    return shares
