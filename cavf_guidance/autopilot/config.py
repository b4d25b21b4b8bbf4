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
        3.0, "No setpoint asks for a faster climb or descent. 0: `linear.z` is not flown.", "m/s", minimum=0, maximum=20
    )
    turn_gain: float = parameter(
        1.0,
        "Fixed-wing: the share of a turn that the aircraft flies untrimmed. The integrator starts from it.",
        minimum=0.6,
        maximum=1.4,
    )
    integrator_rate: float = parameter(
        0.5, "Fixed-wing: how fast an error in the turn rate is trimmed out.", "1/s", minimum=0, maximum=2
    )
    command_timeout: float = parameter(0.5, "Steering ends when `cmd_vel` is older than this.", "s", above=0, maximum=5)
    position_timeout: float = parameter(
        0.5, "Steering ends when the autopilot's position is older than this.", "s", above=0, maximum=5
    )
    link_timeout: float = parameter(3.0, "The link is lost after this long without a heartbeat.", "s", minimum=1.5)
    wrong_way_time: float = parameter(
        3.0, "Steering ends, until engaged anew, after turning against the command for this long.", "s", minimum=1
    )
    min_height: float | None = parameter(
        None,
        "The least height above home to engage at or descend to. Unset, 20 for a fixed-wing and 2 for a multicopter.",
        "m",
    )
    fallback_mode: str = parameter("", "The mode to ask for when steering ends on a fault. Empty: never change mode.")
    px4_turn_sign: str = parameter(
        "auto",
        "PX4 fixed-wing: whether the firmware reverses an Offboard turn. `auto` goes by its version.",
        choices=("auto", "normal", "reversed"),
    )
    stamped_cmd_vel: bool = parameter(True, "`TwistStamped` on `cmd_vel`; if false, `Twist`.")

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "fallback_mode", self.fallback_mode.upper())
        modes = sorted({name for names in FALLBACK_MODES.values() for name in names})
        if self.fallback_mode and self.fallback_mode not in modes:
            raise InputError(str(unknown_name(self.fallback_mode, modes, "fallback_mode")), "fallback_mode")


@dataclass(frozen=True)
class SurroundingsConfig(SteeringConfig):
    traffic_radius: float = parameter(609.6, "The distance to keep from ADS-B traffic: 2,000 ft.", "m", above=0)
    traffic_band: float = parameter(76.2, "Or else the height to keep above or below it: 250 ft.", "m", above=0)
    traffic_timeout: float = parameter(10.0, "Traffic is predicted this long past its last report.", "s", above=0)
    own_icao: int = parameter(
        0,
        "The aircraft's own transponder address, which is not traffic. 0: tell it by how it moves.",
        minimum=0,
        maximum=0xFFFFFF,
    )
    fence_period: float = parameter(
        10.0,
        "The autopilot's fence is read again this often, unless it has an id. 0: ignore all of it but its heights.",
        "s",
        minimum=0,
    )


@dataclass(frozen=True)
class BridgeConfig(SurroundingsConfig):
    connection: str = parameter(
        "udpin:127.0.0.1:14540", "`udpin:HOST:PORT`, `udpout:HOST:PORT`, `tcp:HOST:PORT` or `/dev/DEVICE[,BAUD]`."
    )
    target_system: int = parameter(0, "The aircraft's MAVLink system id. 0: the first heard.", minimum=0, maximum=255)
    stream_rate: float = parameter(
        25.0, "The rate to ask for position and attitude. Setpoints follow the positions.", "Hz", minimum=5, maximum=50
    )
    frame_id: str = parameter("map", "The name of the autopilot's local frame, in ENU.")
    child_frame_id: str = parameter("base_link", "The name of the body frame.")
    proximity_view: float = parameter(
        0.79,
        "What ArduPilot's proximity sensor covers, centred on the nose. An empty sector within it is clear.",
        "rad",
        minimum=0,
        maximum=6.2832,
    )
    proximity_range: float = parameter(10.0, "That sensor's range, until ArduPilot has given it.", "m", above=0)
    take_over: bool = parameter(False, "Leave the autopilot's mission for a conflict, and return to it afterwards.")
    mission_period: float = parameter(
        5.0,
        "A mission that is being flown is read again this often, unless it has an id. 0: ignore the mission.",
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
