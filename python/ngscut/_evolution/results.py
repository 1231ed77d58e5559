"""H1 functions on the undeformed mesh, from the arrays that the core computes."""

import numpy as np
from ngsolve import H1, FESpace, GridFunction, MatrixValued, VectorH1

from .._util.mesh_cache import MeshCache


def fill_components(function: GridFunction, columns: np.ndarray) -> None:
    """Each column has the coefficients of a component, or of its real or imaginary part."""
    values = columns.view(complex) if function.is_complex else columns
    function.vec.FV().NumPy().reshape(values.shape[::-1])[:] = values.T


def shared_space(
    cache: MeshCache, order: int, shape: tuple[int, ...] = (), is_complex: bool = False
) -> FESpace:
    """Making a space costs as much as an update, so results share theirs."""

    def make() -> FESpace:
        mesh = cache.mesh
        if shape == (mesh.dim,):
            return VectorH1(mesh, order=order, complex=is_complex)
        scalars = H1(mesh, order=order, complex=is_complex)
        if len(shape) < 2:
            return scalars ** shape[0] if shape else scalars
        if shape != (shape[0], shape[0]) or is_complex:
            raise ValueError(
                "f must be a scalar, a vector or a real square matrix; extend its rows"
            )
        return MatrixValued(scalars, dim=shape[0])

    return cache.get(("H1", order, shape, is_complex), make)
