"""The options, such as ``bounces``, of the one mesh that a group's unmarked objects form.

An object may override a value that it inherits from the group, but it must not contradict another
object. One that repeats the group's value has stated it too, and only its own descendants may
override it. So the order of the objects in the file plays no role.

An object is unmarked if it names no kind with the key ``scatterer``.
"""

from collections import Counter
from typing import Any

import attrs

from ..._errors import ScatterkitError
from .._scenes.vocabulary import pick
from .annotations import MESH_KEYS
from .nodes import Node


@attrs.define
class MeshOptions:
    """Collects the mesh options that the unmarked objects of one group state."""

    inherited: dict[str, Any]  # the options of the group and its ancestors
    _overrides: dict[str, Any] = attrs.Factory(dict)  # objects' values unlike the inherited ones
    _repeats: Counter[str] = attrs.Factory(Counter)  # how many objects repeat each inherited value

    def add_branch(self, node: Node, repeated_above: tuple[str, ...] = ()) -> None:
        """Add the options of an object and its descendants, or raise if one is contradicted.

        ``repeated_above`` holds a key once for each ancestor that repeats its inherited value.
        """
        for key, value in pick(node.keys, MESH_KEYS).items():
            if value == self.inherited.get(key):
                agrees = key not in self._overrides
                self._repeats[key] += 1
                repeated_above += (key,)
            else:
                only_ancestors_repeat = self._repeats[key] == repeated_above.count(key)
                first_override = self._overrides.setdefault(key, value)
                agrees = only_ancestors_repeat and value == first_override
            if not agrees:
                raise ScatterkitError(
                    f"{key}: the unmarked objects of a group form one mesh, so they must agree on "
                    'it. Give this one scatterer = "mesh" to keep it apart'
                )
        for child in node.children:
            self.add_branch(child, repeated_above)

    def merged(self) -> dict[str, Any]:
        """Return the options of the mesh, as keyword arguments of the kind "mesh"."""
        return self.inherited | self._overrides
