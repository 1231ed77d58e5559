#pragma once

#include <cstdint>

namespace ngscut {

/// A side of the level set or the interface; or, combined with `|`, a set of them.
///
/// Zero counts as positive everywhere, so a cell is cut if it has a negative and a
/// non-negative vertex.
enum class Part : std::uint8_t { Neg = 1, Pos = 2, If = 4 };

constexpr Part operator|(Part a, Part b) {
  return static_cast<Part>(static_cast<unsigned>(a) | static_cast<unsigned>(b));
}

constexpr Part operator&(Part a, Part b) {
  return static_cast<Part>(static_cast<unsigned>(a) & static_cast<unsigned>(b));
}

constexpr bool Intersects(Part a, Part b) {
  return (static_cast<unsigned>(a) & static_cast<unsigned>(b)) != 0;
}

/// Where a cell lies whose vertex values span [lowest, highest].
constexpr Part PartOfRange(double lowest, double highest) {
  if (lowest >= 0) return Part::Pos;
  return highest < 0 ? Part::Neg : Part::If;
}

}  // namespace ngscut
