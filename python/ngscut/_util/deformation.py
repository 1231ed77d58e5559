"""The deformation that a mesh carries."""

from collections.abc import Iterator
from contextlib import contextmanager

from ngsolve import GridFunction, Mesh


def set_deformation(mesh: Mesh, deformation: GridFunction | None) -> None:
    mesh.UnsetDeformation() if deformation is None else mesh.SetDeformation(deformation)


@contextmanager
def deformed(mesh: Mesh, deformation: GridFunction | None) -> Iterator[None]:
    """Sets a deformation, or none, and restores the one before."""
    outer = mesh.deformation
    set_deformation(mesh, deformation)
    try:
        yield
    finally:
        set_deformation(mesh, outer)
