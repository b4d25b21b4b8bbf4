"""A stand-in autopilot in lockstep with the bridge, so that no result depends on the machine's load."""

import contextlib
import math
import socket
from unittest import mock

from cavf_guidance.autopilot.config import BridgeConfig
from cavf_guidance.autopilot.mavlink.link import Link


class Lockstep:
    """`command` is sent at every step: a turn rate, a speed, and perhaps a climb rate and a speed to the left."""

    step = 0.04

    def __init__(self, autopilot):
        self.autopilot, self.others = autopilot, []
        self.now, self.command, self.connected = 0.0, (0.0, 5.0), True

    def run(self, duration, each_step=None):
        for _ in range(round(duration / self.step)):
            self.now += self.step
            packets = []
            for system in (*self.others, self.autopilot):
                system.step(self.step)
                packets += system.outbox
                system.outbox.clear()
            for packet in self.exchange(packets if self.connected else []):
                for system in (*self.others, self.autopilot) if self.connected else ():
                    system.receive(packet)
            if each_step:
                each_step()
        return self

    def engage(self):
        """Anew: from the holding mode."""
        self.autopilot.switch(self.autopilot.holding_mode)
        self.run(2.4)
        self.autopilot.switch(self.autopilot.steered_mode)
        self.run(1.2)
        assert self.state == "steering", self.arbiter.cause
        return self

    def turn(self, turn_rate, duration):
        """Command a turn, and return the one that the stand-in flew in the last second: positive to the left."""
        self.command = turn_rate, *self.command[1:]
        before = self.run(duration - 1).bearing()
        return math.remainder(before - self.run(1).bearing(), math.tau)

    def bearing(self):
        body = self.autopilot.body
        return math.atan2(body.velocity[1] - body.wind[1], body.velocity[0] - body.wind[0])

    @property
    def arbiter(self):
        return self.link.arbiter

    @property
    def state(self):
        return self.arbiter.state.value


class Bench(Lockstep):
    """MAVLink bytes straight into the `Link`: no sockets and no ROS."""

    def __init__(self, autopilot, **parameters):
        super().__init__(autopilot)
        self.warnings, self.motions = [], []
        self.link = Link(BridgeConfig(**parameters), self.warnings.append)

    def exchange(self, packets):
        for packet in packets:
            self.link.receive(self.now, packet)
        if self.command:
            self.arbiter.command(self.now, *self.command)
        if motion := self.link.update(self.now):
            self.motions.append(motion)
        return self.link.sender.take_packets()

    def traffic(self):
        """The traffic."""
        return (self.link.reports(self.now) or [None])[-1]


class Nodes(Lockstep):
    """Real nodes on simulated time, over DDS. A subclass delivers the stand-in's state, and collects the answers.

    The wall clock is kept out: the monitor's stands still, and the guidance node looks at its publishers in lockstep.
    """

    step = 0.1  # coarse, since rclpy's executor is slow

    def __init__(self, autopilot):
        import rclpy
        from geometry_msgs.msg import TwistStamped
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.node import Node

        super().__init__(autopilot)
        self.patches = contextlib.ExitStack()
        self.patches.enter_context(mock.patch("cavf_guidance.nodes.monitor.time", mock.Mock(monotonic=lambda: 0.0)))
        self.patches.enter_context(mock.patch("cavf_guidance.nodes.guidance.wall_timer", Node.create_timer))
        self.context, self.nodes = rclpy.Context(), []
        self.context.init()
        self.executor = SingleThreadedExecutor(context=self.context)
        self.probe = self.add(lambda **options: Node("probe", **options))
        self.cmd_vel = self.probe.create_publisher(TwistStamped, "cmd_vel", 1)

    def add(self, make_node, **parameters):
        from rclpy.parameter import Parameter

        overrides = [Parameter(name, value=value) for name, value in {**parameters, "use_sim_time": True}.items()]
        node = make_node(context=self.context, parameter_overrides=overrides, start_parameter_services=False)
        self.nodes.append(node)
        self.executor.add_node(node)
        return node

    def remove(self, node):
        self.nodes.remove(node)
        self.executor.remove_node(node)
        node.destroy_node()

    def watch(self, kind, topic, qos=10):
        messages = []
        self.probe.create_subscription(kind, topic, messages.append, qos)
        return messages

    def exchange(self, packets):
        from rclpy.time import Time

        self.deliver(packets)
        for node in self.nodes:
            node.get_clock().set_ros_time_override(Time(nanoseconds=round(self.now * 1000) * 10**6))
        if self.command:
            message = self.cmd_vel.msg_type()
            linear = message.twist.linear
            message.twist.angular.z, linear.x, linear.z, linear.y = (*self.command, 0.0, 0.0)[:4]
            self.cmd_vel.publish(message)
        self.settle()
        return self.collect()

    def settle(self):
        """Within one process, DDS delivers a message before `publish` returns, as loopback UDP does."""
        from rclpy.executors import TimeoutException

        idle = 0
        while idle < 2:  # the first may only end a round whose callbacks have published
            try:
                task = self.executor.wait_for_ready_callbacks(timeout_sec=0)[0]
            except TimeoutException:
                idle += 1
            else:
                idle = 0
                task()
                task.result()

    def close(self):
        for node in list(self.nodes):
            self.remove(node)
        self.executor.shutdown()
        self.context.try_shutdown()
        self.patches.close()


class Rig(Nodes):
    """The bridge node, over loopback UDP."""

    def __init__(self, autopilot, **parameters):
        from cavf_guidance.nodes.mavlink_bridge import MavlinkBridge

        super().__init__(autopilot)
        self.socket, self.peer = socket.socket(socket.AF_INET, socket.SOCK_DGRAM), None
        self.socket.bind(("127.0.0.1", 0))
        self.socket.setblocking(False)
        connection = f"udpout:127.0.0.1:{self.socket.getsockname()[1]}"
        self.bridge = self.add(MavlinkBridge, connection=connection, stream_rate=1 / self.step, **parameters)
        self.link = self.bridge.link

    def deliver(self, packets):
        for packet in packets if self.peer else ():
            self.socket.sendto(packet, self.peer)

    def collect(self):
        packets = []
        while True:
            try:
                packet, self.peer = self.socket.recvfrom(4096)
            except BlockingIOError:
                return packets
            packets.append(packet)

    def close(self):
        super().close()
        self.socket.close()
