"""A node that talks to the nodes under test over real DDS. It waits on conditions, never for a set time."""

import contextlib
import itertools
import os
import signal
import subprocess
import sys
import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

PATIENCE = 90.0
_numbers = itertools.count()


class Probe:
    LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)

    def __init__(self, stack, folder):
        self._stack, self._folder, self.namespace = stack, folder, f"/probe_{next(_numbers)}"
        self.context = rclpy.Context()
        rclpy.init(args=[], context=self.context)
        stack.callback(self.context.try_shutdown)
        self._executor, self._publishers = SingleThreadedExecutor(context=self.context), {}
        self.node = self.add(Node, "probe")
        self.health = {}  # the guidance node's last diagnostics
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, 50)

    def _on_diagnostics(self, message):
        for status in message.status:
            if status.hardware_id == self.namespace:
                self.health = {pair.key: pair.value for pair in status.values}

    def add(self, kind, *name, **parameters):
        """A node in this process."""
        given = [Parameter(key, value=value) for key, value in parameters.items()]
        node = kind(*name, context=self.context, namespace=self.namespace, parameter_overrides=given)
        self._stack.callback(node.destroy_node)
        self._executor.add_node(node)
        return node

    def start(self, module, *parameters):
        """A node as a process of its own."""
        arguments = [word for parameter in parameters for word in ("-p", parameter)]
        remap = ["--ros-args", "-r", f"__ns:={self.namespace}"]
        return self.run(sys.executable, "-m", f"cavf_guidance.nodes.{module}", *remap, *arguments)

    def run(self, *command):
        """`log()` of the process gives all that it has written."""
        file = self._folder / f"process_{next(_numbers)}.log"
        with file.open("w") as output:
            process = subprocess.Popen(command, stdout=output, stderr=output, cwd=self._folder, start_new_session=True)
        process.log = file.read_text
        self._stack.callback(_end, process)
        return process

    def listen(self, kind, topic, qos=50):
        heard = []
        self.node.create_subscription(kind, topic, heard.append, qos)
        return heard

    def say(self, qos=10, **messages):
        for topic, message in messages.items():
            if topic not in self._publishers:
                name = "/clock" if topic == "clock" else topic
                self._publishers[topic] = self.node.create_publisher(type(message), name, qos)
            self._publishers[topic].publish(message)

    def until(self, condition, each=None, **messages):
        """Spin until the condition holds, while repeating the messages and calling `each`."""
        deadline, due = time.monotonic() + PATIENCE, 0.0
        while not (result := condition()):
            assert time.monotonic() < deadline, f"it never happened; the diagnostics were {self.health}"
            if time.monotonic() >= due:
                self.say(**messages)
                if each:
                    each()
                due = time.monotonic() + 0.03
            self._executor.spin_once(timeout_sec=0.01)
        return result

    def until_state(self, state, **messages):
        self.until(lambda: self.health.get("state") == state, **messages)


def _end(process):
    with contextlib.suppress(ProcessLookupError):
        os.killpg(process.pid, signal.SIGKILL)  # its own group, with whatever it started
    process.wait()
