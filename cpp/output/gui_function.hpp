// A function for the Netgen GUI on a mesh of separate quadratic simplices.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Values at the nodes of a mesh's segments, triangles and tetrahedra.
///
/// The GUI shows one mesh at a time, and evaluates its selected functions with the element numbers
/// of that mesh, whichever they belong to. NGSolve's functions then read out of bounds. This one
/// has no values while another mesh is shown.
class GuiFunction : public std::enable_shared_from_this<GuiFunction> {
 public:
  /// For each dimension from 1 on: by element, then node in Netgen's order, then component.
  using Values = std::array<std::vector<double>, 3>;

  struct Labels {
    std::string name;
    std::string title;
    std::string number_format;
    std::string unit;
  };

  /// A complex number counts as two components.
  GuiFunction(const MeshAccess& mesh, int components, bool is_complex)
      : mesh_(mesh.GetNetgenMesh()), components_(components), is_complex_(is_complex) {}

  /// Safe while the GUI draws in another thread.
  void Set(Values values);
  /// Makes this the GUI's only function. None may be selected at that time.
  void Show(const Labels& labels, bool on_surfaces) const;
  /// Whether the GUI still shows this function's mesh.
  bool IsShown() const {
    return !mesh_.owner_before(netgen::global_mesh) && !netgen::global_mesh.owner_before(mesh_);
  }

  /// Returns whether there is a value at the point with these barycentric coordinates.
  bool Evaluate(size_t element, std::span<const double> weights, double* result) const;

 private:
  std::weak_ptr<netgen::Mesh> mesh_;
  int components_;
  bool is_complex_;
  mutable std::mutex mutex_;
  Values values_;
};

}  // namespace ngscut
