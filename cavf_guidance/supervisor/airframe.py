"""What the bridge or the adapter says that the aircraft can do with its speed, against what the parameters say."""

from __future__ import annotations

from dataclasses import replace

from cavf_guidance.core.config import GuidanceConfig


def fitted(config: GuidanceConfig, airframe: str, hover_if_able: bool) -> tuple[GuidanceConfig, str]:
    """The configuration to fly, and a warning if it overrules the one given."""
    if airframe == "multicopter" and hover_if_able and config.min_speed is None:
        return replace(config, min_speed=0.0), ""
    if airframe in ("fixed_wing", "fixed_speed") and config.min_speed == 0:
        why = "a fixed-wing cannot hover"
    elif airframe == "fixed_speed" and config.min_speed is not None:
        why = "this autopilot takes no speed from us"
    else:
        return config, ""
    return replace(config, min_speed=None), f"min_speed is ignored, since {why}; leave it unset"
