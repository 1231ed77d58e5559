// The limits, the error type and the small helpers that all layers share.
#pragma once

#include "base/ngsolve.hpp"
#include "base/simd_algebra.hpp"
#include "base/tolerances.hpp"

namespace ngscut {

using Function = shared_ptr<CoefficientFunction>;

constexpr int kMaxOrder = 8;
constexpr int kMaxQuadratureOrder = 40;

/// Something the user passed cannot be used; Python sees a ValueError.
///
/// All our errors derive from NGSolve's Exception, because its element loops drop any other.
class InputError : public Exception {
 public:
  using Exception::Exception;
};

/// Formats a position for a message.
inline std::string Describe(FlatVector<> position) {
  std::ostringstream text;
  for (const size_t i : Range(position.Size())) text << (i == 0 ? "(" : ", ") << position(i);
  return text.str() + ")";
}

/// A vector of doubles with a row for each unknown: its components, or real and imaginary parts.
inline FlatMatrix<> Unknowns(const BaseVector& vector) {
  return {vector.Size(), static_cast<size_t>(vector.EntrySize()),
          static_cast<double*>(vector.Memory())};
}

/// Whether an object is of one of the classes, and not of one derived from it.
template <class... Classes, class Object>
bool IsExactly(const Object& object) {
  return ((typeid(object) == typeid(Classes)) || ...);
}

/// Recognises those of NGSolve's classes that its headers do not declare.
template <class Object>
bool ClassNameHas(const Object& object, std::string_view word) {
  return std::string_view(typeid(object).name()).find(word) != std::string_view::npos;
}

/// The elements of an array, for the standard algorithms.
template <class T>
std::span<T> AsSpan(const FlatArray<T>& array) {
  return {array.Data(), array.Size()};
}

/// Calls `body` with the dimension, 2 or 3, as a compile-time constant.
template <class Body>
decltype(auto) WithDimension(int dimension, const Body& body) {
  if (dimension == 1) throw InputError("on a line mesh, only integrals and marks are available");
  return dimension == 2 ? body(IC<2>{}) : body(IC<3>{});
}

/// The same for the few things that also work on line meshes.
template <class Body>
decltype(auto) WithAnyDimension(int dimension, const Body& body) {
  return dimension == 1 ? body(IC<1>{}) : WithDimension(dimension, body);
}

/// A table that is built on first use and never changes afterwards.
template <class T>
class Lazy {
 public:
  template <class Build>
  const T& Get(const Build& build) {
    if (const T* value = ready_.load(std::memory_order_acquire)) return *value;
    const std::scoped_lock lock(mutex_);
    if (!value_) value_ = std::make_unique<T>(build());
    ready_.store(value_.get(), std::memory_order_release);
    return *value_;
  }

 private:
  std::atomic<const T*> ready_ = nullptr;
  std::unique_ptr<T> value_;
  std::mutex mutex_;
};

/// The function that `function` is a component of, or else itself.
inline shared_ptr<GridFunction> RootOf(shared_ptr<GridFunction> function) {
  while (const auto component = dynamic_pointer_cast<ComponentGridFunction>(function))
    function = component->GetParent();
  return function;
}

inline bool IsSinglePrecision(const shared_ptr<GridFunction>& function) {
  return RootOf(function)->GetFlags().GetDefineFlag("fp32");
}

}  // namespace ngscut
