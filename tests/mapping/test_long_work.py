"""A long update reports its progress and stops on Ctrl-C."""

import signal
import subprocess
import sys

SCRIPT = """
import signal
from ngsolve import *
from ngsolve.meshes import MakeStructured3DMesh
from ngscut import *

geo = LevelSetGeometry(MakeStructured3DMesh(hexes=True, nx=12, ny=12, nz=12), x + 1, order=8)
signal.signal(signal.SIGINT, signal.default_int_handler)  # background jobs ignore it otherwise
ngsglobals.msg_level = 3
try:
    for _ in range(50):
        geo.Update(sin(5 * x) + sin(5 * y) + sin(5 * z))
        geo.Update(x + 1)
except KeyboardInterrupt:
    print("interrupted with", geo.quality.cut_elements, "cut elements")
"""


def test_ctrl_c_ends_an_update_and_leaves_the_old_geometry():
    with subprocess.Popen([sys.executable, "-c", SCRIPT], stdout=subprocess.PIPE) as process:
        progress = b""
        while b"/" not in progress and (more := process.stdout.read1()):
            progress += more
        process.send_signal(signal.SIGINT)
        assert b"/" in progress
        assert b"interrupted with 0 cut elements" in process.stdout.read()
