"""The default law: its field, the choice of sides and the speed, which propose to the guard.
Begin at `law.GuardedLaw.steer`."""

from cavf_guidance.moved import MOVED

__getattr__ = MOVED["core.guarded"].find  # this was once a module
