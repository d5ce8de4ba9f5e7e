"""Running ROS processes for a test, and talking to them as an operator would."""

import contextlib
import ctypes
import importlib.util
import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest

from searchcoord_ros.ros.bringup.stacks import write_parameters

_NEW_NETWORK = 0x40000000  # Linux's CLONE_NEWNET


@contextlib.contextmanager
def own_network():
    """Puts this thread, and all that it starts, in a network namespace, as Gazebo must be."""
    libc = ctypes.CDLL(None)
    with open("/proc/thread-self/ns/net", "rb") as before:  # noqa: PTH123
        if libc.unshare(_NEW_NETWORK):
            pytest.skip("no network namespace can be made; try `unshare -rn pytest ...`")
        try:
            subprocess.run(["ip", "link", "set", "lo", "up", "multicast", "on"], check=True)
            yield
        finally:
            libc.setns(before.fileno(), _NEW_NETWORK)


def need_packages(*packages):
    """A full ROS installation is not to be had from pip, so these tests may skip even in CI."""
    if not importlib.util.find_spec("launch_ros"):
        pytest.skip("launch_ros is not installed; source a full ROS 2")
    from ament_index_python.packages import get_packages_with_prefixes

    if missing := sorted(set(packages) - set(get_packages_with_prefixes())):
        pytest.skip(f"not installed in the sourced workspace: {', '.join(missing)}")


class Live:
    """A node of the test's own, and child processes that end with it."""

    def __init__(self, folder):
        import rclpy
        from rclpy.executors import SingleThreadedExecutor

        self.folder, self._children, self._names = folder, [], set()
        domain = os.environ.get("SEARCHCOORD_DOMAIN_ID", str(20 + os.getpid() % 10))
        self.environment = os.environ | {"ROS_DOMAIN_ID": domain, "ROS_LOG_DIR": str(folder)}
        self.environment["ROS_HOME"] = str(folder)
        self.context = rclpy.Context()
        self.context.init(domain_id=int(domain))
        self.node = rclpy.create_node("operator", context=self.context)
        self._executor = SingleThreadedExecutor(context=self.context)
        self._executor.add_node(self.node)

    def run(self, name, *command):
        with (self.folder / f"{name}.log").open("w") as log:
            child = subprocess.Popen(
                list(map(str, command)),
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                cwd=self.folder,
                env=self.environment,
                start_new_session=True,
                preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
            )
        self._children.append(child)
        self._names.add(name)
        return child

    def start(self, node):
        """One of our own nodes, from its `NodeSpec`."""
        name = node.label.replace("/", "_")
        file = write_parameters(self.folder / f"{name}.yaml", {"/**": node.parameters})
        module = f"searchcoord_ros.ros.nodes.{node.name}_node"
        arguments = "--ros-args", "--params-file", file, "-r", f"__ns:={node.namespace}"
        return self.run(name, sys.executable, "-m", module, *arguments)

    def launch(self, name, file, **arguments):
        given = (f"{key}:={value}" for key, value in arguments.items())
        package = [] if os.sep in str(file) else ["searchcoord_ros"]
        return self.run(name, "ros2", "launch", "--noninteractive", *package, file, *given)

    def result(self, log, seconds):
        self.until(lambda: "Replay:" in self.log(log), seconds)
        return json.loads((self.folder / "out" / "result.json").read_text())

    def log(self, name):
        return (self.folder / f"{name}.log").read_text()

    def pid(self, log, executable):
        """Of the last such process that a launch has started."""
        started = rf"{executable}-\d+\]: process started with pid \[(\d+)"
        return int(re.findall(started, self.log(log))[-1])

    def until(self, condition, seconds=60):
        deadline = time.monotonic() + seconds
        while not (result := condition()):
            if time.monotonic() > deadline:
                logs = ((self.folder / f"{name}.log").read_text()[-1500:] for name in self._names)
                pytest.fail(f"nothing came of {seconds} s of waiting\n" + "\n".join(logs))
            self._executor.spin_once(timeout_sec=0.1)
        return result

    def hear(self, kind, topic, qos=50):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def call(self, command):
        from std_srvs.srv import Trigger

        client = self.node.create_client(Trigger, f"/team/{command}")
        self.until(client.service_is_ready)
        answer = client.call_async(Trigger.Request())
        self.until(answer.done)
        self.node.destroy_client(client)
        return answer.result()

    def doctor(self, scenario, seconds, *flags):
        command = "-m", "searchcoord_ros", "doctor", scenario, "--time", seconds, *flags
        child = self.run("doctor", sys.executable, *command)
        self.until(lambda: child.poll() is not None)
        return child.returncode, self.log("doctor")

    def wait(self, seconds):
        end = time.monotonic() + seconds
        self.until(lambda: time.monotonic() > end, seconds + 5)

    def interrupt(self, child):
        child.send_signal(signal.SIGINT)
        self.until(lambda: child.poll() is not None)
        return child.returncode

    def close(self):
        for child in self._children:
            child.send_signal(signal.SIGINT)
        deadline = time.monotonic() + 20
        for child in self._children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(max(0, deadline - time.monotonic()))
            with contextlib.suppress(ProcessLookupError):
                os.killpg(child.pid, signal.SIGKILL)
            child.wait(10)
        self._executor.shutdown(1)
        self.node.destroy_node()
        self.context.try_shutdown()
