#include "shapes/shape_cuts.hpp"

namespace ngscut {

void ThrowForeignLeaf() {
  throw InputError(
      "a Shape that serves as a part has a leaf that the geometry's shape lacks. Build parts from "
      "the same Shape objects as the geometry; before an Update to other leaves, delete the "
      "measures, spaces and forms of the old parts");
}

Formula ShapeCuts::Translate(const CutChoice::Tokens& tokens) const {
  if (tokens.empty()) return layout_.formula;
  std::map<std::int64_t, int> numbers;
  for (int number = 0; const LeafLabel& label : layout_.labels) numbers[label.id] = number++;
  Formula formula;
  for (const std::int64_t token : tokens) {
    if (token >= 0 && !numbers.contains(token)) ThrowForeignLeaf();
    formula.tokens.push_back(token < 0 ? static_cast<int>(token) : numbers[token]);
  }
  formula.Check(layout_.labels.size());
  return formula;
}

const ShapeCut& ShapeCuts::Get(const CutChoice& choice) const {
  const std::scoped_lock lock(mutex_);
  if (const auto known = cuts_.find(choice); known != cuts_.end()) return known->second;
  const auto beyond =
      choice.beyond.empty() ? std::nullopt : std::optional(Translate(choice.beyond));
  const Combination& combination =
      combinations_
          .try_emplace({choice.inside, choice.beyond}, layout_, vertices_, Translate(choice.inside),
                       beyond, order_)
          .first->second;
  return cuts_.try_emplace(choice, combination, choice.faces).first->second;
}

}  // namespace ngscut
