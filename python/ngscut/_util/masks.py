"""NGSolve's BitArrays as NumPy arrays."""

import numpy as np
from ngsolve import BaseVector, BitArray, Projector
from numpy.typing import NDArray


def as_mask(bits: BitArray) -> NDArray[np.bool_]:
    ones = BaseVector(len(bits))
    ones[:] = 1
    Projector(bits, True).Project(ones)
    return ones.FV().NumPy() > 0
