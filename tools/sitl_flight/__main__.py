"""The command line, and the parts in the order in which they are flown."""

from __future__ import annotations

import argparse
import os
import sys
from pathlib import Path

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import unknown_name
from cavf_guidance.launching.isolation import private_domain
from tools import sitl_flight
from tools.sitl_flight import (
    failures,
    heights,
    in_charge,
    interruptions,
    mission,
    space,
    speed,
    steering,
    take_offs,
    wood,
)
from tools.sitl_flight.flight import Flight
from tools.sitl_pilot import Pilot, loopback_only

PARTS = {
    part.__name__: part
    for part in (
        *(take_offs.hover, take_offs.take_off, take_offs.too_low, in_charge.no_task, in_charge.route),
        *(in_charge.fly_to, in_charge.fence_recovery, in_charge.fence_circle, in_charge.wrong_way, in_charge.texts),
        *(failures.failsafe, failures.guidance_dies, failures.fallback, failures.bridge_dies),
        *(speed.braking, speed.wall, speed.dead_end, speed.sensor_dies, speed.goal, speed.speed_range),
        *(wood.wood, space.over_wall, space.under_beam, space.through_wood, space.facing),
        steering.steering,
        *(heights.climb, heights.height_fence, heights.intruder),
        *(mission.warns, mission.mission, mission.well_clear, mission.corner, mission.survey),
        *(interruptions.interrupted, interruptions.mission_failsafe, mission.clear_sky),
    )
}


def fly(flight: Flight, names: list[str]) -> bool:
    for name in filter(names.__contains__, PARTS):
        print(f"== {name}", flush=True)
        try:
            PARTS[name](flight)
        except TimeoutError as error:
            flight.pilot.check_alive()
            flight.judge(str(error), False)
    flight.hold()
    return flight.passed


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.sitl_flight", description=sitl_flight.__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"by default, all: {', '.join(PARTS)}")
    parser.add_argument("--connection", default="udpin:127.0.0.1:14540", help="the bridge's link (%(default)s)")
    parser.add_argument("--pilot", default="udpin:127.0.0.1:14550", help="a second link, for the pilot (%(default)s)")
    parser.add_argument("--params", type=Path, action="append", default=[], help="a parameter file over the vehicle's")
    parser.add_argument("--repeat", type=int, default=2, help="flights of each course in three dimensions (2)")
    args = parser.parse_args()
    try:
        if args.repeat < 1:
            raise InputError(f"--repeat must be at least 1, not {args.repeat}")
        for name in args.parts:
            if name not in PARTS:
                raise unknown_name(name, PARTS, "part")
        loopback_only(args.connection)
        pilot = Pilot(loopback_only(args.pilot))
        print(f"{pilot.vehicle.value} {pilot.version}", flush=True)
        with private_domain() as environment:
            os.environ.clear()
            os.environ.update(environment)
            flight = Flight(pilot, args.connection, args.params, args.repeat)
            return 0 if fly(flight, args.parts or list(PARTS)) else 1
    except (InputError, TimeoutError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
