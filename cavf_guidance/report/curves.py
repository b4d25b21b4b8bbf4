"""A log's numbers, made ready to be drawn against time."""

from __future__ import annotations

import numpy as np

from cavf_guidance.core.inputs import Array
from cavf_guidance.report.log import FlightLog

GAPS = ("clearance", "separation")


def curves(log: FlightLog, heights_too: bool = True) -> dict[str, Array]:
    """In degrees, metres and seconds, with NaN wherever a line must break."""
    series = log.series
    heading = np.degrees(np.unwrap(series["heading"]))
    if np.ptp(heading) > 400:  # laps would flatten every avoidance
        seam = _seam(heading)
        heading, field = (_broken(np.degrees(series[name]), seam) for name in ("heading", "field_heading"))
    else:
        field = heading + _wrapped(np.degrees(series["field_heading"] - series["heading"]), -180)
    rates = {name: np.degrees(series[name]) for name in ("flown", "commanded", "recorded")}
    gaps = {name: np.where(np.isfinite(series[name]), series[name], np.nan) for name in GAPS}
    speeds = {name: series[name] for name in ("airspeed", "commanded_speed", "recorded_speed")}
    heights = {name: series[name] for name in ("z", "climb_rate", "commanded_climb", "recorded_climb")}
    return {"heading": heading, "field_heading": field, **gaps, **rates, **speeds, **(heights if heights_too else {})}


def _wrapped(degrees: Array, seam: float) -> Array:
    with np.errstate(invalid="ignore"):  # numpy 1.21 warns of the NaNs where there was no command
        return np.asarray((degrees - seam) % 360 + seam)


def _seam(degrees: Array) -> float:
    """Where to cut the circle: in the middle of the headings least flown, so that no leg lies on the cut."""
    counts, _ = np.histogram(degrees % 360, 36, (0, 360))
    crowding = np.sum([np.roll(counts, shift) for shift in range(-2, 3)], axis=0)
    return float((10 * crowding.argmin() + 320) % 360 - 315)


def _broken(degrees: Array, seam: float) -> Array:
    wrapped = _wrapped(degrees, seam)
    return np.where(np.abs(np.diff(wrapped, prepend=wrapped[0])) > 180, np.nan, wrapped)


def runs(flags: Array) -> list[tuple[int, int]]:
    """The first row of each stretch of true flags, and the row at which it is over."""
    edges = np.flatnonzero(np.diff(flags > 0, prepend=False, append=False))
    return [(int(start), min(int(end), len(flags) - 1)) for start, end in edges.reshape(-1, 2)]


def has_status(log: FlightLog, status: str) -> Array:
    return np.array([row.status == status for row in log.rows], dtype=float)


def override_spans(log: FlightLog) -> list[tuple[float, float]]:
    return [(log.rows[start].time, log.rows[end].time) for start, end in runs(log.series["overridden"])]


def clearance_range(logs: list[FlightLog]) -> tuple[float, float]:
    """Limits that keep the near passes legible, however far away the rest of the flight is."""
    known = np.concatenate([log.series[name] for log in logs for name in GAPS])
    known = known[np.isfinite(known)]
    if not len(known):
        return 0.0, 1.0
    least = max(abs(gap) for log in logs for gap in (log.min_clearance, log.min_separation, 0) if np.isfinite(gap))
    margin, most = logs[0].config.margin, float(known.max())
    top = max(min(most, max(10 * margin, 5 * least, float(np.percentile(known, 30)))), 1.5 * margin) or 1.0
    return min(float(known.min()), 0.0) - 0.06 * top, 1.06 * top


def thinned(log: FlightLog, buckets: int) -> np.typing.NDArray[np.intp]:
    """Which rows to keep of a long flight: every peak, near pass and change of status survives."""
    count = len(log.rows)
    keep = {count - 1, *(i for i in range(1, count) if log.rows[i].status != log.rows[i - 1].status)}
    for values in curves(log).values():  # breaks in the lines
        keep.update(start for start, _ in runs(np.isnan(values).astype(float)))
    size = max(1, count // buckets)
    columns = [np.nan_to_num(log.series[name], nan=np.inf) for name in (*GAPS, "commanded", "recorded")]
    columns += [np.nan_to_num(-log.series[name], nan=np.inf) for name in ("commanded", "recorded")]
    columns += [np.nan_to_num(log.series["commanded_speed"], nan=np.inf)] * log.speed_varies
    for start in range(0, count, size):
        keep.update((start, *(start + int(column[start : start + size].argmin()) for column in columns)))
    return np.array(sorted(keep))
