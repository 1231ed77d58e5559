#include "solvers/block_smoother.hpp"

namespace ngscut {

BlockSmoother::BlockSmoother(shared_ptr<const RealMatrix> matrix, Table<int> blocks)
    : matrix_(std::move(matrix)),
      rows_(matrix_, std::move(blocks)),
      blocks_(rows_.Lists()),
      scales_(matrix_->Height()),
      inverses_(blocks_),
      chunk_size_(std::clamp<size_t>(blocks_.Size() / 256, 16, 512)) {
  for (const auto block : blocks_) largest_ = std::max(largest_, block.Size());
  FindScales();
  Invert();
  Colour();
}

void BlockSmoother::FindScales() {
  const Vector<> diagonal = Diagonal(*matrix_)->FV<double>();
  ParallelFor(scales_.Size(), [&](int row) {
    double size = std::abs(diagonal(row));
    const auto columns = matrix_->GetRowIndices(row);
    // A constraint has the size of its Schur complement.
    for (size_t k = 0; diagonal(row) == 0 && k < columns.Size(); k++)
      if (diagonal(columns[k]) != 0)
        size += sqr(matrix_->GetRowValues(row)[k]) / std::abs(diagonal(columns[k]));
    scales_(row) = size > 0 ? 1 / std::sqrt(size) : 0;
  });
}

void BlockSmoother::Invert() {
  // For each unknown a thread keeps its place in the block at hand, or one behind the padding.
  const int outside = static_cast<int>(BlockInverses::Padded(largest_));
  std::atomic<size_t> next = 0;
  ParallelJob([&](const TaskInfo& /*job*/) {
    LocalHeap heap(sizeof(double) * 2 * sqr(outside + 16), "block inverses");
    std::vector<int> places(matrix_->Height(), outside);
    std::vector<double> entries(outside + 1);
    for (IntRange chunk = Chunk(next++); chunk.First() < blocks_.Size(); chunk = Chunk(next++))
      for (const size_t block : chunk) {
        const HeapReset reset(heap);
        const FlatArray<int> rows = blocks_[block];
        FlatMatrix<> dense(rows.Size(), BlockInverses::Padded(rows.Size()), heap);
        dense = 0.0;
        for (const int i : Range(rows)) places[rows[i]] = i;
        for (const size_t i : Range(rows)) {
          const auto columns = matrix_->GetRowIndices(rows[i]);
          const auto values = matrix_->GetRowValues(rows[i]);
          std::fill_n(entries.begin(), rows.Size(), 0.0);
          for (const size_t k : Range(columns)) entries[places[columns[k]]] = values[k];
          for (const size_t j : Range(i, rows.Size()))
            dense(i, j) = scales_(rows[i]) * entries[j] * scales_(rows[j]);
        }
        for (const int row : rows) places[row] = outside;
        inverses_.Set(block, dense, heap);
      }
  });
}

void BlockSmoother::Colour() {
  const size_t chunks = (blocks_.Size() + chunk_size_ - 1) / chunk_size_;
  colours_ = ColourUncoupled(*matrix_, chunks, [&](size_t chunk) {
    const auto first = blocks_.IndexArray();
    return AsSpan(blocks_.AsArray().Range(first[Chunk(chunk).First()], first[Chunk(chunk).Next()]));
  });
}

void BlockSmoother::Relax(size_t block, FlatVector<> solution, FlatVector<> rhs, double* values,
                          Simd* sums) const {
  const FlatArray<int> rows = blocks_[block];
  rows_.Residuals(block, Range(rows), solution, rhs, values);
  for (const size_t i : Range(rows)) values[i] *= scales_(rows[i]);
  values[rows.Size()] = 0;
  inverses_.Apply(block, {rows.Size(), values}, sums);
  for (const size_t i : Range(rows)) solution(rows[i]) += scales_(rows[i]) * values[i];
}

void BlockSmoother::Sweep(FlatVector<> solution, FlatVector<> rhs, bool forward) const {
  const auto turn = [&](size_t i, size_t count) { return forward ? i : count - 1 - i; };
  for (const size_t step : Range(colours_.size())) {
    const std::vector<int>& chunks = colours_[turn(step, colours_.size())];
    std::atomic<size_t> next = 0;
    ParallelJob([&](const TaskInfo& /*job*/) {
      std::vector<double> values(largest_ + 1);
      std::vector<Simd> sums(largest_);
      for (size_t taken = next++; taken < chunks.size(); taken = next++) {
        const IntRange chunk = Chunk(chunks[taken]);
        for (const size_t i : Range(chunk.Size()))
          Relax(chunk[turn(i, chunk.Size())], solution, rhs, values.data(), sums.data());
      }
    });
  }
}

}  // namespace ngscut
