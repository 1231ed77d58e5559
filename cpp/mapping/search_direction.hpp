#pragma once

#include "mapping/displacement_dofs.hpp"
#include "mapping/local_levelset.hpp"
#include "mapping/options.hpp"

namespace ngscut {

/// The search direction: the unit normal of the order-k level set, or its Oswald-type projection
/// onto continuous fields of degree 1 or k.
template <int D>
class DirectionField {
 public:
  DirectionField(SearchDirection kind, const VertexLevelSet& cut, const LevelSetSampler& levelset,
                 const shared_ptr<const DisplacementDofs>& numbering, FlatArray<int> strip,
                 ThreadLoop& threads)
      : kind_(kind), topology_(*cut.topology) {
    if (kind == SearchDirection::Gradient) return;
    vertex_sums_.SetSize(topology_.Mesh().GetNV(), D + 1);
    vertex_sums_ = 0.0;
    const Matrix<> at_vertices(strip.Size(), topology_.Stride() * D);
    const auto on = [&](size_t i) {
      return FlatMatrix<>(topology_.Vertices(strip[i]).Size(), D, &at_vertices(i, 0));
    };
    const auto project = [&](size_t i, FlatMatrix<> modes, LocalHeap& heap) {
      Project({cut, levelset, numbering->BasisOf(strip[i]), strip[i], heap}, on(i), modes, heap);
    };
    const char* task = "project search direction";
    if (kind == SearchDirection::Smooth)
      modes_.emplace(numbering).AddAverage(task, strip, threads, project);
    else
      threads.ForEach(task, strip.Size(),
                      [&](size_t i, LocalHeap& heap) { project(i, {0, D, nullptr}, heap); });
    for (const size_t i : Range(strip))
      for (size_t corner = 0; const int vertex : topology_.Vertices(strip[i])) {
        SumAt(vertex).Range(D) += on(i).Row(corner++);
        SumAt(vertex)(D)++;
      }
    topology_.GetCommunicator().Share(
        NT_VERTEX,
        [&](int vertex, Message& message) {
          message.assign(&SumAt(vertex)(0), &SumAt(vertex)(D) + 1);
        },
        [&](int vertex, const Messages& messages) { AddUp(messages, SumAt(vertex)); });
  }

  /// The direction at the sample points of an element of the strip.
  FlatArray<SimdVec<D>> Sample(const LocalLevelSet<D>& local, const ElementDofs& element_dofs,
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
    if (modes_) {
      const FlatMatrix<> modes = modes_->Gather(basis, element_dofs, heap);
      for (const size_t q : Range(samples)) samples[q] += Combine<D>(basis.mode_values, modes, q);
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

  void Project(const LocalLevelSet<D>& local, FlatMatrix<> at_vertices, FlatMatrix<> modes,
               LocalHeap& heap) const {
    const Basis& basis = local.GetBasis();
    const FlatArray<SimdVec<D>> normals = Normals(local, heap);
    const bool linear = kind_ == SearchDirection::Linear;
    ApplyFunctionals<D>(linear ? basis.onto_linear : basis.onto_vertices, normals, at_vertices);
    if (linear) return;
    for (const size_t q : Range(normals))
      normals[q] -= Combine<D>(basis.vertex_values, at_vertices, q);
    ApplyFunctionals<D>(basis.onto_modes, normals, modes);
  }

  SearchDirection kind_;
  const Topology& topology_;
  Matrix<> vertex_sums_;
  std::optional<HighOrderField> modes_;
};

}  // namespace ngscut
