"""What the scripts that run under mpiexec have in common."""

import json

from mpi4py.MPI import COMM_WORLD as WORLD
from netgen import meshing
from ngsolve import Integrate, Mesh

from ngscut._core.solvers import local_function
from ngscut._util.mpi import Communicator


def distributed(shape, maxh):
    if WORLD.rank == 0:
        return Mesh(shape.GenerateMesh(maxh=maxh).Distribute(WORLD))
    return Mesh(meshing.Mesh.Receive(WORLD))


def interpolate(field, values):
    # NGSolve's own cumulation is unreliable with MPICH, so each rank sums over its elements alone.
    share = local_function(field.space)
    share.Set(values)
    field.vec.FV().NumPy()[:] = Communicator(field.space.mesh).add_up(
        field.space, share.vec.FV().NumPy()
    )


def total(integral, mesh):
    return WORLD.allreduce(Integrate(integral, mesh))


def product(distributed_vector, function):
    return WORLD.allreduce(distributed_vector.FV().NumPy() @ function.vec.FV().NumPy())


def energy(form, function):
    return product((form.Assemble().mat * function.vec).Evaluate(), function)


def message_of(action, kind=ValueError):
    try:
        action()
    except kind as error:
        return str(error)
    return ""


def report(**findings):
    """Prints those of all ranks, as one line of JSON."""
    everything = WORLD.gather(findings)
    if WORLD.rank == 0:
        print(json.dumps(everything))
