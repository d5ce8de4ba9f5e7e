"""Letting more than 32 ROS processes on one computer find each other.

With ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST, Fast DDS announces a process to the ports of a
domain's first 32 only. A profile that names the other ports as peers keeps to this computer too.
"""

from collections.abc import Mapping
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, tostring

from searchcoord_ros.common.files import write_atomically

FOUND_UNAIDED = 32  # processes
MOST_PROCESSES = 120  # Any more would use the ports of the next domain.
_PROFILE_VARIABLES = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"


def more_peers(environment: Mapping[str, str], folder: Path) -> dict[str, str]:
    """The variables to add. There are none if discovery is wider, or has the user's own profile."""
    domain = environment.get("ROS_DOMAIN_ID") or "0"
    local = environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST"
    if not (local and domain.isdecimal()) or any(map(environment.get, _PROFILE_VARIABLES)):
        return {}
    root = Element("profiles", xmlns="http://www.eprosima.com")
    participant = SubElement(root, "participant", profile_name="local", is_default_profile="true")
    builtin = SubElement(SubElement(participant, "rtps"), "builtin")
    peers = SubElement(builtin, "initialPeersList")
    for process in range(MOST_PROCESSES):
        locator = SubElement(SubElement(peers, "locator"), "udpv4")
        SubElement(locator, "address").text = "127.0.0.1"
        # The RTPS standard's port for unicast discovery.
        SubElement(locator, "port").text = str(7400 + 250 * int(domain) + 10 + 2 * process)
    SubElement(builtin, "mutation_tries").text = str(MOST_PROCESSES)
    write_atomically(path := folder.absolute() / "fastdds.xml", tostring(root))
    return dict.fromkeys(_PROFILE_VARIABLES, str(path))
