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
    """Look the host up once. Connect to these addresses, since a second look-up could give others."""
    host = url.raw_host.decode()
    found = await asyncio.get_running_loop().getaddrinfo(host, None, type=socket.SOCK_STREAM)
    addresses = list(dict.fromkeys(_read(str(place[0])) for *_, place in found))
    if allowed := [address for address in addresses if is_allowed(address, host=host)]:
        return allowed
    raise AddressRefused(
        f"{host} resolves to {', '.join(map(str, addresses))}, where webhooks may not be sent. "
        "The operator can allow that in COUPLINGDESK_WEBHOOK_NETWORKS."
    )


def is_allowed(address: Address, *, host: str) -> bool:
    """Without listed networks: any other machine, and this one only where the allow-list says so itself."""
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
    try:
        return _read(host) == address
    except ValueError:
        return address.is_loopback and host.rstrip(".").rpartition(".")[2] == "localhost"


def _read(text: str) -> Address:
    """An IPv4 address written as IPv6 leads to the same place."""
    address = ip_address(text)
    return (address.ipv4_mapped or address) if isinstance(address, IPv6Address) else address
