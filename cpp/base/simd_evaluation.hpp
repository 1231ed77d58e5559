// Evaluates CoefficientFunctions at SIMD points, through their scalar code if they have no other.
#pragma once

#include "base/common.hpp"

namespace ngscut {

/// Remembers that NGSolve lacks SIMD code for something, so that it is tried only once.
class SimdSupport {
 public:
  template <class Fast, class Slow>
  void Try(const Fast& fast, const Slow& slow) const {
    if (available_.load(std::memory_order_relaxed)) {
      try {
        fast();
        return;
      } catch (const ExceptionNOSIMD&) {
        available_ = false;
      }
    }
    slow();
  }

 private:
  mutable std::atomic<bool> available_ = true;
};

/// The same mapped points, one by one; lane l of vector i becomes point i * kLanes + l.
const BaseMappedIntegrationRule& ScalarPoints(const SIMD_BaseMappedIntegrationRule& points,
                                              LocalHeap& heap);

inline void SetLane(Simd& vector, int lane, double value) { vector[lane] = value; }
inline void SetLane(SIMD<Complex>& vector, int lane, Complex value) {
  vector.real()[lane] = value.real();
  vector.imag()[lane] = value.imag();
}
inline void SetLane(AutoDiff<1, Simd>& vector, int lane, const AutoDiff<1>& value) {
  vector.Value()[lane] = value.Value();
  vector.DValue(0)[lane] = value.DValue(0);
}

inline double GetLane(Simd vector, int lane) { return vector[lane]; }
inline Complex GetLane(SIMD<Complex> vector, int lane) {
  return {vector.real()[lane], vector.imag()[lane]};
}

/// Evaluates `function` into `values`, which has a row for each component. `Scalar` is the type
/// of a lane of `Vector`.
template <class Scalar, class Vector>
void Evaluate(const CoefficientFunction& function, const SimdSupport& simd,
              const SIMD_BaseMappedIntegrationRule& points, FlatMatrix<Vector> values,
              LocalHeap& heap) {
  simd.Try([&] { function.Evaluate(points, values); },
           [&] {
             const HeapReset reset(heap);
             const FlatMatrix<Scalar> scalars(points.Size() * kLanes, values.Height(), heap);
             function.Evaluate(ScalarPoints(points, heap), scalars);
             for (const size_t i : Range(scalars.Height()))
               for (const size_t c : Range(scalars.Width()))
                 SetLane(values(c, i / kLanes), i % kLanes, scalars(i, c));
           });
}

}  // namespace ngscut
