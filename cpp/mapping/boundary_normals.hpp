#pragma once

#include "parallel/communicator.hpp"

namespace ngscut {

template <int D>
double SineBetween(const Vec<D>& a, const Vec<D>& b) {
  return L2Norm(a - InnerProduct(a, b) * b);
}

/// A facet that has to stay in place, at the middle of one of its entities.
template <int D>
struct FixedFacet {
  Vec<D> normal;
  /// The angle by which rounding may have turned the normal.
  double noise;
  int region;
  bool flat;
  /// Whether the facet belongs to a curved element.
  bool curved;

  bool Continues(const FixedFacet& other) const {
    const double smooth = region == other.region ? kSmoothAngle : kRegionJoinAngle;
    return SineBetween(normal, other.normal) < (curved && !(flat && other.flat) ? smooth : noise);
  }
};

/// The fixed facets through an entity: one inside a smooth boundary, two on an edge where
/// boundaries meet.
template <int D>
class BoundaryNormals {
 public:
  /// `offset` holds the mode coefficients of the distance by which the entity has left the fixed
  /// facet. The facets of a smooth boundary are averaged, so that their order does not matter.
  void Add(const FixedFacet<D>& fixed, FlatVector<> offset = {0, nullptr}, double weight = 1) {
    for (Entry& known : facets_) {
      if (!fixed.Continues(known.fixed)) continue;
      if (fixed.flat && known.fixed.flat) return;
      const double sign = std::copysign(1.0, InnerProduct(fixed.normal, known.fixed.normal));
      const Vec<D> sum = known.normal_sum + (sign * weight) * fixed.normal;
      known.offset =
          (1 / L2Norm(sum)) * (L2Norm(known.normal_sum) * known.offset + (sign * weight) * offset);
      known.normal_sum = sum;
      known.fixed.normal = (1 / L2Norm(sum)) * sum;
      return;
    }
    if (facets_.size() < D - 1)
      facets_.push_back({.fixed = fixed, .normal_sum = weight * fixed.normal, .offset = offset});
  }

  /// The shortest change of the mode coefficients that removes each offset.
  Matrix<> NormalCorrection() const {
    Matrix<> step(facets_[0].offset.Size(), D);
    step = 0.0;
    for (const size_t w : Range(facets_.size())) {
      const auto& [fixed, normal_sum, offset] = facets_[w];
      const Vec<D> across = Across(w);
      for (const size_t i : Range(offset.Size()))
        step.Row(i) -= (offset(i) + InnerProduct(step.Row(i), fixed.normal)) /
                       InnerProduct(across, fixed.normal) * across;
    }
    return step;
  }

  /// The part of a vector that runs along all fixed facets.
  Vec<D> Along(Vec<D> vector) const {
    for (const size_t w : Range(facets_.size())) {
      const Vec<D> across = Across(w);
      vector -= InnerProduct(vector, across) * across;
    }
    return vector;
  }

  void Write(Message& message) const {
    for (const auto& [fixed, normal_sum, offset] : facets_) {
      message.insert(message.end(), {fixed.noise, 1.0 * fixed.region, 1.0 * fixed.flat,
                                     1.0 * fixed.curved, L2Norm(normal_sum)});
      message.insert(message.end(), fixed.normal.Data(), fixed.normal.Data() + D);
      message.insert(message.end(), offset.Data(), offset.Data() + offset.Size());
    }
  }

  /// Merges what several ranks wrote about an entity with that many modes.
  static BoundaryNormals Read(const Messages& messages, size_t modes) {
    BoundaryNormals normals;
    for (std::span<const double> rest : messages)
      for (; !rest.empty(); rest = rest.subspan(kHeader + D + modes)) {
        Vector<> offset(modes);
        std::copy_n(&rest[kHeader + D], modes, offset.Data());
        normals.Add({.normal = FlatVec<D, const double>(&rest[kHeader]),
                     .noise = rest[0],
                     .region = static_cast<int>(rest[1]),
                     .flat = rest[2] != 0,
                     .curved = rest[3] != 0},
                    offset, rest[4]);
      }
    return normals;
  }

 private:
  static constexpr size_t kHeader = 5;

  struct Entry {
    FixedFacet<D> fixed;
    Vec<D> normal_sum;
    Vector<> offset;
  };

  /// The unit vector across fixed facet `w` that runs along the fixed facet before it.
  Vec<D> Across(size_t w) const {
    Vec<D> across = facets_[w].fixed.normal;
    if (w > 0) across -= InnerProduct(across, Across(0)) * Across(0);
    return (1 / L2Norm(across)) * across;
  }

  std::vector<Entry> facets_;
};

}  // namespace ngscut
