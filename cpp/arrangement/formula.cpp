#include "arrangement/formula.hpp"

namespace ngscut {

void Formula::Check(size_t leaves) const {
  int depth = 0;
  const auto fits = [&](int token) {
    if (token != kComplement) depth += token < 0 ? -1 : 1;
    return depth > 0 && token >= kComplement && std::cmp_less(token, leaves);
  };
  if (!std::ranges::all_of(tokens, fits) || depth != 1)
    throw InputError("the shape's tree is damaged");
}

Formula Formula::Given(const std::function<Part(int)>& side) const {
  if (tokens.empty()) return *this;
  struct Operand {
    Part where;
    size_t first_token;
  };
  ArrayMem<Operand, 32> stack;
  Formula rest;
  for (const int token : tokens) {
    if (token >= 0) {
      stack.Append({.where = side(token), .first_token = rest.tokens.size()});
    } else if (token == kComplement) {
      stack.Last().where = Opposite(stack.Last().where);
    } else {
      const Part right = stack.Last().where;
      stack.DeleteLast();
      Operand& left = stack.Last();
      const Part decisive = token == kUnion ? Part::Neg : Part::Pos;
      if (left.where == decisive || right == decisive) {
        left.where = decisive;
        rest.tokens.resize(left.first_token);
      } else if (left.where != Part::If || right != Part::If) {
        if (right == Part::If) left.where = right;
        continue;
      }
    }
    if (stack.Last().where == Part::If) rest.tokens.push_back(token);
  }
  if (rest.tokens.empty()) rest.constant = stack.Last().where;
  return rest;
}

double Formula::Combine(const std::function<double(int)>& value) const {
  if (tokens.empty()) return constant == Part::Neg ? -1 : 1;
  ArrayMem<double, 32> stack;
  for (const int token : tokens) {
    if (token >= 0) {
      stack.Append(value(token));
    } else if (token == kComplement) {
      stack.Last() *= -1;
    } else {
      const double right = stack.Last();
      stack.DeleteLast();
      double& left = stack.Last();
      left = token == kUnion ? std::min(left, right) : std::max(left, right);
    }
  }
  return stack.Last();
}

Formula Formula::Renumbered(const std::function<int(int)>& number) const {
  Formula result = *this;
  for (int& token : result.tokens)
    if (token >= 0) token = number(token);
  return result;
}

}  // namespace ngscut
