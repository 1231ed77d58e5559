#include "solvers/block_inverses.hpp"

namespace ngscut {
namespace {

template <int Width>
INLINE SIMD<double, Width> Widen(const float* narrow) {
  std::array<double, Width> wide;
  for (int i = 0; i < Width; i++) wide[i] = narrow[i];
  return SIMD<double, Width>(wide.data());
}

template <int Width>
INLINE Simd Fold(SIMD<double, Width> wide) {
  if constexpr (Width == kLanes)
    return wide;
  else
    return Fold<Width / 2>(wide.Lo() + wide.Hi());
}

/// Subtracts a combination of the rows from `first` on from the next one, in some columns.
template <int Width>
INLINE void Eliminate(FlatMatrix<> matrix, size_t first, FlatVector<> factors, size_t column) {
  using Wide = SIMD<double, Width>;
  double* target = &matrix(factors.Size(), column);
  Wide sum(target);
  for (size_t k = first; k < factors.Size(); k++)
    sum = sum - (Wide(factors(k)) * Wide(&matrix(k, column)));
  sum.Store(target);
}

}  // namespace

BlockInverses::BlockInverses(const Table<int>& blocks) : first_(blocks.Size() + 1) {
  for (const size_t block : Range(blocks.Size())) {
    const size_t size = blocks[block].Size();
    first_[block + 1] = first_[block];
    for (size_t row = 0; row < size; row += kPanel)
      first_[block + 1] += kPanel * (std::min(row + kPanel, size) + 1);
  }
  panels_.SetSize(first_.back());
}

void BlockInverses::Set(size_t block, FlatMatrix<> matrix, LocalHeap& heap) {
  const size_t size = matrix.Height();
  FlatMatrix<> lower(Padded(size), Padded(size), heap);
  FlatVector<> reciprocals(Padded(size), heap);
  const FlatVector<> factors(size, heap);
  lower = 0.0;
  reciprocals = 0.0;
  // Gauss's elimination, done to the identity too.
  for (const size_t i : Range(size)) {
    for (const size_t k : Range(i)) factors(k) = matrix(k, i) * reciprocals(k);
    matrix(i, i) += std::copysign(kBlockShift, matrix(i, i));
    lower(i, i) = 1;
    for (size_t column = i / kWide * kWide; column < size; column += kWide)
      Eliminate<kWide>(matrix, 0, factors.Range(i), column);
    for (size_t column = 0; column < i; column += kWide)
      Eliminate<kWide>(lower, column, factors.Range(i), column);
    reciprocals(i) = 1 / std::copysign(std::max(std::abs(matrix(i, i)), kBlockShift), matrix(i, i));
  }
  float* entry = &panels_[first_[block]];
  for (size_t row = 0; row < size; row += kPanel) {
    for (const size_t column : Range(std::min(row + kPanel, size)))
      for (const size_t i : Range(row, row + kPanel))
        *entry++ = static_cast<float>(lower(i, column));
    for (const size_t i : Range(row, row + kPanel)) *entry++ = static_cast<float>(reciprocals(i));
  }
}

void BlockInverses::Apply(size_t block, FlatVector<> values, Simd* sums) const {
  using Panel = SIMD<double, kPanel>;
  const size_t size = values.Size();
  std::fill_n(sums, size, Simd(0.0));
  const float* panel = &panels_[first_[block]];
  for (size_t row = 0; row < size; row += kPanel) {
    const size_t width = std::min(row + kPanel, size);
    const auto column = [&](size_t j) { return Widen<kPanel>(panel + (kPanel * j)); };
    Panel even(0.0);
    Panel odd(0.0);
    for (size_t j = 0; j < width; j += 2) {
      even = even + (Panel(values(j)) * column(j));
      odd = odd + (Panel(values.Data()[j + 1]) * column(j + 1));
    }
    const Panel middle = (even + odd) * column(width);
    for (size_t j = 0; j < width; j++) sums[j] += Fold<kPanel>(middle * column(j));
    panel += kPanel * (width + 1);
  }
  for (const size_t j : Range(size)) values(j) = HSum(sums[j]);
}

}  // namespace ngscut
