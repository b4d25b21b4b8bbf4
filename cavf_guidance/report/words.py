"""The verdict on a flight, and its figures, in words."""

from __future__ import annotations

import math

import numpy as np

from cavf_guidance.report.curves import has_status, runs
from cavf_guidance.report.geometry import tightest_place
from cavf_guidance.report.log import FlightLog

TIMED = {"No escape": ("no_escape",), "Sensor silent": ("sensor_silent", "holding")}  # figures that count seconds


def number(value: float) -> str:
    """Three digits, and never an exponent for a size that an aircraft meets."""
    return f"{value:,.0f}" if abs(value) >= 999.5 else f"{value + 0.0:.3g}"


def metres(value: float) -> str:
    return f"{number(value / 1000)} km" if abs(value) >= 2000 else f"{number(value)} m"


def seconds(value: float) -> str:
    return f"{round(value) // 60} min {round(value) % 60} s" if value >= 180 else f"{number(value)} s"


def verdict(log: FlightLog) -> tuple[str, str]:
    """A headline, and its tone: good, warn or bad."""
    if log.outcome == "replay":
        if log.min_clearance < 0:
            return "The recorded flight entered an obstacle or zone", "bad"
        if log.min_separation < 0:
            return "The recorded flight lost separation", "warn"
        if log.min_clearance < log.config.margin:
            return "The recorded flight came inside the margin", "warn"
        return "The recorded flight stayed clear", "good"
    if log.outcome == "contact":
        scene = log.closest
        whose = ", by another aircraft" if scene and tightest_place(log, scene) != (scene.row.x, scene.row.y) else ""
        return f"Contact after {seconds(log.duration)}{whose}", "bad"
    if log.outcome == "near_collision":
        return "No contact, but a near mid-air collision", "bad"
    if log.outcome == "skipped":
        return "No contact, but the last waypoint was skipped", "warn"
    if log.outcome != "arrived":
        return f"No contact, but not arrived after {seconds(log.duration)}", "warn"
    if log.min_separation < 0:
        return "Arrived without contact, but lost separation", "warn"
    if skipped := len(log.progress.skipped) if log.progress else 0:
        return f"Arrived without contact, {skipped} waypoint{'s' * (skipped > 1)} skipped", "warn"
    if log.min_clearance < log.config.margin:
        return "Arrived without contact, but came inside the margin", "warn"
    return "Arrived without contact", "good"


def least_clearance(log: FlightLog) -> str:
    if log.closest is None or not math.isfinite(log.min_clearance):
        return "no obstacle met"
    return f"{metres(log.min_clearance)} at {number(log.closest.row.time)} s"


def closest_moment(log: FlightLog) -> str:
    if log.closest and log.only_separation:
        return f"Least separation: {metres(log.min_separation)} at {number(log.closest.row.time)} s"
    return f"Least clearance: {least_clearance(log)}"


def command_difference(log: FlightLog) -> tuple[float, float] | None:
    """Between a replay's command and the recorded one: root mean square and largest, rad/s."""
    difference = log.series["commanded"] - log.series["recorded"]
    difference = difference[np.isfinite(difference)]
    return (float(np.sqrt(np.mean(difference**2))), float(np.abs(difference).max())) if len(difference) else None


def figures(log: FlightLog) -> dict[str, str]:
    """The headline figures by their label."""
    series = log.series
    largest = f"{number(math.degrees(np.nan_to_num(np.abs(series['commanded'])).max()))}°/s"
    found = {
        "Least clearance": least_clearance(log),
        "Margin": metres(log.config.margin),
        "Flown": f"{metres(np.hypot(np.diff(series['x']), np.diff(series['y'])).sum())} in {seconds(log.duration)}",
        "Largest command": largest + (f" of {number(math.degrees(log.turn_limit))}°/s" * (log.turn_limit < math.inf)),
    }
    if log.config.law == "guarded":
        count = len(runs(series["overridden"]))
        found["Guard overrides"] = f"{count}, in {log.override_fraction:.1%} of steps" if count else "none"
    if log.speed_varies:
        found["Speed"] = (
            " to ".join(number(round(speed, 1)) for speed in np.percentile(series["airspeed"], (0, 100))) + " m/s"
        )
    if log.has_heights:
        found["Height"] = " to ".join(dict.fromkeys(str(round(z)) for z in np.percentile(series["z"], (0, 100)))) + " m"
    if math.isfinite(log.min_separation):
        found["Least separation"] = metres(log.min_separation)
    if log.only_separation:
        del found["Least clearance"]
    for label, statuses in TIMED.items():
        if time := sum(float(np.diff(series["time"]) @ has_status(log, status)[:-1]) for status in statuses):
            found[label] = seconds(time)
    if log.progress and log.route:
        found["Waypoints reached"] = f"{len(log.progress.reached)} of {len(log.route)}"
    if any(log.wind):
        source = (270 - math.degrees(math.atan2(log.wind[1], log.wind[0]))) % 360
        compass = ("N", "NE", "E", "SE", "S", "SW", "W", "NW")[round(source / 45) % 8]
        found["Wind"] = f"{number(math.hypot(*log.wind))} m/s from {compass}"
    if difference := command_difference(log):
        rms, most = (number(round(math.degrees(value), 2)) for value in difference)
        found["Against the recording"] = f"{rms}°/s rms, {most}°/s at most"
    return found
