"""This host's networks. It is apart from `network`, which imports dask, for the nodes' sake."""

import socket

import psutil


def interface_addresses() -> dict[str, str]:
    """The first IPv4 address of each network interface."""
    return {
        name: address.address
        for name, found in psutil.net_if_addrs().items()
        for address in reversed(found)
        if address.family == socket.AF_INET
    }
