"""What the demos with a manufactured solution share: derivatives, a mesh, a norm and a study."""

from argparse import Namespace
from collections.abc import Callable, Sequence
from typing import Any

from ngsolve import CF, CoefficientFunction, InnerProduct, Integrate, Mesh, x, y, z
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

from ngscut.demos._report import ErrorTable


def gradient(u: CoefficientFunction, dim: int = 2) -> CoefficientFunction:
    """The gradient of a scalar expression, or the Jacobian of a vector."""
    axes = (x, y, z)[:dim]
    if u.dim == 1:
        return CF(tuple(u.Diff(axis) for axis in axes))
    return CF(tuple(gradient(u[i], dim) for i in range(u.dim)), dims=(u.dim, dim))


def divergence(u: CoefficientFunction) -> CoefficientFunction:
    """The divergence of a vector expression, or of each row of a matrix."""
    if len(u.shape) == 2:
        return CF(tuple(divergence(u[i, :]) for i in range(u.shape[0])))
    return sum(u[i].Diff(axis) for i, axis in enumerate((x, y, z)[: u.dim]))


def box(n: int, dim: int = 2) -> Mesh:
    """Triangles or tetrahedra in [-1, 1]^dim, with n intervals along each axis."""

    def stretch(*point: float) -> tuple[float, ...]:
        return tuple(2 * coordinate - 1 for coordinate in point)

    if dim == 2:
        return MakeStructured2DMesh(quads=False, nx=n, ny=n, mapping=stretch)
    return MakeStructured3DMesh(hexes=False, nx=n, ny=n, nz=n, mapping=stretch)


def norm(mesh: Mesh, *pieces: tuple[CoefficientFunction, Any]) -> float:
    """The L2 norm of some functions together, each on its own measure."""
    return sum(Integrate(InnerProduct(u, u) * measure, mesh) for u, measure in pieces) ** 0.5


def study(
    flags: Namespace,
    errors: Callable[[Mesh, int], Sequence[float]],
    norms: Sequence[str],
    coarsest: int,
    dim: int = 2,
) -> None:
    """Prints and plots `errors(mesh, order)` on ever finer boxes, as `parse_flags` asks for it."""
    table = ErrorTable(*norms)
    for order in flags.orders:
        for level in range(flags.levels):
            mesh = box(coarsest * 2**level, dim)
            table.add(order, mesh.ne, *errors(mesh, order))
    table.plot(flags.plot)
