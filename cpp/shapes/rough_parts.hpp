#pragma once

#include "parallel/thread_loop.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

/// The part of each element by the survey alone, which is quick but may miss or invent a small cut.
std::vector<Part> RoughParts(const Topology& topology, const Shape& shape, ThreadLoop& threads);

}  // namespace ngscut
