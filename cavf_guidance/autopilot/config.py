"""The parameters of the MAVLink bridge and the MAVROS adapter."""

from __future__ import annotations

from dataclasses import dataclass

from cavf_guidance.autopilot.address import parse_address
from cavf_guidance.autopilot.vehicles import FALLBACK_MODES
from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import Validated, parameter, unknown_name

# These take effect only at the start.
FIXED = (
    *("connection", "target_system", "stream_rate", "frame_id", "child_frame_id", "fence_period"),
    *("mission_period", "mavros_namespace", "px4_turn_sign", "stamped_cmd_vel"),
)


@dataclass(frozen=True)
class SteeringConfig(Validated):
    bank_limit: float = parameter(
        0.7, "No setpoint asks for more bank, or for a tighter turn than this bank gives.", "rad", above=0, maximum=1.2
    )
    climb_limit: float = parameter(
        3.0,
        "No setpoint asks for a faster climb or descent than this. With 0, `linear.z` is not flown.",
        "m/s",
        minimum=0,
        maximum=20,
    )
    turn_gain: float = parameter(
        1.0,
        "The share of a commanded turn that a fixed-wing flies before any trimming. The integrator starts from this "
        "value.",
        minimum=0.6,
        maximum=1.4,
    )
    integrator_rate: float = parameter(
        0.5, "How fast the integrator trims out an error in a fixed-wing's turn rate.", "1/s", minimum=0, maximum=2
    )
    command_timeout: float = parameter(0.5, "Steering ends when `cmd_vel` is older than this.", "s", above=0, maximum=5)
    position_timeout: float = parameter(
        0.5, "Steering ends when the autopilot's position is older than this.", "s", above=0, maximum=5
    )
    link_timeout: float = parameter(3.0, "The link is lost after this long without a heartbeat.", "s", minimum=1.5)
    wrong_way_time: float = parameter(
        3.0,
        "If the aircraft turns against the command for this long, steering ends until it is engaged anew.",
        "s",
        minimum=1,
    )
    min_height: float | None = parameter(
        None,
        "The least height above home at which to engage, or to which to descend. If it is unset, it is 20 m for a "
        "fixed-wing and 2 m for a multicopter.",
        "m",
    )
    fallback_mode: str = parameter(
        "", "The flight mode to ask for when steering ends on a fault. If it is empty, no mode is asked for."
    )
    px4_turn_sign: str = parameter(
        "auto",
        "Whether PX4 reverses a fixed-wing's turn in Offboard. `auto` decides by the firmware's version.",
        choices=("auto", "normal", "reversed"),
    )
    stamped_cmd_vel: bool = parameter(True, "If true, `cmd_vel` is a `TwistStamped`; if false, it is a `Twist`.")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "fallback_mode", self.fallback_mode.upper())
        modes = sorted({name for names in FALLBACK_MODES.values() for name in names})
        if self.fallback_mode and self.fallback_mode not in modes:
            raise InputError(str(unknown_name(self.fallback_mode, modes, "fallback_mode")), "fallback_mode")


@dataclass(frozen=True)
class SurroundingsConfig(SteeringConfig):
    traffic_radius: float = parameter(
        609.6, "The radius of the volume of separation round ADS-B traffic. The default is 2,000 ft.", "m", above=0
    )
    traffic_band: float = parameter(
        76.2, "How far that volume reaches above and below the traffic. The default is 250 ft.", "m", above=0
    )
    traffic_timeout: float = parameter(10.0, "Traffic is predicted for this long after its last report.", "s", above=0)
    own_icao: int = parameter(
        0,
        "The address of the aircraft's own transponder, whose reports are not traffic. With 0 they are recognised by "
        "how they move.",
        minimum=0,
        maximum=0xFFFFFF,
    )
    fence_period: float = parameter(
        10.0,
        "How often the autopilot's fence is read again, unless the autopilot announces changes by an id. With 0, only "
        "the fence's heights are used.",
        "s",
        minimum=0,
    )


@dataclass(frozen=True)
class BridgeConfig(SurroundingsConfig):
    connection: str = parameter(
        "udpin:127.0.0.1:14540",
        "The MAVLink link: `udpin:HOST:PORT`, `udpout:HOST:PORT`, `tcp:HOST:PORT` or `/dev/DEVICE[,BAUD]`.",
    )
    target_system: int = parameter(
        0, "The aircraft's MAVLink system id. With 0, the first aircraft that is heard is used.", minimum=0, maximum=255
    )
    stream_rate: float = parameter(
        25.0,
        "The rate at which the autopilot is asked to send position and attitude. Setpoints follow the positions.",
        "Hz",
        minimum=5,
        maximum=50,
    )
    frame_id: str = parameter("map", "The name of the autopilot's local frame, in ENU.")
    child_frame_id: str = parameter("base_link", "The name of the body frame.")
    proximity_view: float = parameter(
        0.79,
        "The angle that ArduPilot's proximity sensor covers, centred on the nose. An empty sector within it counts as "
        "clear.",
        "rad",
        minimum=0,
        maximum=6.2832,
    )
    proximity_range: float = parameter(
        10.0, "The range of the proximity sensor, used until ArduPilot has reported it.", "m", above=0
    )
    take_over: bool = parameter(
        False, "If true, the bridge leaves the autopilot's mission to avoid a conflict, and returns to it afterwards."
    )
    mission_period: float = parameter(
        5.0,
        "How often a mission that is being flown is read again, unless the autopilot announces changes by an id. With "
        "0, the mission is ignored.",
        "s",
        minimum=0,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_address(self.connection)
        if self.take_over and not self.mission_period:
            raise InputError("take_over needs the autopilot's mission; set mission_period above 0", "mission_period")


@dataclass(frozen=True)
class AdapterConfig(SurroundingsConfig):
    mavros_namespace: str = parameter("mavros", "Where MAVROS's topics and services are.")
    take_over: bool = parameter(False, "Must be false: only the MAVLink bridge can take over a mission.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.take_over:
            cure = "give the MAVLink bridge a link of its own, with autopilot.launch.py"
            raise InputError(f"take_over is not available through MAVROS; {cure}", "take_over")
