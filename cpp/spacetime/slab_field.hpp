#pragma once

#include "fields/sampled_field.hpp"
#include "spacetime/slab.hpp"

namespace ngscut {

/// A CoefficientFunction of the motion in a slab. It follows the slab through its updates.
class SlabField final : public SampledField {
 public:
  enum class Kind : std::uint8_t {
    /// That of the point that the mapping makes of a point of the background.
    MeshVelocity,
    /// That of the mapped levels, along their normal.
    NormalVelocity,
  };

  SlabField(shared_ptr<const Slab> slab, Kind kind);

  Function Diff(const CoefficientFunction* variable, Function direction) const override;
  Function DiffJacobi(const CoefficientFunction* variable, T_DJC& cache) const override;
  std::string GetDescription() const override;
  void CalcEquivalenceKey() override;

 private:
  void CheckVariable(const CoefficientFunction& variable) const;
  void Sample(const ElementTransformation& map, FlatArray<SimdPoint> points,
              BareSliceMatrix<Simd> values) const override;
  template <int D>
  void SampleIn(const VolumePoints& inside, BareSliceMatrix<Simd> values, LocalHeap& heap) const;

  shared_ptr<const Slab> slab_;
  Kind kind_;
};

}  // namespace ngscut
