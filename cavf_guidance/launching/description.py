"""What every launch file asks of `launch`: checked arguments, and nodes whose parameters come in a known order."""

from __future__ import annotations

import os
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cavf_guidance.launching.arguments import check_names
from cavf_guidance.launching.node_parameters import full_name, merged_file


def describe(arguments: Mapping[str, tuple[str, str]], actions: Callable[[Any, set[str]], list[Any]]) -> Any:
    """`arguments` have a default and a description. `actions` gets the context, and the names that were given."""
    from launch.actions import DeclareLaunchArgument, OpaqueFunction

    from launch import LaunchDescription  # type: ignore[attr-defined, unused-ignore]

    explicit: set[str] = set()

    def check(context: Any) -> None:
        _check_arguments(context, arguments)
        explicit.clear()
        explicit.update(arguments.keys() & context.launch_configurations.keys())

    declared = [DeclareLaunchArgument(name, default_value=d, description=text) for name, (d, text) in arguments.items()]
    start = OpaqueFunction(function=lambda context: actions(context, explicit))
    return LaunchDescription([OpaqueFunction(function=check), *declared, start])


def node(context: Any, name: str, namespace: str, files: Sequence[Path], values: Mapping[str, Any], **more: Any) -> Any:
    """One of our nodes. Each of `files` wins over those before it, and `values` over them all."""
    from launch_ros.actions import Node

    whole = full_name(context.launch_configurations.get("ros_namespace", ""), namespace, name)
    where = {"name": name, "namespace": whole.rpartition("/")[0] or "/"}
    parameters = [merged_file(whole, files, values)]
    return Node(package="cavf_guidance", executable=name, parameters=parameters, output="screen", **where, **more)


def _check_arguments(context: Any, known: Collection[str]) -> None:
    """All files of a launch share one table of arguments, so its tree must tell which were meant for this one."""
    from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
    from launch.utilities import normalize_to_list_of_substitutions, perform_substitutions

    scope = context.get_locals_as_dict()
    root = getattr(scope.get("event"), "launch_description", None)
    tree = list(_entities(root)) if root else []
    declared = {entity.name for entity in tree if isinstance(entity, DeclareLaunchArgument)}
    includes = [
        entity
        for entity in tree
        if isinstance(entity, IncludeLaunchDescription)
        and os.path.abspath(entity.launch_description_source.location) == scope.get("current_launch_file_path")
    ]
    if not includes:  # a function made the include, and what it passed cannot be seen
        check_names([name for name in context.launch_configurations if name not in declared], known)
        return
    typed = [word.partition(":=")[0] for word in context.argv if ":=" in word]
    check_names(
        [name for name in typed if name not in declared], known, alone=includes == list(getattr(root, "entities", ()))
    )
    passed = (normalize_to_list_of_substitutions(name) for include in includes for name, _ in include.launch_arguments)
    check_names([perform_substitutions(context, name) for name in passed], known)


def _entities(entity: Any) -> Iterator[Any]:
    yield entity
    conditional = [child for _, children in entity.describe_conditional_sub_entities() for child in children]
    for child in (*entity.describe_sub_entities(), *conditional):
        yield from _entities(child)
