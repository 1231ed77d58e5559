#pragma once

#include "base/common.hpp"

namespace ngscut {

enum class SearchDirection : std::uint8_t { Linear, Gradient, Smooth };
enum class Projection : std::uint8_t { Oswald, L2 };

/// How the mapping is built; LevelSetGeometry documents each choice.
struct Options {
  int order = 2;
  bool certify = true;
  /// The paper's barrier; infinite for none.
  double gamma = 0;
  SearchDirection direction = SearchDirection::Gradient;
  Projection projection = Projection::Oswald;
  bool keep_boundary = true;
  double band = 0;
  /// Whether a plain level set is integrated directly where a fixed facet hampers the mapping, and
  /// in a slab also where the mapping is rough.
  bool direct_at_walls = true;
  /// If given, the displacement fades out as this goes from zero to one.
  Function blending;
};

}  // namespace ngscut
