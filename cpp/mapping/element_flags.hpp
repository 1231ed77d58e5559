#pragma once

namespace ngscut {

/// What the mapping's stages note about each element.
struct ElementFlags {
  /// It is in the strip.
  bool mapped : 1 = false;
  /// The polynomials may not capture the level set, so the result is checked against it.
  bool doubtful : 1 = false;
  /// Newton's method failed at some point.
  bool failed : 1 = false;
  /// A fixed facet that the interface runs along keeps part of the element from moving.
  bool locked : 1 = false;
  /// The interface meets a fixed facet at one of its edges under a small angle.
  bool grazed : 1 = false;
  /// It has an edge on a fixed facet, and that costs accuracy.
  bool hampered : 1 = false;
  bool limited : 1 = false;
  bool deformed : 1 = false;
  /// The interface is off by a notable share of the mesh size.
  bool inaccurate : 1 = false;
  /// There is no certificate; only without damping.
  bool distorted : 1 = false;
};

}  // namespace ngscut
