"""The `connection` parameter. pymavlink would take a mistyped address for a log to replay or a program to run."""

from __future__ import annotations

import ipaddress
import re
from dataclasses import dataclass

from cavf_guidance.core.errors import InputError

DEFAULT_BAUD = 115200


@dataclass(frozen=True)
class Address:
    kind: str  # udpin, udpout, tcp or serial
    place: str  # a host or a device
    number: int  # its port or its baud rate

    def __str__(self) -> str:
        return f"{self.place},{self.number}" if self.kind == "serial" else f"{self.kind}:{self.place}:{self.number}"

    @property
    def is_loopback(self) -> bool:
        """Only a literal address counts: a name could resolve to anything."""
        try:
            return self.kind != "serial" and ipaddress.IPv4Address(self.place).is_loopback
        except ValueError:
            return False


def parse_address(text: str) -> Address:
    network = re.fullmatch(r"(udp|udpin|udpout|tcp):([A-Za-z0-9][A-Za-z0-9_.-]*):([0-9]{1,5})", text)
    if network and 0 < int(network[3]) < 65536:
        return Address("udpin" if network[1] == "udp" else network[1], network[2], int(network[3]))
    serial = re.fullmatch(r"(/[^,]+)(?:,([1-9][0-9]{3,6}))?", text)
    if serial and not re.search(r":[0-9]{4,7}$", serial[1]):  # MAVROS's /dev/ttyS0:57600 would name no device
        return Address("serial", serial[1], int(serial[2] or DEFAULT_BAUD))
    raise InputError(
        f"connection must be udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT or /dev/DEVICE[,BAUD], not {text!r}",
        "connection",
    )
