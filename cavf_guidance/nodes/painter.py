"""Drawing in a process of its own, so that it cannot hold up a command: not even by way of Python's global lock."""

from __future__ import annotations

import contextlib
import os
import pickle
import subprocess
import sys
from concurrent.futures import Future, ThreadPoolExecutor

from cavf_guidance.drawing.scene import Scene, figures
from cavf_guidance.launching.isolation import python_path
from cavf_guidance.nodes.writers import marker_array

NICENESS = 5


class Painter:
    """Takes one scene at a time, and gives back its MarkerArray serialised. The process starts with the first."""

    def __init__(self) -> None:
        self._courier = ThreadPoolExecutor(1)
        self._process: subprocess.Popen[bytes] | None = None
        self._job: Future[bytes] | None = None

    @property
    def idle(self) -> bool:
        return self._job is None

    def start(self, scene: Scene, lifetime: float) -> None:
        self._job = self._courier.submit(self._exchange, pickle.dumps((scene, lifetime)))

    def collect(self) -> bytes | None:
        """The finished drawing, once. Raises RuntimeError if there is none to come."""
        if self._job is None or not self._job.done():
            return None
        job, self._job = self._job, None
        try:
            return job.result()
        except (OSError, EOFError, pickle.PickleError) as error:
            self._stop()
            raise RuntimeError(f"the drawing process ended ({error}); it will be started again") from None

    def close(self) -> None:
        if self._process:
            self._process.kill()  # frees a courier that is waiting for it
        self._courier.shutdown()
        self._stop()

    def _exchange(self, request: bytes) -> bytes:
        if self._process is None:
            # In a session of its own it gets no Ctrl-C. It ends when its input does, however this process ends.
            self._process = subprocess.Popen(
                [sys.executable, "-m", __name__],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                env={**os.environ, **python_path(), "OPENBLAS_NUM_THREADS": "1"},
                start_new_session=True,
            )
            if hasattr(os, "setpriority"):
                os.setpriority(os.PRIO_PROCESS, self._process.pid, os.nice(0) + NICENESS)
        assert self._process.stdin and self._process.stdout
        self._process.stdin.write(request)
        self._process.stdin.flush()
        return bytes(pickle.load(self._process.stdout))

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process:
            with contextlib.suppress(OSError), process:
                process.kill()


def _serve() -> None:
    from rclpy.serialization import serialize_message

    with contextlib.suppress(EOFError, BrokenPipeError, pickle.UnpicklingError):
        while True:
            scene, lifetime = pickle.load(sys.stdin.buffer)
            markers = marker_array(figures(scene), scene.frame, scene.position[2], lifetime, scene.layer)
            pickle.dump(serialize_message(markers), sys.stdout.buffer)
            sys.stdout.buffer.flush()


if __name__ == "__main__":
    _serve()
