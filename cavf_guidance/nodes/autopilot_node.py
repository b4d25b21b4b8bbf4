# mypy: allow-untyped-calls
"""What the MAVLink bridge and the MAVROS adapter share: `cmd_vel` in; the aircraft's state, and ours, out."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from geometry_msgs.msg import Twist, TwistStamped, Vector3Stamped
from nav_msgs.msg import Odometry
from rclpy.clock import Clock, ClockType  # type: ignore[attr-defined, unused-ignore]
from rclpy.node import Node
from sensor_msgs.msg import NavSatFix, PointCloud2
from std_msgs.msg import Bool, Float64, String
from visualization_msgs.msg import MarkerArray

from cavf_guidance.autopilot.announcer import NOTICE, Announcer, Bulletin, Text
from cavf_guidance.autopilot.arbiter import NO_LINK, Arbiter
from cavf_guidance.autopilot.height import Limits
from cavf_guidance.autopilot.mission.alerts import Alerts
from cavf_guidance.autopilot.motion import usable
from cavf_guidance.autopilot.settings import cautions
from cavf_guidance.autopilot.status import State, Status
from cavf_guidance.autopilot.vehicles import Vehicle
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Obstacles
from cavf_guidance.core.parameters import Point
from cavf_guidance.core.world.zones import Zone
from cavf_guidance.messages.look_out import LOOK_OUT, conflict_values, describe, read_outlook
from cavf_guidance.messages.stamps import checked_stamp, set_stamp
from cavf_guidance.nodes.runtime import LATCHED, live
from cavf_guidance.nodes.writers import ZoneWriter, cloud_message
from cavf_guidance.supervisor.health import ERROR, OK, WARN
from cavf_guidance.supervisor.notices import Notices

POLL_PERIOD = 0.02  # s
REPORT_PERIOD = 0.2  # s between reports of wind and obstacles
SAME_LIMIT = 0.25  # m; the height of home is an estimate, and trembles
DIAGNOSTICS_PERIOD = 1.0  # s, and at once on a change
LEVELS = {
    **dict.fromkeys((State.STEERING, State.STANDBY, State.NOT_FLYING, State.TAKE_OFF, State.FLY_TO), OK),
    State.WATCHING: OK,
    **dict.fromkeys((State.REFUSED, State.WRONG_WAY), ERROR),
}


class AutopilotNode(Node):
    arbiter: Arbiter

    def __init__(self, name: str, **options: Any) -> None:
        super().__init__(name, **options)
        self._notices = Notices(lambda text: self.get_logger().warning(text))
        # A companion computer's wall clock is often set in flight, by GPS or NTP. Timeouts must not notice.
        simulated = self.get_parameter("use_sim_time").value
        self._steady = self.get_clock() if simulated else Clock(clock_type=ClockType.STEADY_TIME)
        self._reading, self._elapsed = self._steady.now().nanoseconds, 0
        self._verdict, self._shown, self._shown_at = NO_LINK, (State.NO_LINK, ""), -math.inf
        self._shown_events: object = None
        self._last_origin: Point | None = None
        self._last_vehicle: Vehicle | None = None
        self._last_engaged = self._unguarded = False
        self._last_limits: Limits | None = None
        self._last_zones: tuple[Zone, ...] = ()
        self._zone_writer = ZoneWriter("autopilot_fence")
        self._announcer = Announcer()
        self._bad_commands, self._said = 0, ""
        self._conflict: dict[str, str] = {}  # for the diagnostics
        self.frame = ""  # the odometry's

    def start(self, arbiter: Arbiter, alerts: Alerts, poll: Callable[[], None]) -> None:
        self.arbiter, self._alerts = arbiter, alerts
        # Before `odom`: a guidance node that had odometry and knew of no bridge would steer its default course.
        self._engaged = self.create_publisher(Bool, "engaged", LATCHED)
        self._engaged.publish(Bool(data=False))
        self._firmware = self.create_publisher(String, "firmware", LATCHED)
        self._airframe = self.create_publisher(String, "airframe", LATCHED)
        self.odom = self.create_publisher(Odometry, "odom", 1)
        self._wind = self.create_publisher(Vector3Stamped, "wind", 1)
        self._origin = self.create_publisher(NavSatFix, "origin", LATCHED)
        self._limits = [self.create_publisher(Float64, f"autopilot_{name}", LATCHED) for name in Limits._fields]
        # Not `obstacles` or `static_obstacles`: there, a clear sky would hide the user's own reports, or their lack.
        self._obstacles = self.create_publisher(PointCloud2, "autopilot_obstacles", 1)
        self._zones = self.create_publisher(MarkerArray, "zones", LATCHED)
        self._diagnostics = self.create_publisher(DiagnosticArray, "/diagnostics", 10)
        self.create_subscription(
            TwistStamped if arbiter.config.stamped_cmd_vel else Twist, "cmd_vel", self._steer, live()
        )
        self.create_subscription(DiagnosticArray, "/diagnostics", self._hear_guidance, live(10))
        self.create_subscription(DiagnosticStatus, LOOK_OUT, self._hear_outlook, live())
        self.create_timer(POLL_PERIOD, poll, clock=self._steady)

    def announce(self, text: Text) -> None:
        """Send a STATUSTEXT."""
        raise NotImplementedError

    def sign_off(self) -> None:
        self._engaged.publish(Bool(data=False))
        for text in (*self._announcer.take_events(), self._announcer.farewell()):
            self.announce(text)

    def say(self, text: Text) -> None:
        """In the ground station, and in the log and the diagnostics too."""
        self._announcer.say(text)
        self._said = text.words
        if text.severity == NOTICE:
            self.get_logger().info(text.words)
        else:
            self.get_logger().warning(text.words)

    def now(self) -> float:
        """Seconds since the start. Never goes back, even if simulated time does."""
        reading = self._steady.now().nanoseconds
        self._reading, self._elapsed = reading, self._elapsed + max(0, reading - self._reading)
        return float(self._elapsed * 1e-9)

    def stamp(self) -> float:
        return float(self.get_clock().now().nanoseconds * 1e-9)

    def warn(self, text: str) -> None:
        self._notices.add(text, self.now())

    def stamped(self, message: Any) -> Any:
        message.header.frame_id = self.frame
        set_stamp(message.header.stamp, self.stamp())
        return message

    def publish_wind(self, wind: Point) -> None:
        message = self.stamped(Vector3Stamped())
        message.vector.x, message.vector.y = wind
        self._wind.publish(message)

    def publish_map(self, vehicle: Vehicle, origin: Point | None) -> None:
        """The firmware goes first, since it tells how places lie round the origin."""
        if vehicle is not self._last_vehicle:
            self._last_vehicle = vehicle
            self._airframe.publish(String(data=vehicle.airframe))
            self._firmware.publish(String(data=vehicle.firmware))
        if origin and origin != self._last_origin:
            self._last_origin = origin
            fix = NavSatFix(latitude=origin[0], longitude=origin[1], altitude=math.nan)
            fix.status.status = 0  # a fix
            self._origin.publish(self.stamped(fix))

    def publish_surroundings(self, zones: tuple[Zone, ...], reports: list[Obstacles] | None) -> None:
        """The obstacles go last, since they let the guidance begin."""
        limits, last = self.arbiter.limits, self._last_limits
        if last is None or any(abs(new - old) > SAME_LIMIT for new, old in zip(limits, last, strict=True)):
            self._last_limits = limits
            for publisher, height in zip(self._limits, limits, strict=True):
                publisher.publish(Float64(data=height))
        if zones != self._last_zones:
            self._last_zones = zones
            self._zones.publish(self._zone_writer.message(zones, self.frame))
        if reports is not None:
            self._obstacles.publish(cloud_message(reports, self.frame, self.stamp()))

    def tell_pilot(
        self, now: float, status: Status | None, parameters_asked: bool, bulletin: Bulletin | None = None
    ) -> None:
        try:
            self.arbiter.min_speed = float(self._announcer.guidance(now).get("min_speed", ""))
        except ValueError:  # it has none, or another program gives the commands
            self.arbiter.min_speed = None
        if (engaged := self.arbiter.state is State.STEERING) != self._last_engaged:
            self._last_engaged = engaged
            self._engaged.publish(Bool(data=engaged))
        self._warn_of_conflict(now, status)
        self._verdict = self.arbiter.shown(now, status, self._announcer.guidance(now).get("state") == "watching")
        self._unguarded = bulletin is not None and bulletin.text.severity != NOTICE
        if status is None:
            return
        risks = cautions(status, self.arbiter.config.fallback_mode, parameters_asked)
        for risk in risks:
            self.warn(risk.text)
        if text := self._announcer.update(
            now, self.arbiter.verdict, self.arbiter.is_commanded(now), status.armed, risks, bulletin
        ):
            self.announce(text)

    def report(self, now: float, details: Callable[[], dict[str, object]]) -> None:
        """Log a change of state, and keep the diagnostics coming."""
        arbiter, before, (state, cause, _) = self.arbiter, self._shown[0], self._verdict
        events = self._said, self._conflict.get("conflict")
        if (state, cause) != self._shown:
            self._log_change(before)
        elif now - self._shown_at < DIAGNOSTICS_PERIOD and events == self._shown_events:
            return
        self._shown, self._shown_at = (state, cause), now
        self._shown_events, warnings = events, self._notices.recent(now)
        if ahead := self._conflict.get("conflict_text"):
            warnings.insert(0, ahead)
        values = {"state": state.value, "cause": cause, **details(), "bad_commands": self._bad_commands}
        if law := arbiter.law:
            values.update(
                commanded_turn_rate=f"{arbiter.demand.turn_rate:.3f}",
                measured_turn_rate=f"{law.measured:.3f}",
                held_height=f"{law.height.z:.1f}",
                climb_rate=f"{law.height.rate:.2f}",
            )
        level = WARN if self._unguarded and state is State.WATCHING else LEVELS.get(state, WARN)
        values.update(self._conflict, last_event=self._said, setpoints=arbiter.setpoints, warnings=" | ".join(warnings))
        status = DiagnosticStatus(
            level=bytes([max(level, WARN if warnings else OK)]),
            name=f"{self.get_fully_qualified_name().lstrip('/')}: autopilot",
            message=f"{state.value}: {cause}",
            hardware_id=self.get_namespace(),
            values=[KeyValue(key=key, value=str(value)) for key, value in values.items()],
        )
        self._diagnostics.publish(self.stamped(DiagnosticArray(status=[status])))

    def _log_change(self, before: State) -> None:
        state, text = self._verdict.state, f"{self._verdict.state.value}: {self._verdict.cause}"
        if before is State.STEERING and state is not State.WATCHING:
            text += "; steering has ended"
        broken_off = before is State.STEERING and state not in LEVELS and not self.arbiter.mandate.barred
        if LEVELS.get(state) == ERROR or broken_off:
            self.get_logger().error(text)
        else:
            self.get_logger().info(text)

    def _warn_of_conflict(self, now: float, status: Status | None) -> None:
        outlook, motion = self._alerts.outlook(now), self.arbiter.motion(now)
        in_the_air = status and status.armed and not status.on_ground
        conflict = outlook.conflict if outlook and motion and in_the_air else None
        position = motion.position if motion else (0.0, 0.0, 0.0)
        self._conflict = conflict_values(conflict) if outlook else {"conflict": "no look-out"}
        if conflict:
            self._conflict["conflict_text"] = describe(conflict, position)
        if text := self._alerts.update(now, conflict, position, self.arbiter.state is State.STEERING):
            self.say(text)

    def _hear_outlook(self, message: Any) -> None:
        try:
            self._alerts.hear(self.now(), read_outlook({item.key: item.value for item in message.values}))
        except InputError as error:
            self.warn(f"ignored a {LOOK_OUT}: {error}")

    def _hear_guidance(self, message: Any) -> None:
        for status in message.status:
            if status.name.endswith(": guidance") and status.hardware_id == self.get_namespace():
                self._announcer.hear_guidance(self.now(), {item.key: item.value for item in status.values})

    def _steer(self, message: Any) -> None:
        age, twist, timeout = 0.0, message, self.arbiter.config.command_timeout
        try:
            if isinstance(message, TwistStamped):
                stamp = self.stamp()
                age, twist = stamp - checked_stamp(message.header.stamp, stamp, timeout, 0.0), message.twist
            self.arbiter.command(self.now() - age, twist.angular.z, twist.linear.x, twist.linear.z, twist.linear.y)
        except InputError as error:
            self._bad_commands += 1
            self.warn(f"ignored a cmd_vel: {error}")
            return
        if not usable(twist.linear.z):
            self._bad_commands += 1
            self.warn("cmd_vel's linear.z is not a usable number, so the height is held")
        elif abs(twist.linear.z) > (limit := self.arbiter.config.climb_limit) > 0:
            self.warn(f"cmd_vel's linear.z is cut to climb_limit, {limit:g} m/s; keep max_climb_rate within it")
