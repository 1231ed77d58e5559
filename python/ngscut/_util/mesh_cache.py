"""Objects that are made once for a mesh, and again when it has changed."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ngsolve import Mesh

T = TypeVar("T")


class MeshCache:
    def __init__(self, mesh: Mesh) -> None:
        self.mesh = mesh
        self._timestamp = None
        self._entries: dict[Hashable, Any] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        if self._timestamp != self.mesh.ngmesh._timestamp:
            self._timestamp, self._entries = self.mesh.ngmesh._timestamp, {}
        if key not in self._entries:
            self._entries[key] = make()
        return self._entries[key]
