#include "polyhedra/ears.hpp"

#include <list>

namespace ngscut {

void AppendEars(std::span<const Vec<3>> vertices, std::span<const int> face,
                std::vector<Triple>& triples) {
  Vec<3> normal = 0.0;
  for (size_t i = 2; i < face.size(); i++)
    normal += AreaNormal({vertices[face[0]], vertices[face[i - 1]], vertices[face[i]]});
  normal = Unit(normal);
  // Nearly straight counts as no turn to the left.
  const auto turns_left = [&](int a, int b, int c) {
    const Triangle corners{vertices[a], vertices[b], vertices[c]};
    return InnerProduct(AreaNormal(corners), normal) >
           kSingleRounding * L2Norm2(LongestEdge(corners));
  };
  std::vector<int> dents;
  for (const size_t i : Range(face.size()))
    if (!turns_left(face[(i + face.size() - 1) % face.size()], face[i],
                    face[(i + 1) % face.size()]))
      dents.push_back(face[i]);
  const auto is_ear = [&](const Triple& ear) {
    const auto is_covered = [&](int dent) {
      for (int i = 0; i < 3; i++)
        if (L2Norm2(vertices[dent] - vertices[ear[i]]) == 0 ||
            turns_left(ear[(i + 1) % 3], ear[i], dent))
          return false;
      return true;
    };
    return turns_left(ear[0], ear[1], ear[2]) && std::ranges::none_of(dents, is_covered);
  };

  // The first three are the candidate. A face that crosses itself may have no ear; then any will
  // do.
  std::list<int> ring(face.begin(), face.end());
  for (size_t failures = 0; ring.size() >= 3;) {
    const auto tip = std::next(ring.begin());
    if (const Triple ear{ring.front(), *tip, *std::next(tip)};
        ring.size() == 3 || failures >= ring.size() || is_ear(ear)) {
      triples.push_back(ear);
      ring.erase(tip);
      if (failures <= ring.size()) failures = 0;
    } else {
      ring.splice(ring.end(), ring, ring.begin());
      failures++;
    }
  }
}

}  // namespace ngscut
