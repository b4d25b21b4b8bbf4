"""A rosbag2, as a folder or one file, with every way that reading it can fail turned into one line."""

from __future__ import annotations

import contextlib
import json
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import Reader
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from cavf_guidance.bags import PARAMETERS_TOPIC
from cavf_guidance.core.errors import InputError

MAGIC = {".mcap": b"\x89MCAP0\r\n", ".db3": b"SQLite format 3\0"}
MENDING = {".mcap": "try 'mcap recover' on it", ".db3": "try sqlite3's '.recover' on it"}


class Bag:
    """`types` maps each topic that has messages to its type. `undecoded` counts the messages passed over, by topic."""

    def __init__(self, path: Path, reader: Reader) -> None:
        self.path, self._reader = path, reader
        self.types = {connection.topic: connection.msgtype for connection in reader.connections if connection.msgcount}
        self.undecoded: Counter[str] = Counter()
        self._store = get_typestore(Stores.ROS2_JAZZY)  # the types read here are the same in Humble

    def parameters(self) -> dict[str, Any]:
        """Those that `cavf simulate --bag` flew with; none in any other bag."""
        if self.types.get(PARAMETERS_TOPIC) != "std_msgs/msg/String":
            return {}
        texts = [message.data for _, _, message in self.messages([PARAMETERS_TOPIC])]
        with _refusing(self.path):
            return dict(json.loads(texts[0]))

    def count(self, topics: Collection[str]) -> int:
        return sum(connection.msgcount for connection in self._reader.connections if connection.topic in topics)

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Topic, time of recording in nanoseconds, and message."""
        connections = [c for c in self._reader.connections if c.topic in topics and c.msgcount]
        for connection in connections:
            self._learn(connection)
        self.undecoded.clear()
        read = 0
        with _refusing(self.path):
            for connection, time, data in self._reader.messages(connections + self._as_stored(connections)):
                read += 1
                try:
                    message = self._store.deserialize_cdr(data, connection.msgtype)
                except Exception:  # whatever its generated decoder trips over
                    self.undecoded[connection.topic] += 1
                else:
                    yield connection.topic, time, message
        if read < self.count(topics):
            raise InputError(
                f"{self.path}: the bag is cut off: it lists {self.count(topics)} messages and holds {read}"
            )

    def _as_stored(self, listed: list[Connection]) -> list[Connection]:
        """The same with the storage files' QoS: rosbags skips a topic to which metadata.yaml gives another."""
        files = getattr(getattr(self._reader, "storage", None), "storages", ())
        return [
            connection._replace(ext=stored.ext)
            for stored in (stored for file in files for stored in file.connections)
            for connection in listed
            if stored.topic == connection.topic and stored.ext != connection.ext
        ]

    def _learn(self, connection: Connection) -> None:
        if connection.msgtype in self._store.fielddefs:
            return
        if not connection.msgdef.data:
            raise InputError(
                f"{self.path}: the bag does not define {connection.msgtype}, the type of {connection.topic}; "
                "record with '--storage mcap', which does"
            )
        with _refusing(self.path):
            types = get_types_from_msg(connection.msgdef.data, connection.msgtype)
            self._store.register({name: fields for name, fields in types.items() if name not in self._store.fielddefs})


@contextlib.contextmanager
def _refusing(path: Path) -> Iterator[None]:
    """A damaged bag can raise nearly anything, from any of several libraries."""
    try:
        yield
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{path}: cannot read the bag; it may be cut off or damaged ({cause})") from None


def _located(path: Path) -> Path:
    """What to open: the folder if it has its metadata, else its one file."""
    if not path.exists():
        raise InputError(f"{path}: no such bag; give a rosbag2 folder, or a .mcap or .db3 file")
    if path.name == "metadata.yaml":
        path = path.parent
    files = sorted(file for file in path.iterdir() if file.suffix in MAGIC) if path.is_dir() else [path]
    for file in files:
        _check_file(file)
    if (path / "metadata.yaml").exists():
        return path
    if len(files) > 1:
        raise InputError(f"{path}: metadata.yaml is missing; name one of its files, or run 'ros2 bag reindex' on it")
    if not files:
        raise InputError(f"{path}: not a rosbag2: the folder has no metadata.yaml, and no .mcap or .db3 file")
    return files[0]


def _check_file(path: Path) -> None:
    if path.suffix == ".bag":
        raise InputError(f"{path}: a ROS 1 bag; convert it first, with 'rosbags-convert --src {path} --dst FOLDER'")
    if path.suffix not in MAGIC or not path.is_file():
        raise InputError(f"{path}: not a rosbag2; give its folder, or a file that ends in .mcap or .db3")
    magic, size = MAGIC[path.suffix], path.stat().st_size
    with path.open("rb") as file:
        start = file.read(len(magic))
        file.seek(max(size - len(magic), 0))
        end = file.read()
    if start != magic:
        raise InputError(f"{path}: not a rosbag2: the file is {f'not in {path.suffix} format' if size else 'empty'}")
    journal = Path(f"{path}-wal")  # holds messages that the reader would miss without a word
    if (path.suffix == ".mcap" and end != magic) or (journal.exists() and journal.stat().st_size):
        raise InputError(f"{path}: the recording is cut off, or still going on; {MENDING[path.suffix]}")


@contextlib.contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    located = _located(path)
    with contextlib.ExitStack() as stack:
        with _refusing(path):
            bag = Bag(path, stack.enter_context(Reader(located)))
        yield bag
