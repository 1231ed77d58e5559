"""ngsxfem's names for several level sets. They raise NotImplementedError when they are used."""

from ._unsupported import SEVERAL_LEVELSETS, Unavailable

DomainTypeArray = Unavailable("DomainTypeArray", SEVERAL_LEVELSETS)
TensorIntersection = Unavailable("TensorIntersection", SEVERAL_LEVELSETS)
TensorUnion = Unavailable("TensorUnion", SEVERAL_LEVELSETS)

__all__ = ["DomainTypeArray", "TensorIntersection", "TensorUnion"]
