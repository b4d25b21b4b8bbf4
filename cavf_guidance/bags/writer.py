"""Messages, given as dictionaries, into a rosbag2."""

from __future__ import annotations

import contextlib
import shutil
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.interfaces import (
    Connection,
    Nodetype,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer, WriterError
from rosbags.typesys import Stores, get_typestore

from cavf_guidance.core.errors import InputError

NO_LIMIT = QosTime(0, 0)


def _offer(latched: bool) -> Qos:
    durability = QosDurability.TRANSIENT_LOCAL if latched else QosDurability.VOLATILE
    delivery = (QosHistory.KEEP_LAST, 1, QosReliability.RELIABLE, durability)
    return Qos(*delivery, NO_LIMIT, NO_LIMIT, QosLiveliness.AUTOMATIC, NO_LIMIT, False)


class BagWriter:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._store = get_typestore(Stores.ROS2_JAZZY)
        self._connections: dict[str, Connection] = {}

    def write(self, topic: str, time: float, message: tuple[str, Mapping[str, Any]], latched: bool = False) -> None:
        """`message` is a type, such as std_msgs/msg/Float64, and its fields. Those left out are zero or empty."""
        kind, fields = message
        if topic not in self._connections:
            offers = [_offer(latched)]
            added = self._writer.add_connection(topic, kind, typestore=self._store, offered_qos_profiles=offers)
            self._connections[topic] = added
        data = self._store.serialize_cdr(self._message(kind, fields), kind)
        self._writer.write(self._connections[topic], round(time * 1e9), data)

    def _message(self, kind: str, given: Mapping[str, Any]) -> Any:
        _, fields = self._store.fielddefs[kind]
        return self._store.types[kind](**{**given, **{name: self._field(d, given.get(name)) for name, d in fields}})

    def _field(self, description: Any, given: Any) -> Any:
        node, detail = description
        if node == Nodetype.NAME:
            return self._message(detail, given or {})
        if node == Nodetype.BASE:
            return given if given is not None else "" if detail[0] == "string" else 0
        (item_node, item), length = detail
        if item_node == Nodetype.BASE:
            return np.zeros(length * (node == Nodetype.ARRAY), item[0]) if given is None else given
        if isinstance(given, np.ndarray):  # the thousands of points in a drawing
            return [self._store.types[item](*row) for row in given.tolist()]
        return [self._message(item, each) for each in given or ()]


@contextlib.contextmanager
def new_bag(path: Path, storage: StoragePlugin = StoragePlugin.MCAP) -> Iterator[BagWriter]:
    """A folder that must not exist yet. A bag that cannot be finished is removed again."""
    try:
        # Version 9 writes its QoS in a form that Humble cannot read.
        writer = Writer(path, version=8, storage_plugin=storage)
        if storage is StoragePlugin.MCAP:
            writer.set_compression(CompressionMode.STORAGE, CompressionFormat.ZSTD)
        with contextlib.ExitStack() as undo:
            with writer:
                undo.callback(shutil.rmtree, path, ignore_errors=True)  # only now is the folder known to be ours
                yield BagWriter(writer)
            undo.pop_all()
    except (OSError, WriterError) as error:
        raise InputError(f"cannot write {path}: {getattr(error, 'strerror', None) or error}") from None
