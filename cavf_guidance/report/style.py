"""One set of colours for every picture and for the report."""

COLOURS = {
    "guarded": "#1565c0",
    "paper": "#d9730d",
    "field": "#93a7ba",
    "obstacle": "#5f6b76",
    "mover": "#8250b8",
    "aircraft": "#00838f",
    "separation": "#a86400",
    "zone": "#c62828",
    "override": "#e6007e",
    "escape": "#1b9e4b",
    "recorded": "#9fd3ae",
    "ink": "#222b33",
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
