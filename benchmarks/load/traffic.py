"""A load generator on raw sockets, light enough to leave the processor to the server."""

import asyncio
import itertools
import json
import time
from collections.abc import Iterator, Sequence


def request(method: str, path: str, token: str, body: object = None) -> bytes:
    """Return an HTTP request as the bytes to send."""
    content = b"" if body is None else json.dumps(body).encode()
    headers = f"Host: localhost\r\nAuthorization: Bearer {token}\r\nContent-Type: application/json"
    return (
        f"{method} {path} HTTP/1.1\r\n{headers}\r\nContent-Length: {len(content)}\r\n\r\n".encode() + content
    )


def per_second(port: int, requests: Sequence[bytes], *, seconds: float, clients: int) -> float:
    """Return the answers a second, from clients that each send again as soon as they are answered."""

    async def run() -> float:
        started = time.perf_counter()
        turns = itertools.cycle(requests)
        counts = await asyncio.gather(*(_client(port, turns, started + seconds) for _ in range(clients)))
        return sum(counts) / (time.perf_counter() - started)

    return asyncio.run(run())


async def _client(port: int, requests: Iterator[bytes], until: float) -> int:
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    count = 0
    while time.perf_counter() < until:
        writer.write(next(requests))
        head = (await reader.readuntil(b"\r\n\r\n")).lower()
        body = await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
        if not head.startswith(b"http/1.1 2"):
            raise RuntimeError(f"A request failed: {body!r}")
        count += 1
    writer.close()
    return count
