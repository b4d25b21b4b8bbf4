"""The air round the stand-in autopilot: its barometer, its satellite fix and its ADS-B receiver."""

import math

from pymavlink.dialects.v20 import ardupilotmega as mav

PRESSURE, GEOMETRIC = 0, 1
PX4_FLAGS = 63  # those that it passes on


class Air:
    sea_level_pressure = 1013.25  # hPa
    undulation = None  # of sea level above the ellipsoid; None for a receiver that does not tell it

    def pressure(self, height):
        """In hPa, at a true height above the origin."""
        return self.sea_level_pressure * (1 - 0.0065 * (self.origin[2] + height) / 288.15) ** 5.25588

    def report_air(self, name):
        height = -self.body.position[2]
        if name == "SCALED_PRESSURE":
            self.link.scaled_pressure_send(round(self.time * 1000), self.pressure(height), 0, 1500)
        else:
            altitude = round((self.origin[2] + height) * 1000)
            ellipsoid = 0 if self.undulation is None else altitude + round(self.undulation * 1000)
            self.link.gps_raw_int_send(0, 3, 0, 0, altitude, 0, 0, 0, 0, 10, ellipsoid)

    def report_traffic(
        self, icao, north, east, height=100.0, bearing=0.0, speed=0.0, climb=0.0, age=0, flags=143, **fields
    ):
        """`height` is the true one, above the origin. `fields` replace the message's own."""
        latitude, longitude = (round(degrees * 1e7) for degrees in self.geodetic(north, east))
        altitude = self.origin[2] + height
        if fields.get("altitude_type") == PRESSURE:
            altitude = 288.15 / 0.0065 * (1 - (self.pressure(height) / 1013.25) ** (1 / 5.25588))
        motion = round(bearing % 360 * 100), round(speed * 100), round(climb * 100)
        flags &= PX4_FLAGS if self.px4 else flags
        message = mav.MAVLink_adsb_vehicle_message(
            icao, latitude, longitude, GEOMETRIC, round(altitude * 1000), *motion, b"TEST", 1, age, flags, 1200
        )
        for name, value in fields.items():
            setattr(message, name, value)
        self.link.send(message)

    def report_shadow(self, icao, state, offset=(0.0, 0.0, 0.0), **fields):
        """An aircraft that moves as `state`, a position and a velocity of ours, north, east and down of it."""
        (north, east, down), velocity = (p + o for p, o in zip(state[0], offset, strict=True)), state[1]
        bearing = math.degrees(math.atan2(velocity[1], velocity[0]))
        self.report_traffic(icao, north, east, -down, bearing, math.hypot(*velocity[:2]), -velocity[2], **fields)
