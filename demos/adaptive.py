"""Resolves the flower to a tolerance: refining where it is needed, or at every cut element."""

import argparse
import warnings

from ngscut import GeometryWarning, LevelSetGeometry
from ngscut.demos.flower import FLOWER, coarse_mesh


def resolve(order: int, tolerance: float, adaptive: bool) -> LevelSetGeometry:
    """Refines until the curved interface is within `tolerance` of the flower."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", GeometryWarning)  # the first meshes are too coarse
        geo = LevelSetGeometry(coarse_mesh(), FLOWER, order)
        while geo.MaxDistance() > tolerance:
            geo.MarkForRefinement(tolerance if adaptive else None)
            geo.mesh.Refine()
            geo.Update()
    return geo


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m ngscut.demos.adaptive", description=__doc__)
    parser.add_argument("--order", type=int, default=4)
    parser.add_argument("--tolerance", type=float, default=1e-8)
    flags = parser.parse_args()
    for adaptive, name in ((True, "where needed"), (False, "every cut element")):
        geo = resolve(flags.order, flags.tolerance, adaptive)
        print(f"{name:18}{geo.mesh.ne:8} elements, distance {geo.MaxDistance():.1e}")


if __name__ == "__main__":
    main()
