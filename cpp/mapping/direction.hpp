#pragma once

#include "mapping/layout.hpp"
#include "mapping/local_levelset.hpp"
#include "mapping/options.hpp"

namespace ngscut {

/// The search direction: the unit normal of the order-k level set, or its Oswald-type projection
/// onto continuous fields of degree 1 or k.
template <int D>
class DirectionField {
 public:
  DirectionField(SearchDirection kind, const Cut& cut, const LevelSet& levelset,
                 const shared_ptr<const Layout>& layout, FlatArray<int> strip, Workers& workers)
      : kind_(kind), topology_(*cut.topology) {
    if (kind == SearchDirection::Gradient) return;
    vertex_sums_.SetSize(topology_.Mesh().GetNV(), D + 1);
    vertex_sums_ = 0.0;
    if (kind == SearchDirection::Smooth) bubbles_.emplace(layout);
    const auto add = [&] {
      workers.ForEach("project search direction", strip.Size(), [&](size_t i, LocalHeap& heap) {
        Add(LocalLevelSet<D>(cut, levelset, layout->BasisOf(strip[i]), strip[i], heap), heap);
      });
    };
    bubbles_ ? bubbles_->Average(add) : add();
    topology_.GetRanks().Share(
        NT_VERTEX,
        [&](int vertex, Record& record) {
          record.assign(&SumAt(vertex)(0), &SumAt(vertex)(D) + 1);
        },
        [&](int vertex, const Records& records) { AddUp(records, SumAt(vertex)); });
  }

  /// The direction at the sample points of an element of the strip.
  FlatArray<SimdVec<D>> Sample(const LocalLevelSet<D>& local, const Links& links,
                               LocalHeap& heap) const {
    if (kind_ == SearchDirection::Gradient) return Normals(local, heap);
    const Basis& basis = local.GetBasis();
    const FlatArray<int> vertices = topology_.Vertices(local.Cell().Nr());
    const FlatMatrix<> at_vertices(vertices.Size(), D, heap);
    for (const size_t i : Range(vertices)) {
      const auto sum = SumAt(vertices[i]);
      at_vertices.Row(i) = (1 / sum(D)) * sum.Range(D);
    }
    const FlatArray<SimdVec<D>> samples(basis.points.Size(), heap);
    for (const size_t q : Range(samples))
      samples[q] = Combine<D>(basis.vertex_values, at_vertices, q);
    if (bubbles_) {
      const FlatMatrix<> bubbles = bubbles_->Gather(basis, links, heap);
      for (const size_t q : Range(samples))
        samples[q] += Combine<D>(basis.bubble_values, bubbles, q);
    }
    return samples;
  }

 private:
  static FlatArray<SimdVec<D>> Normals(const LocalLevelSet<D>& local, LocalHeap& heap) {
    const FlatArray<SimdPoint> points = local.GetBasis().points;
    const FlatArray<SimdVec<D>> normals(points.Size(), heap);
    for (const size_t q : Range(points)) normals[q] = local.Normal(points[q]);
    return normals;
  }

  /// The sum of the elements' vectors at a vertex, followed by their number.
  FlatVector<> SumAt(int vertex) const {
    return vertex_sums_.Row(topology_.Representative(NT_VERTEX, vertex));
  }

  void Add(const LocalLevelSet<D>& local, LocalHeap& heap) {
    const Basis& basis = local.GetBasis();
    const FlatArray<int> vertices = topology_.Vertices(local.Cell().Nr());
    const FlatArray<SimdVec<D>> normals = Normals(local, heap);
    const FlatMatrix<> at_vertices(vertices.Size(), D, heap);
    ApplyFunctionals<D>(bubbles_ ? basis.onto_vertices : basis.onto_linear, normals, at_vertices);
    for (const size_t i : Range(vertices))
      for (int c = 0; c <= D; c++)
        AtomicAdd(SumAt(vertices[i])(c), c < D ? at_vertices(i, c) : 1.0);
    if (!bubbles_) return;
    for (const size_t q : Range(normals))
      normals[q] -= Combine<D>(basis.vertex_values, at_vertices, q);
    FlatMatrix<> bubbles(basis.Bubbles(), D, heap);
    ApplyFunctionals<D>(basis.onto_bubbles, normals, bubbles);
    bubbles_->AddShare(bubbles_->GetLayout().LinksOf(local.Cell().Nr()), bubbles);
  }

  SearchDirection kind_;
  const Topology& topology_;
  Matrix<> vertex_sums_;
  std::optional<BubbleField> bubbles_;
};

}  // namespace ngscut
