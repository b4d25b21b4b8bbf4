"""One set of colours for RViz, every picture and the report."""

from __future__ import annotations

Colour = tuple[float, float, float, float]

COLOURS = {
    "guarded": "#1565c0",
    "paper": "#d9730d",
    "field": "#93a7ba",
    "obstacle": "#5f6b76",
    "mover": "#8250b8",
    "aircraft": "#00838f",
    "separation": "#a86400",
    "route": "#7c8a1e",
    "zone": "#c62828",
    "override": "#e6007e",
    "escape": "#1b9e4b",
    "plan": "#5a5fe0",
    "map": "#e8590c",
    "unseen": "#e9ecf0",
    "searched": "#00a5b8",
    "recorded": "#9fd3ae",
    "ink": "#222b33",
    "ground": "#ffffff",
    "grid": "#e4e8ec",
    "good": "#1b7a3d",
    "warn": "#a86400",
    "bad": "#c62828",
}

# The statuses that call for attention, with their colours.
TONES = {
    **dict.fromkeys(("sensor_silent", "losing_separation", "inside_margin", "wind_too_strong", "flying_blind"), "warn"),
    **dict.fromkeys(("no_escape", "inside_obstacle", "holding"), "bad"),
}


def rgba(name: str, alpha: float = 1.0) -> Colour:
    red, green, blue = (part / 255 for part in bytes.fromhex(COLOURS[name][1:]))
    return red, green, blue, alpha
