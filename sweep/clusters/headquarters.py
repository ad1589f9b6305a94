"""A scheduler that workers on other nodes can find, and that admits only the run's keys."""

import contextlib
import ipaddress
import socket
from collections.abc import Iterator
from typing import NamedTuple

import psutil
from distributed import Client, Security

from sweep.clusters import keys, slurm
from sweep.clusters.janitor import Janitor
from sweep.clusters.profile import Listening
from sweep.clusters.records import Contact, Records
from sweep.clusters.scheduler import LOOPBACK, scheduler_client
from sweep.errors import InputError, unknown

MAX_NODES_TRIED = 5


class Headquarters(NamedTuple):
    client: Client
    janitor: Janitor


@contextlib.contextmanager
def headquarters(
    records: Records, host: str, port: int = 0, key_parent: str | None = None
) -> Iterator[Headquarters]:
    records.remove_keys()
    folder = records.new_key_folder(key_parent)
    with contextlib.ExitStack() as stack:
        janitor = stack.enter_context(contextlib.closing(Janitor(folder)))
        stack.callback(records.remove_keys)
        keys.create(folder)
        security = Security(**keys.security_options(folder))
        client = stack.enter_context(scheduler_client(security, host, port))
        port = int(client.scheduler.address.rpartition(":")[2])
        records.write("contact", Contact(host, port, str(folder)))
        stack.callback(records.remove_keys)  # first, so that nodes know the driver to be leaving
        yield Headquarters(client, janitor)


def listening_address(listening: Listening, queue: str | None = None) -> str:
    """The profile's choice, or else this host's address on the network of the compute nodes."""
    if listening.host:
        return _resolved(listening.host)
    if listening.interface:
        return _address_of(listening.interface)
    for node in slurm.node_addresses(queue)[:MAX_NODES_TRIED]:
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
