"""Prints, as JSON, what each rank finds of interface problems. Run under mpiexec."""

import json

from geometry_on_ranks import WORLD, distributed, message_of
from netgen.geom2d import unit_square
from ngsolve import IfPos, Integrate, sin, sqrt, x, y

from ngscut import NEG, POS, LevelSetGeometry, SolveInterface


def moments(geo, **data):
    solution = SolveInterface(geo, **{"ghost_penalty": 0} | data)
    sides = zip(solution.components, (NEG, POS), strict=True)
    shares = [Integrate((1 + x) * uh * geo.dx(part), geo.mesh) for uh, part in sides]
    return [abs(WORLD.allreduce(share)) for share in shares]


def main():
    mesh = distributed(unit_square, 0.06)
    circle = LevelSetGeometry(mesh, sqrt((x - 0.5) ** 2 + (y - 0.5) ** 2) - 0.31, 3)
    corner = LevelSetGeometry(mesh, sqrt(x * x + y * y) - 0.25, 2)
    data = {"alpha": (2, 1), "f": (1, x), "dirichlet": sin(3 * x + y)}
    numbers = {
        "circle": moments(circle, **data, beta=(1, 1.5)),
        "corner": moments(corner, **data, dirichlet_on="left", neumann=y, jump=x),
        "complex": moments(circle, alpha=1 + x, f=1j, dirichlet=y),
    }
    actions = {
        "ghost penalty": lambda: moments(circle, **data, ghost_penalty=1),
        "alpha": lambda: moments(circle, **data | {"alpha": (1, IfPos(x + y - 1.9, -1, 1))}),
        "f": lambda: moments(circle, **data | {"f": sqrt(1.9 - x - y)}),
        "singular": lambda: moments(circle, **data, dirichlet_on=[]),
    }
    errors = {name: message_of(action) for name, action in actions.items()}
    everything = WORLD.gather({"numbers": numbers, "errors": errors})
    if WORLD.rank == 0:
        print(json.dumps(everything))


if __name__ == "__main__":
    main()
