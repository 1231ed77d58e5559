#pragma once

#include "polyhedra/box_tree.hpp"

namespace ngscut {

/// Appends the n - 2 triangles of a face with n corners, by cutting off its ears. A convex face
/// becomes the fan from its first corner.
void AppendEars(std::span<const Vec<3>> vertices, std::span<const int> face,
                std::vector<Triple>& triples);

}  // namespace ngscut
