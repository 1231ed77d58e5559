#pragma once

#include "cut/cut_mesh.hpp"
#include "fields/sampled_field.hpp"

namespace ngscut {

/// On each element, the number of the connected piece of a side that it holds, or else -1. The
/// pieces are numbered by falling volume, anew after each update of the geometry.
class PieceNumbers : public SampledField {
 public:
  struct Numbering {
    std::vector<int> of_element;
    std::vector<double> volumes;
  };

  PieceNumbers(shared_ptr<const CutMesh> geometry, Part side);

  /// Safe among threads.
  const Numbering& Now() const;

  shared_ptr<CoefficientFunction> Diff(const CoefficientFunction* variable,
                                       shared_ptr<CoefficientFunction> direction) const override;
  std::string GetDescription() const override { return "the number of a piece"; }
  void CalcEquivalenceKey() override;

 private:
  void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
              BareSliceMatrix<Simd> values) const override;
  Numbering Count() const;

  shared_ptr<const CutMesh> geometry_;
  Part side_;
  mutable std::mutex mutex_;
  mutable std::atomic<size_t> version_ = 0;
  mutable Numbering numbering_;
};

}  // namespace ngscut
