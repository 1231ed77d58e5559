// Every threshold that decides a result, with its reason. Sizes that only tune speed stand where
// they are used.
//
// None is a length or a level set value. Lengths are in reference coordinates, where an element
// has size one, and values are shares of those on the element. "Noise" is the rounding error of an
// element's coordinates in those units, which grows with its distance from the origin.
#pragma once

#include <array>
#include <limits>

namespace ngscut {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// Quadrature on cut quadrilaterals and hexahedra.
namespace box {

/// What the rounding of the data and a few operations leave of zero, relative to the operands.
constexpr double kRounding = 16 * kEpsilon;
/// A face whose values are this small, relative to the box, lies on the interface up to noise.
/// Noise of 1e-16 is that large next to the values on a mesh of width 1e-6.
constexpr double kFaceNoise = 1e-10;
/// The steepest interface that is integrated as a single graph; its density stays below 6.
constexpr double kMaxSlope = 4;
/// Nearer to a singularity than this many half-lengths, two panels are cheaper than one.
constexpr double kMinClearance = 2;
/// The tightest tolerance. It spans several doubles near 1, so bisection always ends.
constexpr double kMinTolerance = 2e-15;
/// The error per panel in Neg + Pos; below rounding, because there can be many panels.
constexpr double kSumTolerance = 1e-17;
/// Where noise decides how two boxes share a face, both resolve it this well at every order.
constexpr double kSharedTolerance = 1e-13;
/// The points allowed in a rule up to order 10. Only boxes close to a saddle get there; they are
/// swept again with a tolerance that is looser by `kRelaxation`, one digit at a time.
constexpr double kPointBudget = 190'000;
constexpr double kRelaxation = 10;

}  // namespace box

// Quadrature on cells that several level sets cut.
namespace arrangement {

/// Narrower strips and panels, and smaller slopes of walls, are rounding errors.
constexpr double kNarrowest = 16 * kEpsilon;
/// Strips below this share of a cell come and go with rounding, and say nothing of a panel.
constexpr double kFaintest = 1e-10;
/// Polynomials are trusted up to this share of a cell's size around it.
constexpr double kAround = 0.1;
/// Surfaces are one if they differ by less than so many times their errors. That is not tried if
/// the sine between their normals exceeds `kParallel`.
constexpr double kCoincidence = 4;
constexpr double kParallel = 0.3;
/// A height has at least this cosine with the normals, unless the cell has been halved so often
/// that many faces must meet in it. After `kMostSplits` its faces are taken to be planar.
constexpr double kLeastSteepness = 0.15;
constexpr int kPatientSplits = 12;
constexpr int kMostSplits = 48;
/// Cells are split off their middle, where no face of a user's is likely to lie.
constexpr double kSplitShare = 0.4871537;
/// The ratio of Legendre coefficients two degrees apart on a panel that is smooth enough: each
/// Gauss point then gains more than a digit.
constexpr double kDecay = 0.02;
/// Only a face that touches another along a curve needs more panels between two breaks.
constexpr size_t kMostPanels = 48;
/// An edge is traced in steps of this share of its block, which turn by less than this cosine.
constexpr double kEdgeStep = 0.2;
constexpr double kEdgeCosine = 0.95;
/// A moment that a thinned rule misses by more than this share of the measure shows a breakdown.
constexpr double kThinningError = 1e-11;
/// Smaller pivots, and smaller shares of the largest weight, are rounding errors in thinning.
constexpr double kThinningRank = 1e-13;
constexpr double kThinningNoise = 1e-15;

}  // namespace arrangement

// Shapes.

/// The least error of a leaf, in rounding errors of the mesh's coordinates. Values at vertices
/// below `kSnapNoise` become zero; that is well above, so that neighbours agree on them.
constexpr double kLeafNoise = 32;
constexpr double kSnapNoise = 8 * kLeafNoise;
/// The mapping takes a leaf that differs from its interpolant by less than this share of its range
/// on the element. It moves points by about as much, so other leaves count as near up to there.
constexpr double kMildBend = 0.15;
/// Hard elements aim at this error, times (h / size of the mesh)^order. A mesh with fewer elements
/// across than 1 / `kCoarsestFit` counts as having that many. Missing the aim by less than
/// `kRoughFit` is no reason to warn.
constexpr double kFitAccuracy = 0.01;
constexpr double kCoarsestFit = 0.125;
constexpr double kRoughFit = 1e-3;
/// A fit's error is taken to be so many times the largest that samples show.
constexpr double kFitSafety = 3;
/// A block is split until its gradients differ from their mean by less than this share of it.
constexpr double kTameSlope = 0.6;
/// Only a kink or a singular point of a leaf needs more blocks in an element, or smaller ones.
/// More do not help at a kink, so an expression that may have one gets fewer.
constexpr size_t kMostBlocks = 5000;
constexpr size_t kMostBlocksAtKinks = 500;
constexpr double kSmallestBlock = 1e-7;
/// Faces lie opposite each other if the cosine between their normals is below minus this.
constexpr double kOpposite = 0.9;

// Polyhedra. Lengths below `kLeafNoise` rounding errors of the coordinates are their tolerance: a
// triangle that near to a facet lies on it, and its sides are probed that far from it.

/// Corners within this share of the tolerance lie on a plane that splits a cell.
constexpr double kCarvingNoise = 0.25;
/// What lies next to an edge is probed so many tolerances from it. So an element must know the
/// triangles that come within the second number of them.
constexpr double kBesideEdge = 237;
constexpr double kNearEdge = 4 * kBesideEdge;
/// About what single precision and a few operations leave of a coordinate.
constexpr double kSingleRounding = 1e-6;
/// Triangles meet in an edge if the sine between them exceeds this. A flat face that was stored in
/// single precision stays below, unless its triangles are a thousandth of its size.
constexpr double kCrease = 1e-4;
/// Vertices at open edges are welded within these shares of the largest coordinate, in turn: for
/// double and single precision, and for six printed digits. But never within more than this share
/// of the radius of the model.
constexpr std::array kWeldShares{1e-13, 2.5e-7, 2e-5};
constexpr double kWidestWeld = 1e-3;
/// A surface encloses nothing if closing its holes takes more than this share of its area. A
/// tetrahedron without one side needs a third, and a sheet all of it.
constexpr double kLargestHole = 0.6;
/// Triangles that bound nothing are reported from these shares of the area on: if they are inside
/// out, and if they cancel. Less comes from folds that rounding or the closing of holes has made.
constexpr double kLeastInsideOut = 1e-5;
constexpr double kLeastSheet = 1e-2;
/// Lines that do not cross carve a triangle into a few pieces each, and the ray from a piece passes
/// some dozen triangles. Where that makes this many for each line, the surface is a tangle.
constexpr size_t kTangledWork = 3000;

// Tiles for pictures.

/// How much the slope along an axis may vary if roots are sought along it. A quarter keeps the
/// poles of those roots four box widths away.
constexpr double kSlopeVariation = 0.25;
/// Only the boxes at a saddle are halved this often.
constexpr int kMostHalvings = 24;

// Tables of the basis.

/// A change of orientation has mostly whole entries; those this close to one are rounded to it.
constexpr double kTableRounding = 1e-8;
/// A monomial below this share of a mode's largest is an error of the interpolation that found it.
constexpr double kAbsentMonomial = 1e-4;

// The background mesh and the inverses of element maps.

/// A box is affine if its mixed terms are below so many rounding errors of its coordinates.
constexpr double kAffineNoise = 8;
/// A periodic identification is a translation if its offsets agree to this, which mesh files with
/// seven digits still do.
constexpr double kTranslationError = 1e-6;
/// Newton's method stops after a step of this length, since the next would be its square; or of
/// the length that noise can cause.
constexpr double NewtonTolerance(double noise) { return 1e-8 + (16 * noise); }
constexpr int kNewtonIterations = 20;
/// A point this close to a facet counts as inside, so that no walk goes back and forth across it.
constexpr double kOnFacet = 1e-10;
/// A displaced point is a few elements away at most, so a longer walk has lost its way.
constexpr int kLongestWalk = 32;
/// Farther than this from where it was, an element's polynomials say little about a point.
constexpr double kFarthestPreimage = 0.5;
/// A point of a patch that is found this far from its straight position lies on a fold of the
/// neighbour's extension. It then keeps this share of its distance from the facet, so many times.
constexpr double kFarthestCounterpart = 1;
constexpr double kStepTowardsFacet = 0.75;
constexpr int kMostStepsTowardsFacet = 40;

// The level set.

/// Differences below this share of an element's values may be rounding errors.
constexpr double kSignificant = 1e-6;
/// A level set is planar if it differs from its interpolant by less than so many times the noise.
constexpr double kPlanarNoise = 8;
/// Vertex values this much smaller than those inside say nothing about the level set's shape.
constexpr double kLargestBend = 1e30;
/// The polynomial fits badly, as at a kink, if it misses this share of the level set's bend.
constexpr double kBadFit = 0.15;

// The line search.

/// A root farther away than this belongs to another branch.
constexpr double kLongestShift = 1;
/// Where there is no root, the first Newton step is taken, cut to this length.
constexpr double kFallbackShift = 0.25;
/// A longer step leaves the region where the polynomial was fitted, so the result is checked.
constexpr double kDoubtfulReach = 0.2;

// Fixed facets.

/// Normals of straight facets differ by less than this angle if the facets are coplanar.
constexpr double FlatAngle(double noise) { return 1e-10 + (64 * noise); }
/// Curved facets that meet at smaller angles are one smooth boundary. Within a named region the
/// kinks come from the curving's error; between two they are more likely to be meant.
constexpr double kSmoothAngle = 0.3;
constexpr double kRegionJoinAngle = 0.01;
/// The farthest that the middle of an entity may slide, relative to the entity's length. A longer
/// slide would distort the element more than the interface gains.
constexpr double kLongestSlide = 0.1;
/// Below this sine, an interface grazes a fixed facet. A periodic one may then move with it; at any
/// other, sliding is too uneven for full order.
constexpr double kGrazing = 0.5;

// The certificate and the limiter.

/// A certified mapping has at least this determinant and at most this Frobenius norm everywhere.
/// Together they bound its condition number, and a resolved interface comes near neither.
constexpr double kMinJacobian = 0.05;
constexpr double kMaxStretch = 10;
/// Bounds are lowered by this, which is far more than the rounding errors of the coefficients.
constexpr double kBoundMargin = 1e-7;
/// An element that needs more subdivisions is close to the threshold, and is damped instead.
constexpr int kMostSubdivisions = 500;
/// Damping aims above the threshold, so that a neighbour's damping seldom undoes it.
constexpr double kDampedJacobian = 2 * kMinJacobian;
/// The interface may be this much worse than the planar one at the sample points. Damping aims at
/// the planar error itself, for the same reason.
constexpr double kPlanarSlack = 1.05;
/// Finds a damping factor to 1/64, which is finer than the margins above.
constexpr int kBisections = 6;
/// After so many rounds requests are at least halvings, and after twice as many they remove the
/// displacement, which is always certified. So the rounds come to an end.
constexpr int kPatientRounds = 12;

// Ghost penalties.

/// Keeps Nitsche's terms positive definite where the interface cuts a sliver of zero width off a
/// simplex, and the condition number within a factor of ten for all cuts. Half of it does neither.
constexpr double kFullPenalty = 2;
/// An element with at least this share in a part holds its neighbours. Less spoils the condition
/// number at high orders; more ties more elements across borders, which costs accuracy there.
constexpr double kWellCut = 0.25;
/// A badly cut element looks for a well cut one within so many facets. Polynomials that are
/// extended further bound nothing.
constexpr int kLongestChain = 8;
/// Shares count as equal if they differ by less than a factor of two to the inverse of this.
constexpr int kStepsPerOctave = 8;
/// Ties keep Nitsche's method definite down to this λ, which leaves a third of the default spare.
constexpr double kAssumedNitsche = 27;
/// An element is tied if some polynomial has less energy in the domain than this share of its mass
/// on the whole element. More costs accuracy, and less costs steps of CG.
constexpr double kLeastEnergy = 1e-4;
/// The binary logarithms of the least and the largest share of the full penalty that is tried.
constexpr int kWeakestTie = -14;
constexpr int kStrongestTie = 3;
/// A tie is so many times as strong as definiteness asks.
constexpr double kTieMargin = 2;
/// A share of an element below this is what rounding leaves of a point, a line or a surface.
constexpr double kVoidShare = 1e-12;

// Sum factorisation.

/// Two shape functions have the same factor along an axis if those differ by less than this share.
constexpr double kSameFactor = 1e-11;

// Aggregation.

/// An element follows a root next to it if its share is below this times the root's. At 0.5 the
/// condition number at k = 4 varies with the cut by a factor of 100 and more; at 1 errors double.
constexpr double kRootShare = 0.9;
/// With less than this times the largest share around it, an element also follows the root of a
/// neighbour. So the share doubles with each step, and few steps lead along a thin wall.
constexpr double kRemoteRootShare = 0.5;
/// An element of another material counts with this times its share, as the solution may have a kink
/// on the way.
constexpr double kForeignRoot = 0.1;
/// A Bernstein coefficient takes another root than its element's if the square of the distance is
/// below this share. More keeps more roots in an element. No grid has this ratio by symmetry.
constexpr double kNearerRoot = 0.4321;
/// Among such roots, distances that differ by less than this share are equal, so that all elements
/// choose alike whatever their rounding errors.
constexpr double kEquallyNear = 1e-5;
/// An element that keeps its unknowns is reported if its share is below the first of these, where
/// Nitsche's default penalty fails, or if a function has less than the second of its mass there.
constexpr double kWeakRoot = 0.05;
constexpr double kLeastMass = 1e-11;
/// A root's polynomial is fitted on its share of the side, and with this weight on the rest.
constexpr double kWeightBeyondRoot = 1e-6;
/// A Bernstein coefficient of a shape function below this share of the largest is rounding.
constexpr double kBernsteinNoise = 1e-7;

// Values at physical points.

/// A point counts as on the interface up to this many times the largest error that samples of the
/// interface show, as they may miss the worst; and always within these shares of its element.
constexpr double kInterfaceMargin = 3;
constexpr double kNearestMargin = 1e-9;
constexpr double kWidestMargin = 0.5;
/// Only a mesh that is far too coarse for its level set bends an element farther than this.
constexpr double kFarthestBend = 0.75;
/// The step of the central differences for the curvature. It balances their error and rounding.
constexpr double kCurvatureStep = 1e-4;

// Closest points. Coordinates are those of a patch of the interface, which has size one.
namespace distance {

/// A patch departs from its affine map by at most so many times what its nodes show.
constexpr double kSagBetweenNodes = 1.5;
/// A triangle is a segment if the squared sine of an angle is below this.
constexpr double kFlatSimplex = 1e-12;
/// Newton's method needs this share of the convexity that the distance from a plane has.
constexpr double kLeastConvexity = 0.05;
/// A shorter step is the last: it leaves its square in the foot, and less in the distance.
constexpr double kLastStep = 1e-5;
/// A patch is taken to be as near as the nearest if it is farther by less than the interface's sag
/// in its element; but at most by this share of the element's size.
constexpr double kLargestSag = 0.1;
/// Normals with at least this cosine come from one smooth piece of the interface.
constexpr double kOneSheet = 0.8;
/// A ball holds none of the interface if its radius is this share of the distance that was found.
constexpr double kTrustedBall = 0.9;
/// An interface that ends at the outer boundary is continued so many element sizes beyond it.
constexpr double kContinuation = 2;
/// A one-sided velocity is continued linearly for about so many element sizes.
constexpr double kLinearReach = 3;
/// How much more an error on the interface counts than a change at the nodes. With this, a hundred
/// redistancings double the interface's error; more would let the nodes change by more.
constexpr double kTraceWeight = 100;
/// The solve for that change stops at this residual or after so many steps.
constexpr double kTraceAccuracy = 0.01;
constexpr int kTraceIterations = 30;
/// No node changes by more than so many times the largest error in its elements.
constexpr double kLargestCorrection = 4;

}  // namespace distance

// The transport of level sets.
namespace transport {

/// The flux is the central one plus this share of the upwind flux's penalty on jumps. The full
/// penalty wears thin filaments and corners off; much less lets ripples from kinks spread.
constexpr double kUpwindShare = 0.1;
/// The flow enters through a facet if it does so with this share of the element's greatest speed.
/// Less is the error of a computed velocity at a wall.
constexpr double kLeastInflow = 0.02;
/// The projection reduces the residual of nodal averages, which is already small, by this factor.
constexpr double kProjectionAccuracy = 1e-2;
constexpr int kProjectionIterations = 200;

}  // namespace transport

// Derivatives by the level set.

/// The step of central differences of fourth order. It balances their error and rounding.
constexpr double kDifferenceStep = 5e-4;
/// A leaf passes through a point of an edge if it is this near, and crosses another at this sine.
constexpr double kThroughEdge = 1e-7;
constexpr double kCrossingSine = 1e-6;

// Warnings.

/// An interface is inaccurate if its error exceeds this share of the element's range of values,
/// and so about this share of the mesh size.
constexpr double kInaccurate = 0.02;
/// An interface is exact if its error is below so many times the noise.
constexpr double kExactNoise = 1024;
/// At a kink the slope jumps by this share of the element's range of values, and by so many times
/// the noise, which the small steps that find it magnify.
constexpr double kKinkSlope = 1e-3;
constexpr double kKinkNoise = 1e6;
/// A kink costs accuracy if the error at it is this many times the usual one of smooth elements.
constexpr double kKinkLoss = 3;
/// Next to a fixed facet, an element is integrated directly if its error is this many times the
/// largest that samples show elsewhere.
constexpr double kHamperedLoss = 3;
/// A fixed facet costs accuracy if the error at it is this many times that elsewhere, or the larger
/// of these shares of the planar interface's; it does not below the smaller.
constexpr double kLockedLoss = 10;
constexpr double kLockedShare = 0.2;
constexpr double kLeastLockedShare = 1e-4;

// Space-time, and subdivided cells.

/// A time that misses a slab by this share of the slab and of its start counts as its end. That
/// covers the rounding of a sum of many steps.
constexpr double kTimeSlack = 1e-11;
/// The order of the rule in time for the mean share of a cell.
constexpr int kShareTimeOrder = 7;
/// In each round, a displacement that has no certificate between the nodes is damped by this.
constexpr double kSlabDamping = 0.7;
/// The mapping's error, in units of an element of size h, is about this factor times (h / R)^k on
/// a sphere of radius R. An element is rough if its error exceeds that for R as this share of the
/// mesh's extent, and also this many times the median along the interface.
constexpr double kSphereError = 0.01;
constexpr double kRoughRadius = 0.125;
constexpr double kRoughLoss = 10;
/// Joined hard elements share a rule in time if it has at most so many breaks, in 2D and in 3D.
/// More cost too much.
constexpr std::array<size_t, 2> kMostSharedBreaks = {32, 4};
/// Newton's method for the time at which a drop vanishes or two merge: its steps, its difference
/// quotients, its residual over the level set's size, and where it gives up, in reference lengths.
constexpr int kMostCriticalSteps = 20;
constexpr double kCriticalDifference = 1e-6;
constexpr double kCriticalResidual = 1e-10;
constexpr double kCriticalEscape = 5;
/// That counts within this distance from the centre of a reference cell, which covers all of them.
constexpr double kCriticalReach = 0.9;
/// Neighbours find one event at times that differ by their errors; closer than this they are one.
constexpr double kSameCriticalTime = 1e-4;
/// A step is too long if the interpolation in time misplaces the interface by this share of an
/// element. That is tried this far between the nodes, where no period of the motion is likely to
/// hide.
constexpr double kHurriedShare = 0.25;
constexpr double kBetweenNodes = 0.381966;
/// A cell is subdivided into at most two to this power of simplices or boxes.
constexpr int kMostLatticeBits = 16;

// The solvers.

/// The supernodal inverse refines until no entry of the system has to change by more than this
/// share to make the solution exact.
constexpr double kBackwardError = 1e-13;
/// Shifts the scaled diagonal of a smoother's block, so that single precision can hold its factor.
constexpr double kBlockShift = 1e-11;
/// Keeps exact solves finite where a side is only a point or a line, and has a singular matrix.
constexpr double kStripShift = 1e-14;
/// Nodes are aggregated along couplings that have at least this share of their strongest.
constexpr double kStrongCoupling = 0.25;
/// Bodies stay apart if no entry of the diagonally scaled matrix between them is as large as this.
constexpr double kLooseCoupling = 1e-3;
/// A motion of a body counts as a combination of the others if less than this share is left of it.
constexpr double kDependentMotion = 1e-6;

}  // namespace ngscut
