"""Writes a file and a series, and then loses the last rank in the way that the argument names."""

import os
import signal
import sys

from ngsolve import CF, Norm, x, y
from ranks import WORLD

from ngscut import NEG, BackgroundMesh, LevelSetGeometry, SolvePoisson, VTKSeries, WriteVTK


def die(*_):
    os.kill(os.getpid(), signal.SIGKILL)


def main():
    mesh = BackgroundMesh(((-1, -1), (1, 1)), 0.1, comm=WORLD)
    geo = LevelSetGeometry(mesh, Norm(CF((x, y))) - 0.77, 2)
    SolvePoisson(geo, 1)
    WriteVTK("disk", geo, NEG, {"u": x + 2 * y})
    VTKSeries("series", geo, NEG, {"u": x + 2 * y}).Write(0)
    if WORLD.rank == WORLD.size - 1:
        if sys.argv[1] == "raises":
            raise KeyError("on one rank alone")
        # Its piece is written and not yet in place, when those of the others may be.
        sys.addaudithook(lambda event, _: event == "os.rename" and die())
    WriteVTK("disk", geo, NEG, {"u": CF(7)})


if __name__ == "__main__":
    main()
