"""The stand-in autopilot's airframes, in north, east and down."""

import math

G = 9.81


class Body:
    def __init__(self, speed, wind=(0.0, 0.0)):
        self.position, self.wind = [0.0, 0.0, -100.0], wind
        self.velocity = [speed + wind[0], wind[1], 0.0]
        self.attitude, self.rates = [0.0, 0.0, 0.0], [0.0, 0.0, 0.0]
        self.sink = 0.0  # a pull on the height that only a height setpoint resists
        self.climbs, self.descent = (2.0, 2.0), 0.0  # the fastest climb and descent, and the one that is flown

    def descend(self, dt, rate, lag):
        self.descent += (max(-self.climbs[0], min(self.climbs[1], rate)) - self.descent) * min(1.0, dt / lag)
        return self.descent + self.sink

    def move(self, dt):
        self.position = [p + v * dt for p, v in zip(self.position, self.velocity, strict=True)]


class Wing(Body):
    """Turns at `gain` of a coordinated turn."""

    def __init__(self, speed, gain, wind=(0.0, 0.0)):
        super().__init__(speed, wind)
        self.speed, self.gain = speed, gain

    def fly(self, dt, roll, down):
        self.attitude[0] += (roll - self.attitude[0]) * dt / 0.3
        self.rates[2] = self.gain * G * math.tan(self.attitude[0]) / self.speed
        yaw = self.attitude[2] = self.attitude[2] + self.rates[2] * dt
        sink = self.descend(dt, (down - self.position[2]) / 2.4, 0.6)  # it takes a height, and no climb rate
        self.velocity = [self.speed * math.cos(yaw) + self.wind[0], self.speed * math.sin(yaw) + self.wind[1], sink]
        self.move(dt)


class Rotors(Body):
    """A yaw rate turns the nose and not the path. `limit` is of the acceleration: WPNAV_ACCEL, or PX4's tilt."""

    def __init__(self, speed, drag, limit):
        super().__init__(speed)
        self.drag, self.limit = drag, limit

    def fly(self, dt, velocity, acceleration, yaw_rate):
        push = [(velocity[i] - self.velocity[i]) / 0.55 + acceleration[i] for i in (0, 1)]
        share = self.limit / max(math.hypot(*push), self.limit)
        for i in (0, 1):
            self.velocity[i] += share * push[i] * dt
            self.velocity[i] -= self.drag * self.velocity[i] * dt
        self.velocity[2] = self.descend(dt, velocity[2], 0.25)
        self.rates[2] = yaw_rate
        self.attitude[2] += yaw_rate * dt
        self.move(dt)
