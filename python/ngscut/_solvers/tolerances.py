"""The solvers' thresholds, with their reasons. All are relative."""

# CG's defaults: close to rounding, and far more steps than the preconditioner needs.
TOLERANCE = 1e-12
MAX_STEPS = 500
# The backward error that a solution may have.
ACCEPTED_RESIDUAL = 1e-10
# Iterative refinement goes on for so many steps at most, while each leaves this share or less.
REFINEMENTS = 20
STAGNATION = 0.7
# Shifts of the diagonal in a direct solve. The first that gives a small residual is taken.
SHIFTS = (1e-15, 1e-13, 1e-11)
# Below this share of a whole element's diagonal entries, rounding errors outweigh a row.
NEGLIGIBLE_ROW = 1e-14
# Without a ghost penalty, Nitsche's penalty on a boundary grows as the side's share of an element
# shrinks, down to this share.
LEAST_SHARE = 1e-6
# Of a smooth function's variance in the cut elements, a quarter or more lies within the two sides.
# It counts as jumping if the share is below this, unless the variance is as small as rounding.
SMOOTH_SHARE = 0.05
NOTICEABLE_VARIANCE = 1e-12
# A place that a function picks is reported if two rules differ on its area by this share.
ROUGH_PLACE = 0.1
# A rigid motion is free if its square on the fixed boundary is below this share of the largest.
LEAST_HOLD = 1e-13
# A rigid motion counts as a combination of the others if only this share of it is left.
DEPENDENT_MOTION = 1e-10
