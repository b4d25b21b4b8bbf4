# mypy: allow-untyped-calls
"""Dataclasses of `core.parameters` as a node's ROS parameters."""

from __future__ import annotations

import array
import dataclasses
import difflib
import typing
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from cavf_guidance.core.errors import InputError
from cavf_guidance.core.parameters import TYPO, Parameter, build, declared, doubts, unknown_name

T = TypeVar("T")
UNSET = ("auto", "null", "")  # ROS reads even a null as text
BUILT_IN = ("use_sim_time", "start_type_description_service")


class Parameters:
    """Declares every field of `classes` under its own name. `parameters[cls]` is the present, validated instance.

    Without `on_change` all are read-only; with it, only those in `fixed`. A live change is validated whole and then
    `on_change()` is called, which may still refuse it by raising InputError before it acts.
    """

    def __init__(
        self, node: Node, *classes: type, on_change: Callable[[], None] | None = None, fixed: Collection[str] = ()
    ) -> None:
        self._on_change, self._log = on_change, node.get_logger()
        self._declared = {name: p for cls in classes for name, p in declared(cls).items()}
        given = {name: p.value for name, p in node._parameter_overrides.items()}  # rclpy has no public way to these
        for name in given:
            self._check_name(node, name)
        self._instances: dict[type, Any] = {cls: build(cls, self._values(cls, given)) for cls in classes}
        for cls, instance in self._instances.items():
            for name, declaration in declared(cls).items():
                value = getattr(instance, name)
                descriptor = ParameterDescriptor(
                    description=declaration.description + (f" [{declaration.unit}]" if declaration.unit else ""),
                    additional_constraints=declaration.allowed,
                    read_only=on_change is None or name in fixed,
                    dynamic_typing=True,  # so that 5 serves for 5.0
                )
                value = (list(value) or [""]) if isinstance(value, tuple) else UNSET[0] if value is None else value
                node.declare_parameter(name, value, descriptor, ignore_override=True)
        for doubt in doubts(*self._instances.values()):
            self._log.warning(doubt)
        node.add_on_set_parameters_callback(self._change)

    def __getitem__(self, cls: type[T]) -> T:
        return typing.cast(T, self._instances[cls])

    def _check_name(self, node: Node, name: str) -> None:
        known = [*self._declared, *BUILT_IN]
        if name in known or name.startswith("qos_overrides."):
            return
        if difflib.get_close_matches(name, known, cutoff=TYPO):
            raise unknown_name(name, known)
        node.get_logger().warning(f"ignored: {unknown_name(name, known)}")

    def _values(self, cls: type, given: Mapping[str, Any]) -> dict[str, Any]:
        return {name: _from_ros(p, given[name]) for name, p in declared(cls).items() if name in given}

    def _change(self, changes: Sequence[RosParameter]) -> SetParametersResult:
        given, before = {p.name: p.value for p in changes if p.name in self._declared}, self._instances
        try:
            if deleted := [name for name, value in given.items() if value is None]:
                raise InputError(f"{deleted[0]} cannot be deleted; where it may be unset, set it to 'auto'")
            self._instances = {cls: dataclasses.replace(old, **self._values(cls, given)) for cls, old in before.items()}
            if given and self._on_change:
                self._on_change()
        except InputError as error:
            self._instances = before
            return SetParametersResult(successful=False, reason=str(error))
        warnings = [doubt for name, value in given.items() if (doubt := self._declared[name].doubt(value))]
        for warning in warnings:
            self._log.warning(warning)
        return SetParametersResult(successful=True, reason="; ".join(warnings))


def _from_ros(declaration: Parameter, value: Any) -> Any:
    if declaration.optional and isinstance(value, str) and value in UNSET:
        return None
    if typing.get_origin(declaration.kind) is not tuple:
        return value
    if value is None or isinstance(value, str):
        value = [value or ""]
    # ROS cannot tell the type of an empty list, so [""] stands for one.
    return [item for item in value if item != ""] if isinstance(value, list | tuple | array.array) else value
