"""Which addresses a webhook's host may stand for. Whoever controls its DNS must not get to choose freely."""

import asyncio
import socket
from ipaddress import IPv4Address, IPv6Address, ip_address

import httpx

from models.settings import WebhookSettings

Address = IPv4Address | IPv6Address


class AddressRefused(Exception):
    """The host resolves to no address that webhooks may be sent to."""


async def resolve_allowed(url: httpx.URL) -> list[Address]:
    """Look the host up, and return those of its addresses that are allowed, or raise.

    Connect to these very addresses, since a second look-up could give others.
    """
    host = url.raw_host.decode()
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(_parse_address(str(place[0])) for *_, place in found))
    if allowed := [address for address in addresses if is_allowed(address, host=host)]:
        return allowed
    raise AddressRefused(
        f"{host} resolves to {', '.join(map(str, addresses))}, where webhooks may not be sent. "
        "The operator can allow that in COUPLINGDESK_WEBHOOK_NETWORKS."
    )


def is_allowed(address: Address, *, host: str) -> bool:
    """Whether webhooks may be sent to this address of the host.

    If the operator lists networks, it must be in one. Otherwise any ordinary address of another machine will
    do. A loopback, link-local or other special one does only if the host spells it out.
    """
    if networks := WebhookSettings().webhook_networks:
        return any(address in network for network in networks)
    if _is_spelled_out(address, host):
        return True
    return not (
        address.is_loopback
        or address.is_link_local
        or address.is_unspecified
        or address.is_multicast
        or address.is_reserved
    )


def _is_spelled_out(address: Address, host: str) -> bool:
    """Whether the host is this very address, or is `localhost` and the address a loopback one."""
    try:
        return _parse_address(host) == address
    except ValueError:
        return address.is_loopback and host.rstrip(".").rpartition(".")[2] == "localhost"


def _parse_address(text: str) -> Address:
    """Parse an address. An IPv4 address written as IPv6 becomes IPv4, since it leads to the same place."""
    address = ip_address(text)
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
