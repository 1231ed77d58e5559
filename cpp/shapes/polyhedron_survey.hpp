#pragma once

#include "shapes/survey.hpp"

namespace ngscut {

/// Throws if the polyhedron comes near an element whose facets are not planar.
Sightings SurveyPolyhedron(const Leaves& leaves, int leaf, IntRange places, double tolerance,
                           double band);

}  // namespace ngscut
