"""Range sensors for the stand-in, as each autopilot gives them out. Posts are north, east and radius, in metres."""

import math

LEAST, MOST = 20, 3000  # cm


def nearest(autopilot, posts, middle, width):
    """In cm, within `width` degrees round a direction that is `middle` degrees to the right of the nose."""
    found, (north, east, _) = MOST, autopilot.body.position
    for step in range(width + 1):
        bearing = autopilot.body.attitude[2] + math.radians(middle - width / 2 + step)
        for post_north, post_east, radius in posts:
            along = (post_north - north) * math.cos(bearing) + (post_east - east) * math.sin(bearing)
            aside = (post_east - east) * math.cos(bearing) - (post_north - north) * math.sin(bearing)
            if along > 0 and abs(aside) < radius:
                found = min(found, round(100 * (along - math.sqrt(radius**2 - aside**2))))
    return found


class Sectors:
    """ArduPilot's. It sends nothing while all are empty, and never one that has not yet held anything."""

    message = "DISTANCE_SENSOR"

    def __init__(self, *posts):
        self.posts, self.alive, self.used = posts, True, set()

    def report(self, autopilot):
        distances = [nearest(autopilot, self.posts, 45 * sector, 45) for sector in range(8)]
        if self.alive and min(distances) < MOST:
            self.used |= {sector for sector in range(8) if distances[sector] < MOST}
            for sector in sorted(self.used):
                stamp = round(autopilot.time * 1000)
                autopilot.link.distance_sensor_send(stamp, LEAST, MOST, distances[sector], 0, 10 + sector, sector, 0)


class Bins:
    """PX4's. Once it is dead, the last ranges go on coming under their old stamp."""

    message = "OBSTACLE_DISTANCE"

    def __init__(self, *posts):
        self.posts, self.alive, self.last = posts, True, None

    def report(self, autopilot):
        if self.alive:
            self.last = round(autopilot.time * 1e6), [nearest(autopilot, self.posts, 5 * i, 5) for i in range(72)]
        autopilot.link.obstacle_distance_send(self.last[0], 0, self.last[1], 0, LEAST, MOST, 5.0, 0.0, 12)
