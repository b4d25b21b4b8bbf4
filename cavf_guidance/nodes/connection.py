"""A pymavlink connection that opens itself again. It carries bytes; `autopilot.mavlink.link` reads them."""

from __future__ import annotations

import math
import socket
from collections.abc import Callable, Iterator
from typing import Any

from pymavlink import mavutil

from cavf_guidance.autopilot.address import Address

RETRY_PERIOD = 1.0  # s, and the longest wait for a TCP peer
CHUNK = 65535
MAX_READS = 2000  # in one call, so that a flood cannot starve the rest of the node


class _Tcp(mavutil.mavtcp):  # type: ignore[misc]
    """pymavlink's own would wait minutes for a peer, and print at every read once the peer has gone."""

    def do_connect(self) -> None:
        self.port = socket.create_connection(self.destination_addr, RETRY_PERIOD)
        self.port.setblocking(False)
        self.port.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def handle_eof(self) -> None:
        raise ConnectionError("the other end has closed the connection")

    def handle_disconnect(self) -> None:
        """The next read reports it."""


class Connection:
    def __init__(self, address: Address, warn: Callable[[str], None]) -> None:
        self._address, self._warn = address, warn
        self._port: Any = None
        self._tried_at = -math.inf

    def read(self, now: float) -> Iterator[bytes]:
        """All that has come, without waiting."""
        try:
            if self._port is None and now - self._tried_at >= RETRY_PERIOD:
                self._tried_at = now
                self._port = self._open()
            for _ in range(MAX_READS):
                if not (data := self._port and self._port.recv(CHUNK)):
                    return
                yield data
        except (OSError, ValueError, ImportError) as error:  # the last two: a bad baud rate, and no pyserial
            self._warn(f"cannot use connection {self._address}: {error}; trying again")
            self.close()

    def write(self, packets: list[bytes]) -> None:
        if self._port is not None:
            for packet in packets:
                self._port.write(packet)

    def close(self) -> None:
        port, self._port = self._port, None
        if port is not None:
            port.close()

    def _open(self) -> Any:
        kind, place, number = self._address.kind, self._address.place, self._address.number
        if kind == "serial":
            return mavutil.mavserial(place, baud=number)
        if kind == "tcp":
            return _Tcp(f"{place}:{number}")
        return mavutil.mavudp(f"{place}:{number}", input=kind == "udpin")
