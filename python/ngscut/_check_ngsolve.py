"""Loads NGSolve, and refuses any version but the one that the extension was compiled for."""

import ngsolve

from ._build import NGSOLVE_VERSION

if ngsolve.__version__ != NGSOLVE_VERSION:
    raise ImportError(
        f"ngscut was built for NGSolve {NGSOLVE_VERSION}, but NGSolve {ngsolve.__version__} is "
        f"installed; run: pip install ngsolve=={NGSOLVE_VERSION}, or build ngscut again for this "
        "one, in its folder: pip install --no-build-isolation ."
    )
