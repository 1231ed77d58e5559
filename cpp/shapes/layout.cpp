#include "shapes/layout.hpp"

#include "shapes/straight_element.hpp"

namespace ngscut {
namespace {

void RequireFit(bool holds) {
  if (!holds) throw InputError("the stored geometry does not fit its mesh");
}

/// Passes each stored member of a layout to `number`, after passing the length of each list.
template <class AnyLayout, class Number, class Length>
void ForStored(AnyLayout& layout, const Number& number, const Length& length) {
  const auto each = [&](auto& list, const auto& visit) {
    length(list);
    for (auto& entry : list) visit(entry);
  };
  each(layout.formula.tokens, number);
  number(layout.tolerance);
  each(layout.order, number);
  each(layout.runs, [&](auto& runs) {
    each(runs, [&](auto& run) {
      number(run.first);
      number(run.where);
      number(run.in_band);
    });
  });
  for (auto& leaf : layout.mapped) number(leaf);
  each(layout.hard, [&](auto& hard) {
    number(hard.element);
    number(hard.accuracy);
    each(hard.leaves, number);
    each(hard.polyhedra, [&](auto& polyhedron) {
      number(polyhedron.leaf);
      each(polyhedron.triangles, number);
    });
    each(hard.fitted, [&](auto& block) {
      for (int i = 0; i < 3; i++) number(block.map.origin(i));
      for (int i = 0; i < 9; i++) number(block.map.axes(i));
      each(block.fits, [&](auto& fit) {
        number(fit.where);
        number(fit.error);
        number(fit.degree);
        each(fit.coefficients, number);
      });
    });
  });
}

}  // namespace

void HardElement::MakeBlocks(ELEMENT_TYPE type) {
  const Polytope reference = Polytope::Reference(type);
  for (const auto& [map, fits] : fitted) {
    const Affine to_block = map.Inverse();
    Block& block =
        blocks.emplace_back(Block{.cell = fitted.size() == 1 ? reference : reference.In(to_block)});
    for (int leaf = 0; const Fit& fit : fits) {
      block.signs.push_back(fit.where);
      Surface surface{.leaf = leaf++, .error = fit.error, .to_block = to_block};
      if (fit.where != Part::If || fit.coefficients.empty()) continue;
      const double* c = fit.coefficients.data();
      if (fit.degree == 0)
        surface.plane = {.slope = {c[0], c[1], c[2]}, .offset = c[3]};
      else
        surface.polynomial = {.type = type, .degree = fit.degree, .coefficients = c};
      block.surfaces.push_back(surface);
    }
  }
}

double HardElement::LargestError() const {
  double largest = 0;
  for (const Block& block : blocks)
    for (const Surface& surface : block.surfaces) largest = std::max(largest, surface.error);
  return largest;
}

Part Layout::Where(int leaf, IntRange places, bool band) const {
  const std::vector<Run>& all = runs[leaf];
  const auto side = [&](const Run& run) { return band && run.in_band ? Part::If : run.where; };
  auto run =
      std::prev(std::ranges::upper_bound(all, static_cast<int>(places.First()), {}, &Run::first));
  const Part first = side(*run);
  for (++run; first != Part::If && run != all.end() && run->first < places.Next(); ++run)
    if (side(*run) != first) return Part::If;
  return first;
}

std::vector<double> Layout::Store() const {
  std::vector<double> numbers;
  ForStored(
      *this, [&](const auto& value) { numbers.push_back(static_cast<double>(value)); },
      [&](const auto& list) { numbers.push_back(static_cast<double>(list.size())); });
  return numbers;
}

void Layout::Restore(std::span<const double> numbers, const Topology& topology) {
  const size_t elements = topology.Elements();
  size_t next = 0;
  const auto read = [&] {
    RequireFit(next < numbers.size());
    return numbers[next++];
  };
  mapped.resize(IsPlain() ? 0 : elements);
  ForStored(
      *this, [&]<class T>(T& value) { value = static_cast<T>(read()); },
      [&](auto& list) {
        const double size = read();
        RequireFit(size >= 0 && size <= static_cast<double>(numbers.size()));
        list.resize(static_cast<size_t>(size));
      });
  RequireFit(next == numbers.size() && order.size() == mapped.size() &&
             runs.size() == labels.size());
  formula.Check(std::max<size_t>(labels.size(), 1));
  for (HardElement& element : hard) {
    RequireFit(element.element >= 0 && element.element < elements);
    element.MakeBlocks(topology.Type(element.element));
    for (PolyhedralLeaf& leaf : element.polyhedra)
      leaf.polyhedron = labels.at(element.leaves.at(leaf.leaf)).polyhedron.get();
    if (!element.polyhedra.empty())
      element.straight =
          std::make_unique<StraightCell>(Straightened(topology, element.element, tolerance));
  }
}

}  // namespace ngscut
