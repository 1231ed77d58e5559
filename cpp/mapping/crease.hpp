#pragma once

#include "mapping/ranks.hpp"

namespace ngscut {

template <int D>
double SineBetween(const Vec<D>& a, const Vec<D>& b) {
  return L2Norm(a - InnerProduct(a, b) * b);
}

/// A facet that has to stay in place, at the middle of one of its entities.
template <int D>
struct Wall {
  Vec<D> normal;
  /// The angle by which rounding may have turned the normal.
  double noise;
  int region;
  bool flat;
  /// Whether the facet belongs to a curved element.
  bool curved;

  bool Continues(const Wall& other) const {
    // Curved facets that meet at smaller angles are one smooth wall: with the same name, and
    // without.
    constexpr double kSmoothAngle = 0.3;
    constexpr double kSeamAngle = 0.01;
    const double smooth = region == other.region ? kSmoothAngle : kSeamAngle;
    return SineBetween(normal, other.normal) < (curved && !(flat && other.flat) ? smooth : noise);
  }
};

/// The walls through an entity: one inside a smooth wall, two on an edge where walls meet.
template <int D>
class Crease {
 public:
  /// `excess` holds the bubble coefficients of the distance by which the entity has left the wall.
  /// The facets of a smooth wall are averaged, so that their order does not matter.
  void Add(const Wall<D>& wall, FlatVector<> excess = {0, nullptr}, double weight = 1) {
    for (Entry& known : walls_) {
      if (!wall.Continues(known.wall)) continue;
      if (wall.flat && known.wall.flat) return;
      const double sign = std::copysign(1.0, InnerProduct(wall.normal, known.wall.normal));
      const Vec<D> sum = known.normal_sum + (sign * weight) * wall.normal;
      known.excess =
          (1 / L2Norm(sum)) * (L2Norm(known.normal_sum) * known.excess + (sign * weight) * excess);
      known.normal_sum = sum;
      known.wall.normal = (1 / L2Norm(sum)) * sum;
      return;
    }
    if (walls_.size() < D - 1)
      walls_.push_back({.wall = wall, .normal_sum = weight * wall.normal, .excess = excess});
  }

  /// The shortest change of the bubble coefficients that removes each excess.
  Matrix<> StepBack() const {
    Matrix<> step(walls_[0].excess.Size(), D);
    step = 0.0;
    for (const size_t w : Range(walls_.size())) {
      const auto& [wall, normal_sum, excess] = walls_[w];
      const Vec<D> across = Across(w);
      for (const size_t i : Range(excess.Size()))
        step.Row(i) -= (excess(i) + InnerProduct(step.Row(i), wall.normal)) /
                       InnerProduct(across, wall.normal) * across;
    }
    return step;
  }

  /// The part of a vector that runs along all walls.
  Vec<D> Along(Vec<D> vector) const {
    for (const size_t w : Range(walls_.size())) {
      const Vec<D> across = Across(w);
      vector -= InnerProduct(vector, across) * across;
    }
    return vector;
  }

  void Write(Record& record) const {
    for (const auto& [wall, normal_sum, excess] : walls_) {
      record.insert(record.end(), {wall.noise, 1.0 * wall.region, 1.0 * wall.flat,
                                   1.0 * wall.curved, L2Norm(normal_sum)});
      record.insert(record.end(), wall.normal.Data(), wall.normal.Data() + D);
      record.insert(record.end(), excess.Data(), excess.Data() + excess.Size());
    }
  }

  /// Merges what several ranks wrote about an entity with that many bubbles.
  static Crease Read(const Records& records, size_t bubbles) {
    Crease crease;
    for (std::span<const double> rest : records)
      for (; !rest.empty(); rest = rest.subspan(kHeader + D + bubbles)) {
        Vector<> excess(bubbles);
        std::copy_n(&rest[kHeader + D], bubbles, excess.Data());
        crease.Add({.normal = FlatVec<D, const double>(&rest[kHeader]),
                    .noise = rest[0],
                    .region = static_cast<int>(rest[1]),
                    .flat = rest[2] != 0,
                    .curved = rest[3] != 0},
                   excess, rest[4]);
      }
    return crease;
  }

 private:
  static constexpr size_t kHeader = 5;

  struct Entry {
    Wall<D> wall;
    Vec<D> normal_sum;
    Vector<> excess;
  };

  /// The unit vector across wall `w` that runs along the wall before it.
  Vec<D> Across(size_t w) const {
    Vec<D> across = walls_[w].wall.normal;
    if (w > 0) across -= InnerProduct(across, Across(0)) * Across(0);
    return (1 / L2Norm(across)) * across;
  }

  std::vector<Entry> walls_;
};

}  // namespace ngscut
