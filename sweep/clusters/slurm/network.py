"""Choosing the address on which the driver's scheduler listens."""

import contextlib
import socket

from sweep.clusters.scheduler import LOOPBACK
from sweep.clusters.slurm import commands
from sweep.clusters.slurm.interfaces import interface_addresses
from sweep.clusters.slurm.profile import Profile, SchedulerOptions
from sweep.errors import InputError, unknown

MAX_NODES_TRIED = 5


def listening_address(options: SchedulerOptions, queue: str | None = None) -> str:
    """The profile's choice, or else this host's address on the network of the compute nodes."""
    if options.host:
        return _resolved(options.host)
    if options.interface:
        return _address_of(options.interface)
    try:
        nodes = commands.retrying(lambda: commands.node_addresses(queue), busy_seconds=10)
    except commands.SlurmError:
        nodes = []
    # A host often knows its own name as a loopback address, which tells nothing about the others.
    is_alone = False
    for node in list(dict.fromkeys(nodes))[:MAX_NODES_TRIED]:
        with contextlib.suppress(OSError, UnicodeError):
            if not _is_loopback(address := socket.gethostbyname(node)):
                return _address_towards(address)
            is_alone = len(set(nodes)) == 1
    return LOOPBACK if is_alone else _own_address()


def on_compute_node(profile: Profile) -> SchedulerOptions:
    """For a submitted driver, which may lack the network that the profile names for login nodes."""
    options, own = profile.scheduler_options, interface_addresses()
    interface = next((name for name in (options.interface, profile.interface) if name in own), None)
    host = None
    with contextlib.suppress(InputError):
        if options.host and (_resolved(options.host) in own.values() or _is_loopback(options.host)):
            host = options.host
    return SchedulerOptions(interface, host, options.port)


def _address_towards(node: str) -> str:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.connect((node, 1))  # this picks a route, and sends nothing
        return probe.getsockname()[0]


def _own_address() -> str:
    """That of this host's name, or else of its first network."""
    named = []
    with contextlib.suppress(OSError, UnicodeError):
        named = [socket.gethostbyname(socket.gethostname())]
    addresses = [*named, *interface_addresses().values()]
    return next((each for each in addresses if not _is_loopback(each)), LOOPBACK)


def _is_loopback(address: str) -> bool:
    return address.startswith("127.")


def _resolved(host: str) -> str:
    try:
        return socket.gethostbyname(host)
    except (OSError, UnicodeError) as error:
        raise InputError(f"the driver cannot listen on {host!r}: {error}") from None


def _address_of(interface: str) -> str:
    if interface not in (addresses := interface_addresses()):
        where = f"the host {socket.gethostname()}"
        refusal = unknown("network interface", interface, addresses, where)
        raise InputError(f"{refusal} The driver's own `interface` goes under [scheduler_options].")
    return addresses[interface]
