"""Fast DDS's settings: more than 32 processes on one computer, and no shared memory for robots.

With ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST, Fast DDS announces a process to the ports of a
domain's first 32 only. A profile that names the other ports as peers keeps to this computer too.

A process that is killed can leave its port in shared memory locked. Whoever publishes to it then
stands still for 2 s or more, and so may the one who should stop the wheels. UDP has no such lock.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from searchcoord_ros.common.files import write_atomically

FOUND_UNAIDED = 32  # processes
MOST_PROCESSES = 120  # Any more would use the ports of the next domain.
_TRANSPORTS = "FASTDDS_BUILTIN_TRANSPORTS"
_PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"


def over_udp(environment: Mapping[str, str], folder: Path) -> dict[str, str]:
    """The variables to add for processes that must outlast one another. The user's own are kept."""
    transports = {} if environment.get(_TRANSPORTS) else {_TRANSPORTS: "UDPv4"}
    return transports | more_peers(environment, folder, shared_memory=False)


def more_peers(
    environment: Mapping[str, str], folder: Path, shared_memory: bool = True
) -> dict[str, str]:
    """The variables to add. There are none if discovery is wider, or has the user's own profile."""
    domain = environment.get("ROS_DOMAIN_ID") or "0"
    local = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    if not (local and domain.isdecimal()) or any(map(environment.get, _PROFILE_VARIABLES)):
        return {}
    root = Element("profiles", xmlns="http://www.eprosima.com")
    participant = SubElement(root, "participant", profile_name="local", is_default_profile="true")
    rtps = SubElement(participant, "rtps")
    if not shared_memory:
        # With this range ROS always adds that transport. But nobody uses a port that is not listed.
        SubElement(SubElement(SubElement(rtps, "defaultUnicastLocatorList"), "locator"), "udpv4")
    builtin = SubElement(rtps, "builtin")
    peers = SubElement(builtin, "initialPeersList")
    for process in range(MOST_PROCESSES):
        locator = SubElement(SubElement(peers, "locator"), "udpv4")
        SubElement(locator, "address").text = "127.0.0.1"
        # The RTPS standard's port for unicast discovery.
        SubElement(locator, "port").text = str(7400 + 250 * int(domain) + 10 + 2 * process)
    SubElement(builtin, "mutation_tries").text = str(MOST_PROCESSES)
    write_atomically(path := folder.absolute() / "fastdds.xml", tostring(root))
    return dict.fromkeys(_PROFILE_VARIABLES, str(path))
