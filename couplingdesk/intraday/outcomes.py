"""What can become of an order and of an event: the codes that the core writes, and their words."""

from enum import IntEnum


class Status(IntEnum):
    """Where an id stands. A result writes the name in lower case.

    UNUSED ids have not been entered, and EXPLICIT ones belong to requests for capacity. DROPPED is an `ioc`
    or `fok` order that was not filled. During its event, any order that is being matched has that status too.
    """

    UNUSED = 0
    RESTING = 1
    HIBERNATED = 2
    FILLED = 3
    CANCELLED = 4
    EXPIRED = 5
    DROPPED = 6
    EXPLICIT = 7


class Refusal(IntEnum):
    """Why a live market would turn an event down."""

    NONE = 0
    USED_ID = 1
    UNKNOWN_ORDER = 2
    FINISHED_ORDER = 3
    NO_SUCH_CONTRACT = 4
    CONTRACT_CLOSED = 5
    BORDER_CLOSED = 6
    ALREADY_EXPIRED = 7
    PRICE_OFF_TICK = 8
    PRICE_BEYOND_LIMITS = 9
    QUANTITY_OFF_TICK = 10
    QUANTITY_BEYOND_LIMITS = 11
    BAD_PEAK = 12
    BAD_PRICE_STEP = 13
    RESTRICTED_ICEBERG = 14
    BASKET_NOT_FOK = 15
    ALREADY_HIBERNATED = 16
    NOT_HIBERNATED = 17


REASONS = {
    Refusal.NONE: "",
    Refusal.USED_ID: "The id is already used",
    Refusal.UNKNOWN_ORDER: "The order is unknown",
    Refusal.FINISHED_ORDER: "The order is finished",
    Refusal.NO_SUCH_CONTRACT: "Only a block can have a contract that is no quarter, half or whole hour",
    Refusal.CONTRACT_CLOSED: "The contract is closed in the order's zone",
    Refusal.BORDER_CLOSED: "The contract is closed on the border",
    Refusal.ALREADY_EXPIRED: "The order's valid_until has passed",
    Refusal.PRICE_OFF_TICK: "The price is off the tick of one cent",
    Refusal.PRICE_BEYOND_LIMITS: "The price is beyond the day's limits",
    Refusal.QUANTITY_OFF_TICK: "The quantity is off the tick of 0.1 MW",
    Refusal.QUANTITY_BEYOND_LIMITS: "The quantity is not above 0, or is above the day's limit",
    Refusal.BAD_PEAK: "The peak is not above 0, or is off the tick of 0.1 MW",
    Refusal.BAD_PRICE_STEP: "The price step has no peak, has the wrong sign or is off the tick of one cent",
    Refusal.RESTRICTED_ICEBERG: "An iceberg cannot be ioc, fok or aon, or lie in a basket",
    Refusal.BASKET_NOT_FOK: "A basket holds only fok orders",
    Refusal.ALREADY_HIBERNATED: "The order is already hibernated",
    Refusal.NOT_HIBERNATED: "The order is not hibernated",
}
