import contextlib
import importlib.util

import pytest
from live import own_network


@pytest.fixture(scope="session", autouse=True)
def _one_kind_of_network():
    """With a full ROS, later tests have a node of this process in a namespace with Gazebo.

    Fast DDS keeps what it has first learnt of the host's addresses, so all begin in such a one.
    """
    with contextlib.ExitStack() as stack:
        if importlib.util.find_spec("launch_ros"):
            with contextlib.suppress(pytest.skip.Exception):
                stack.enter_context(own_network())
        yield
