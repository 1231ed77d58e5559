#include "spaces/proxy_space.hpp"

#include "spaces/active_space.hpp"

namespace ngscut {
namespace {

struct ProxyFactor {
  shared_ptr<FESpace> space;
  shared_ptr<DifferentialOperator> evaluator;
  FactorPath path;
};

ProxyFactor Descend(const ProxyFunction& proxy) {
  ProxyFactor factor{.space = proxy.GetFESpace(), .evaluator = proxy.Evaluator()};
  while (const auto step = dynamic_pointer_cast<CompoundDifferentialOperator>(factor.evaluator)) {
    const auto product = dynamic_pointer_cast<CompoundFESpace>(factor.space);
    if (!product) break;
    factor.space = (*product)[step->Component()];
    factor.evaluator = step->BaseDiffOp();
    factor.path.push_back(step->Component());
  }
  return factor;
}

/// A wrapper around a product leaves components to be chosen within the element.
int OrderWithin(const FiniteElement& element, const DifferentialOperator* evaluator) {
  const auto* step = dynamic_cast<const CompoundDifferentialOperator*>(evaluator);
  const auto* product = step ? dynamic_cast<const CompoundFiniteElement*>(&element) : nullptr;
  return product != nullptr ? OrderWithin((*product)[step->Component()], step->BaseDiffOp().get())
                            : element.Order();
}

}  // namespace

shared_ptr<FESpace> FactorOf(const ProxyFunction& proxy) { return Descend(proxy).space; }

FactorPath PathOf(const ProxyFunction& proxy) { return Descend(proxy).path; }

int OrderOf(const ProxyFunction& proxy) {
  const ProxyFactor factor = Descend(proxy);
  const auto* active = dynamic_cast<const ActiveSpace*>(factor.space.get());
  const FESpace& space = active != nullptr ? *active->Background() : *factor.space;
  const MeshAccess& mesh = *space.GetMeshAccess();
  const Cut* cut = active != nullptr ? &active->GetGeometry()->Current() : nullptr;
  int order = 0;
  const auto visit = [&](int element) {
    const HeapReset reset(TLHeap());
    if (element >= 0)
      order = std::max(order, OrderWithin(space.GetFE(element, TLHeap()), factor.evaluator.get()));
  };
  for (const int element : Range(static_cast<int>(mesh.GetNE())))
    if (cut == nullptr || element == 0 || cut->IsActive(element, Part::If)) visit(element);
  if (cut != nullptr)
    for (const size_t boundary : Range(mesh.GetNE(BND)))
      visit(cut->topology->AdjacentCell(boundary).element);
  return mesh.GetCommunicator().AllReduce(order, NG_MPI_MAX);
}

bool SameOperator(const ProxyFunction& a, const ProxyFunction& b) {
  if (a.GetFESpace() != b.GetFESpace() || a.IsOther() != b.IsOther()) return false;
  shared_ptr<DifferentialOperator> first = a.Evaluator();
  shared_ptr<DifferentialOperator> second = b.Evaluator();
  while (first != second) {
    const auto left = dynamic_pointer_cast<CompoundDifferentialOperator>(first);
    const auto right = dynamic_pointer_cast<CompoundDifferentialOperator>(second);
    if (!left || !right || left->Component() != right->Component()) return false;
    first = left->BaseDiffOp();
    second = right->BaseDiffOp();
  }
  return true;
}

}  // namespace ngscut
