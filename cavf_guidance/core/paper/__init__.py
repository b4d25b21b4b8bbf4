"""The paper's law, to be read beside the paper: `field`, Algorithm 1 in `mixing`, and `steering`."""

from cavf_guidance.moved import MOVED

__getattr__ = MOVED["core.paper"].find  # this was once a module
