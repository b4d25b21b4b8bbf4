"""One sensor's clouds or depth images, as points in its own axes, with what it has shown of itself so far."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.inputs import Array, Flags, Indices
from cavf_guidance.core.perception.range_cloud import Points
from cavf_guidance.messages.depth_images import depth_points, depths_of
from cavf_guidance.messages.geometry import IDENTITY, Transform, about_z, frame_name
from cavf_guidance.messages.pinhole import Pinhole, Shape, View, centred, read_camera_info
from cavf_guidance.messages.raw_clouds import Fields, read_points
from cavf_guidance.messages.scans import FARTHEST
from cavf_guidance.supervisor.clouds import axes
from cavf_guidance.supervisor.clouds.axes import OPTICAL, Axes, X, Z
from cavf_guidance.supervisor.clouds.blindness import Blindness
from cavf_guidance.supervisor.clouds.coverage import LEAST_WIDTH, Coverage
from cavf_guidance.supervisor.frames import WORLD_FRAMES, FrameError, Frames

NEAR_LIMIT = 0.2  # m of depth at which what is too close to measure is placed
ON_BOARD = 5.0  # m: a frame whose origin is further from the craft is no sensor's
SAMPLE = 2048  # returns of each frame to learn from
GOLDEN = (math.sqrt(5) - 1) / 2  # steps of this share fall evenly, whatever the width of the rows
FAILING = 0.97  # of a lidar's points are (0, 0, 0): over open ground a Mid-360 has more returns, up to 3.5 m
FEW_POINTS = 64  # tell nothing of that
SINGLE_PRECISION = 1e6  # m from the origin, where it resolves 6 cm
NO_VIEW = (1e-3, -1e-3, 1e-3)
NO_PIXELS: Indices = np.empty(0, np.intp)
GAZEBO = "the cloud has x ahead in a frame with optical axes, as Gazebo's has, so it is taken to look forward"


class Reading(NamedTuple):
    sensor: Transform  # from its axes, x ahead and z up, to the odometry's frame
    points: Points  # a column that is not finite, or all 0, is no return
    too_close: Indices  # of the points that stand for that
    unknown: Array  # (3, m): directions without a reading
    view: View
    max_range: float


def mounted(mounting: tuple[float, ...]) -> Transform | None:
    if not mounting:
        return None
    *origin, roll, pitch, yaw = mounting
    about_x, about_y = (np.roll(about_z(angle), by, (0, 1)) for angle, by in ((roll, 1), (pitch, 2)))
    return Transform(about_z(yaw) @ about_y @ about_x, np.array(origin))


class Reader:
    """`sky_cure` names the setting that makes `blank_is_clear` true. `say` is told of a doubtful reading."""

    def __init__(self, mounting: tuple[float, ...], sky_cure: str, say: Callable[[str], object]) -> None:
        self.blank_is_clear = False
        self._mounting, self._sky_cure, self._say = mounted(mounting), sky_cure, say
        self._begin("")

    def _begin(self, frame: str) -> None:
        self._frame, self._fixed = frame, frame in WORLD_FRAMES
        self._axes, self._coverage = Axes(), Coverage()
        self._tells_far = False  # its driver has sent +inf, so that its NaN is no reading and not open sky
        self._blindness = Blindness()

    @property
    def camera(self) -> Pinhole | None:
        return self._axes.camera

    def resolve(self, frames: Frames, frame_id: str, stamp: float) -> Transform:
        """The pose of a message's frame, or of its sensor if `mounting` stands for that frame."""
        if self._mounting and not (frames.knows(frame_id) or frame_name(frame_id) in WORLD_FRAMES):
            return frames.body(stamp).after(self._mounting)
        try:
            return frames.resolve(frame_id, stamp)
        except FrameError as error:
            raise error if self._mounting else FrameError(f"{error}; or set the parameter mounting") from None

    def image(self, pixels: NDArray[Any], info: Any, pose: Transform, body: Transform, known: bool) -> Reading:
        """`pose` is what `resolve` gave, and `body` the craft's pose at the same time.

        The message's frame is `known` if the odometry alone places it.
        """
        if self._mounting or known:
            sensor = body.after(self._mounting or IDENTITY)
        else:
            axes.check_image_frame(body.rotation.T @ pose.rotation)
            sensor = Transform(pose.rotation @ OPTICAL.T, pose.origin)
        depths = depths_of(pixels)
        self._axes.camera = camera = read_camera_info(info, (depths.shape[0], depths.shape[1]))
        points = depth_points(depths, camera)
        self._coverage.learn(points[:, _sample((points[0] > 0) & (points[0] < FARTHEST))].astype(float))
        return self._reading(sensor, points, camera, np.flatnonzero(points[0] == -np.inf))

    def cloud(self, fields: Fields, frame_id: str, pose: Transform, body: Transform, known: bool) -> Reading:
        if frame_name(frame_id) != self._frame:
            self._begin(frame_name(frame_id))
        if not self._fixed and (pose is IDENTITY or math.dist(pose.origin, body.origin) > ON_BOARD):
            self._begin(self._frame)
            self._fixed = True
        # Such a frame says where the points are, but not where the sensor is or which way it looks.
        borrowed = self._fixed or (self._mounting is not None and known)
        points, shape = read_points(fields), (fields[0].shape[0], fields[0].shape[1])
        squares = np.einsum("ij,ij->j", points, points)
        blank, finite = squares == 0, np.isfinite(points[0])
        too_close = _too_close(points)
        if borrowed:
            sensor = body.after(self._mounting or IDENTITY)
            points, pose = _seen_from(sensor, points, pose), sensor
            points[:, blank] = 0
            squares = np.einsum("ij,ij->j", points, points)
        returned = (squares > 0) & (squares < FARTHEST**2)
        self._check_returns(*(int(np.count_nonzero(flags)) for flags in (returned, blank, finite)), count=len(blank))
        self._learn(shape, points, _sample(returned), borrowed)
        if borrowed or self._mounting:
            return self._as_mounted(pose, points, shape, too_close, borrowed)
        return self._by_tf(pose, points, shape, too_close, body.rotation.T @ pose.rotation)

    def _check_returns(self, returns: int, blank: int, finite: int, *, count: int) -> None:
        if finite > blank and not returns:
            raise InputError(
                f"every point is over {FARTHEST / 1e3:g} km from the aircraft; check the cloud's frame and its unit"
            )
        if blank >= FAILING * count and count >= FEW_POINTS and not (self.blank_is_clear or self.camera):
            raise InputError(
                "nearly every point is (0, 0, 0), as from a failing lidar, which counts as silence; "
                f"if its driver sends that for open sky, {self._sky_cure}"
            )

    def _learn(self, shape: Shape, points: NDArray[Any], pixels: Indices, borrowed: bool) -> None:
        returns, before = points[:, pixels].astype(float), self._axes.ahead
        self._axes.learn(shape, pixels, returns)
        if borrowed and self._axes.ahead != X:
            self._axes.ahead, self._axes.camera = X, None
        if self._axes.ahead != before:
            self._coverage = Coverage()
        if self._axes.ahead is not None:
            self._coverage.learn(axes.turned(returns, self._axes.ahead))

    def _as_mounted(
        self, sensor: Transform, points: NDArray[Any], shape: Shape, close: Indices, moved: bool
    ) -> Reading:
        reading = self._cloud_reading(sensor, axes.turned(points, self._axes.ahead), shape, close, moved)
        if self._axes.ahead is None and not len(close):  # until the returns tell, they stand in both places
            return reading._replace(points=np.hstack([reading.points, axes.turned(points, Z).astype(np.float32)]))
        return reading

    def _by_tf(self, pose: Transform, points: NDArray[Any], shape: Shape, close: Indices, on_body: Array) -> Reading:
        ahead, optical = self._axes.ahead, axes.is_optical(on_body)
        if gazebo := ahead == X and optical and not self._coverage.all_round:
            axes.check_gazebos(on_body, self.camera is not None)
            self._say(GAZEBO)
        along = ahead if ahead is not None else Z if optical else X
        sensor = Transform(pose.rotation @ OPTICAL.T, pose.origin) if gazebo or along == Z else pose
        reading = self._cloud_reading(sensor, axes.turned(points, along), shape, close, False)
        # Until something returns, a lidar that is turned aside cannot be told from a camera that looks up.
        return reading._replace(view=NO_VIEW) if ahead is None and not optical and on_body[0, 0] < 0.5 else reading

    def _cloud_reading(
        self, sensor: Transform, points: NDArray[Any], shape: Shape, close: Indices, moved: bool
    ) -> Reading:
        camera = self.camera
        if camera and not moved:
            close = np.flatnonzero(points[0] == -np.inf)
        elif len(close) and not camera and (min(shape) < 2 or self._coverage.all_round):
            raise InputError(
                "some points are -inf, which means too close, and have no direction; "
                "publish a camera's cloud organised, or name its depth image in depth_topics"
            )
        with np.errstate(over="ignore"):
            single = points.astype(np.float32, copy=False)
        return self._reading(sensor, single, camera or centred(shape, LEAST_WIDTH), close, not moved)

    def _reading(
        self, sensor: Transform, points: Points, pixels: Pinhole, close: Indices, signed: bool = True
    ) -> Reading:
        invalid = NO_PIXELS
        if self.camera and signed and not self.blank_is_clear:
            self._tells_far = self._tells_far or bool((points[0] == np.inf).any())
            if self._tells_far:
                invalid = _patches((np.isnan(points[0]) | (points[0] == 0)).reshape(pixels.shape))
        points[:, close] = NEAR_LIMIT * pixels.rays(close)
        view = self.camera.view if self.camera else self._coverage.view
        max_range, sample = self._coverage.max_range, points[:, _evenly(points.shape[1])].T
        if not self.blank_is_clear and self._blindness.has_struck(sample, sensor, view, max_range):
            raise InputError(
                "it has gone blank where it has just seen much, which counts as silence; "
                f"check whether it is covered, too close or failing, or else {self._sky_cure}"
            )
        return Reading(sensor, points, close, pixels.rays(invalid), view, max_range)


def _sample(returned: Flags) -> Indices:
    pixels = np.flatnonzero(returned)
    return pixels[_evenly(len(pixels))]


def _evenly(count: int) -> Indices:
    return np.arange(count) if count <= SAMPLE else (np.arange(SAMPLE) * GOLDEN % 1 * count).astype(np.intp)


def _patches(invalid: Flags) -> Indices:
    """Without lone pixels, which a stereo camera strews over its whole image."""
    invalid[:-1] &= invalid[1:]
    invalid[:, :-1] &= invalid[:, 1:]
    return np.flatnonzero(invalid)


def _too_close(points: NDArray[Any]) -> Indices:
    """Those that are -inf. A lidar that multiplies its rays by +inf gives both signs, and means none of them so."""
    negative = np.flatnonzero((points == -np.inf).any(axis=0))
    return NO_PIXELS if (points[:, negative] == np.inf).any() else negative


def _seen_from(sensor: Transform, points: NDArray[Any], frame: Transform) -> NDArray[Any]:
    """In double precision until they are near their origin."""
    origin = frame.rotation.T @ (sensor.origin - frame.origin)
    if points.dtype == np.float32 and np.abs(origin).max() > SINGLE_PRECISION:
        raise InputError(
            "float32 points are too coarse so far from their frame's origin; send float64, or use the sensor's frame"
        )
    with np.errstate(all="ignore"):
        return np.asarray(sensor.rotation.T @ frame.rotation @ (points - origin[:, None]))
