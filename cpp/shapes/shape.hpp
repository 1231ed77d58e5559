#pragma once

#include "arrangement/formula.hpp"
#include "polyhedra/polyhedron.hpp"

namespace ngscut {

/// What tells a leaf from all others, across updates and pickles, and the names of its faces.
struct LeafLabel {
  std::int64_t id = 0;
  std::vector<std::string> names;
  /// Null for a level set, which has one face.
  shared_ptr<Polyhedron> polyhedron;
};

/// What a user gives a geometry: level sets, polyhedra and their combination, or one plain level
/// set.
struct Shape {
  explicit Shape(shared_ptr<CoefficientFunction> levelset)
      : functions{std::move(levelset)}, formula{.tokens = {0}} {}
  Shape(std::vector<shared_ptr<CoefficientFunction>> levelsets, std::vector<LeafLabel> leaves,
        Formula tree)
      : functions(std::move(levelsets)), labels(std::move(leaves)), formula(std::move(tree)) {
    formula.Check(std::min(functions.size(), labels.size()));
  }

  bool IsPlain() const { return labels.empty(); }

  /// That of a polyhedron is a constant.
  std::vector<shared_ptr<CoefficientFunction>> functions;
  std::vector<LeafLabel> labels;
  Formula formula;
};

}  // namespace ngscut
