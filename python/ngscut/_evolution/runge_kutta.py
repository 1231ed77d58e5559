"""The substeps of `Advect`: the classical Runge-Kutta method, within its limit of stability."""

import math
from typing import Any

import numpy as np
from ngsolve import BaseVector, CoefficientFunction, Parameter

from .._core import evolution
from .velocity import Velocity

#: The step times the flow's frequency that is aimed at, and accepted. The eigenvalues of the scheme
#: allow 4.1 on simplices and 4.5 on boxes, at all orders.
_AIM, _LIMIT = 3.5, 3.8
#: In a substep, the velocity's departure from a line moves a point by at most this share of a cell.
_WOBBLE = 1e-4
#: No velocity vanishes at the start, the middle and the end of this share of a step by design.
_FIRST_SHARE = 0.618034
#: More would not end within days.
_MOST_SUBSTEPS = 1e8


def integrate(
    transport: evolution.Transport,
    values: BaseVector,
    velocity: Velocity,
    inflow: CoefficientFunction | None,
    time: Parameter | None,
    dt: float,
) -> None:
    """Advances `values`, and leaves `time` changed. Backwards is forwards in the opposite flow."""
    sign, start = math.copysign(1, dt), 0.0 if time is None else time.Get()

    def set_time(elapsed: float) -> None:
        if time is not None:
            time.Set(start + sign * elapsed)

    def flow_at(elapsed: float) -> evolution.Flow:
        set_time(elapsed)
        return transport.flow(velocity.on_background(), sign)

    def start_inflow(given: CoefficientFunction, elapsed: float, step: float) -> list[Any]:
        """Returns its slopes. Its exact values in the stages would reduce the method's order."""
        samples = []
        for share in (1, 1 / 2, 0):
            set_time(elapsed + share * step)
            transport.sample("inflow", given, True, values)
            samples.append(values.FV().NumPy()[outer] / step)
        c, b, a = samples
        return [4 * b - 3 * a - c, c - a, a - 4 * b + 3 * c]

    outer = slice(transport.inner_size, None)
    stage, rate, total = (values.CreateVector() for _ in range(3))
    first = flow_at(0)
    elapsed, longest = 0.0, abs(dt) * (1 if time is None else _FIRST_SHARE)
    while elapsed < abs(dt):
        rest = abs(dt) - elapsed
        count = rest * first.frequency / _AIM
        if count > _MOST_SUBSTEPS:
            raise ValueError(f"this velocity and dt need {count:.1e} substeps on this mesh")
        step = min(longest, rest / max(1, math.ceil(count * (1 - 1e-9))))
        middle = last = first
        if time is not None:
            middle, last = flow_at(elapsed + step / 2), flow_at(elapsed + step)
            if not _resolves(step, first, middle, last):
                longest = step / 2
                continue
            longest = 2 * step

        transport.follow_outflow(first, values)
        slopes = [0.0] * 3 if inflow is None else start_inflow(inflow, elapsed, step)
        stage.data = total.data = values
        for flow, slope, weight, advance in (
            (first, slopes[0], 1 / 6, 1 / 2),
            (middle, slopes[1], 1 / 3, 1 / 2),
            (middle, slopes[1], 1 / 3, 1),
            (last, slopes[2], 1 / 6, 0),
        ):
            transport.apply(flow, stage, rate)
            rate.FV().NumPy()[outer] = slope
            total.data += weight * step * rate
            stage.data = values + advance * step * rate
        values.data = total
        first, elapsed = last, abs(dt) if step == rest else elapsed + step
    transport.follow_outflow(first, values)


def _resolves(step: float, *flows: evolution.Flow) -> bool:
    first, middle, last = (flow.factors.FV().NumPy() for flow in flows)
    is_stable = step * max(flow.frequency for flow in flows) <= _LIMIT
    return is_stable and step * np.abs(first - 2 * middle + last).max() <= _WOBBLE
