"""Choosing the address on which the driver's scheduler listens."""

import contextlib
import ipaddress
import socket

import psutil

from sweep.clusters.scheduler import LOOPBACK
from sweep.clusters.slurm import commands
from sweep.clusters.slurm.profile import SchedulerOptions
from sweep.errors import InputError, unknown

MAX_NODES_TRIED = 5


def listening_address(options: SchedulerOptions, queue: str | None = None) -> str:
    """The profile's choice, or else this host's address on the network of the compute nodes."""
    if options.host:
        return _resolved(options.host)
    if options.interface:
        return _address_of(options.interface)
    for node in commands.node_addresses(queue)[:MAX_NODES_TRIED]:
        with contextlib.suppress(OSError):
            return _address_towards(socket.gethostbyname(node))
    return _resolved(socket.gethostname())


def _address_towards(node: str) -> str:
    if ipaddress.ip_address(node).is_loopback:
        return LOOPBACK
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect((node, 1))  # this picks a route, and sends nothing
        return probe.getsockname()[0]


def _resolved(host: str) -> str:
    try:
        return socket.gethostbyname(host)
    except (OSError, UnicodeError) as error:
        raise InputError(f"the driver cannot listen on {host!r}: {error}") from None


def _address_of(interface: str) -> str:
    addresses = {
        name: address.address
        for name, found in psutil.net_if_addrs().items()
        for address in reversed(found)
        if address.family == socket.AF_INET
    }
    if interface not in addresses:
        raise unknown("network interface", interface, addresses, f"the host {socket.gethostname()}")
    return addresses[interface]
