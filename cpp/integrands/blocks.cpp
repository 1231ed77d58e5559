#include "integrands/blocks.hpp"

#include "base/symmetric_product.hpp"

namespace ngscut {
namespace {

void AddProducts(const Operand& trial, const Operand& test, OperandBlock& block) {
  const size_t factor = block.components.size() - 1;
  for (const auto [test_copy, test_row] : test.SummandsOf(block.components[factor].test))
    for (const auto [trial_copy, trial_row] : trial.SummandsOf(block.components[factor].trial)) {
      auto pair = std::ranges::find(block.pairs, std::pair(trial_copy, test_copy), [](auto& known) {
        return std::pair(known.trial_copy, known.test_copy);
      });
      if (pair == block.pairs.end())
        pair = block.pairs.insert(pair, {.trial_copy = trial_copy, .test_copy = test_copy});
      pair->products.push_back({.trial_row = trial_row, .test_row = test_row, .factor = factor});
    }
}

}  // namespace

std::vector<OperandBlock> FindBlocks(const CoefficientFunction& expression,
                                     const std::vector<Operand>& trials,
                                     const std::vector<Operand>& tests, bool all) {
  std::vector<OperandBlock> blocks;
  ProxyUserData choice;
  Vector<AutoDiffDiff<1, NonZero>> pattern(1);
  for (const size_t test : Range(tests.size()))
    for (const size_t trial : Range(trials.size())) {
      choice.trialfunction = &trials[trial].Proxy();
      choice.testfunction = &tests[test].Proxy();
      OperandBlock block{.trial = trial, .test = test};
      for (choice.test_comp = 0; choice.test_comp < tests[test].Components(); choice.test_comp++)
        for (choice.trial_comp = 0; choice.trial_comp < trials[trial].Components();
             choice.trial_comp++) {
          if (!all) expression.NonZeroPattern(choice, pattern);
          if (!all && !pattern(0).Value()) continue;
          block.components.push_back({.trial = choice.trial_comp, .test = choice.test_comp});
          AddProducts(trials[trial], tests[test], block);
        }
      if (!block.components.empty()) blocks.push_back(std::move(block));
    }
  return blocks;
}

template <class Scalar>
void AddBlock(const OperandBlock& block, const OperatorValues& trial, const OperatorValues& test,
              FlatMatrix<SIMD<Scalar>> factors, FlatMatrix<Scalar> matrix, LocalHeap& heap) {
  const HeapReset reset(heap);
  const size_t count = factors.Width();
  FlatMatrix<SIMD<Scalar>> weighted(trial.values.Height(), test.values.Width(), heap);
  const bool in_time = trial.in_time.Size() + test.in_time.Size() > 0;
  FlatMatrix<Scalar> in_space(in_time ? test.values.Height() : 0, trial.values.Height(), heap);
  for (const auto& [trial_copy, test_copy, products] : block.pairs) {
    bool is_symmetric = trial.values.Data() == test.values.Data();
    weighted = SIMD<Scalar>(0.0);
    for (const auto [trial_row, test_row, factor] : products) {
      is_symmetric = is_symmetric && trial_row == test_row;
      for (const size_t i : Range(weighted.Height()))
        for (const size_t q : Range(count))
          weighted(i, (test_row * count) + q) +=
              trial.values(i, (trial_row * count) + q) * factors(factor, q);
    }
    const SliceMatrix<Scalar> whole =
        matrix.Rows(test.DofsOf(test_copy)).Cols(trial.DofsOf(trial_copy));
    in_space = Scalar(0);
    const SliceMatrix<Scalar> target = in_time ? SliceMatrix<Scalar>(in_space) : whole;
    if constexpr (std::is_same_v<Scalar, Complex>)
      AddABt(SliceMatrix<Simd>(test.values), SliceMatrix<SIMD<Complex>>(weighted), target);
    else if (is_symmetric)
      AddSymmetricProduct(test.values, weighted, target, heap);
    else
      AddABt(SliceMatrix<Simd>(test.values), SliceMatrix<Simd>(weighted),
             BareSliceMatrix<>(target));
    if (in_time) AddInTime(test, trial, in_space, whole);
  }
}

template void AddBlock(const OperandBlock&, const OperatorValues&, const OperatorValues&,
                       FlatMatrix<Simd>, FlatMatrix<>, LocalHeap&);
template void AddBlock(const OperandBlock&, const OperatorValues&, const OperatorValues&,
                       FlatMatrix<SIMD<Complex>>, FlatMatrix<Complex>, LocalHeap&);

}  // namespace ngscut
