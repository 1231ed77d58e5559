from ._draw import DrawCut
from ._vtk import VTKSeries, WriteVTK

__all__ = ["DrawCut", "VTKSeries", "WriteVTK"]
