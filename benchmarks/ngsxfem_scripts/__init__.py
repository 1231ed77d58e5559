"""Methods written with ngsxfem's API. Each script has a `run(mesh, order)` for the unit box.

They import `ngscut.xfem`, and run under ngsxfem if that name is replaced by `xfem`.
"""
