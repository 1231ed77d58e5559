#include "mapping/layout.hpp"

#include "mapping/workers.hpp"

namespace ngscut {
namespace {

std::array<int, kMaxVertices> RepresentativeVertices(const Topology& topology, size_t element) {
  std::array<int, kMaxVertices> numbers{};
  const FlatArray<int> vertices = topology.Vertices(element);
  for (const size_t i : Range(vertices))
    numbers[i] = topology.Representative(NT_VERTEX, vertices[i]);
  return numbers;
}

void CheckNoSelfContact(const Topology& topology, size_t element) {
  auto numbers = RepresentativeVertices(topology, element);
  const std::span used(numbers.data(), topology.Vertices(element).Size());
  for (const int number : used)
    if (std::ranges::count(used, number) > 1)
      throw InputError("mesh must be at least two elements wide in each periodic direction");
}

}  // namespace

Layout::Layout(shared_ptr<const Topology> topology, int order, FlatArray<int> elements)
    : topology_(std::move(topology)), order_(order) {
  const MeshAccess& mesh = topology_->Mesh();
  for (const int nr : elements) {
    if (topology_->IsPeriodic()) CheckNoSelfContact(*topology_, nr);
    const Ngs_Element element = mesh.GetElement(nr);
    for (const Entity& entity : BasisOf(nr).entities) {
      Array<int>& slots = slots_[entity.type];
      if (slots.Size() == 0) {
        slots.SetSize(entity.type == mesh.GetDimension() ? mesh.GetNE()
                                                         : mesh.GetNNodes(entity.type));
        slots = -1;
      }
      int& slot = slots[NodeOf(element, entity)];
      if (slot < 0) {
        slot = static_cast<int>(Slots());
        first_row_.Append(Rows() + entity.bubbles.Size());
        multiplicity_.Append(0);
      }
      multiplicity_[slot]++;
    }
  }
  FindSupport(elements);
}

int Layout::NodeOf(const Ngs_Element& element, const Entity& entity) const {
  if (entity.type == topology_->Dimension()) return static_cast<int>(element.Nr());
  const int node = entity.type == NT_EDGE ? element.Edges()[entity.nr] : element.Faces()[entity.nr];
  return topology_->Representative(entity.type, node);
}

void Layout::FindSupport(FlatArray<int> elements) {
  const MeshAccess& mesh = topology_->Mesh();
  std::vector<bool> seen(mesh.GetNV());
  std::vector<std::uint8_t> contacts(mesh.GetNE());
  const auto visit = [&](int vertex) {
    if (seen[vertex]) return;
    seen[vertex] = true;
    for (const int element : mesh.GetVertexElements(vertex))
      if (++contacts[element] == 2) support_.Append(element);
  };
  for (const int element : elements)
    for (const int vertex : topology_->Vertices(element)) {
      visit(vertex);
      visit(topology_->Representative(NT_VERTEX, vertex));
    }
  if (topology_->IsPeriodic())
    for (int vertex = 0; vertex < mesh.GetNV(); vertex++)
      if (seen[topology_->Representative(NT_VERTEX, vertex)]) visit(vertex);
  std::sort(support_.Data(), support_.Data() + support_.Size());
}

Links Layout::LinksOf(size_t element) const {
  const Ngs_Element nodes = topology_->Mesh().GetElement(element);
  const auto numbers = RepresentativeVertices(*topology_, element);
  Links links;
  for (const Entity& entity : BasisOf(element).entities) {
    const Array<int>& slots = slots_[entity.type];
    if (const int slot = slots.Size() > 0 ? slots[NodeOf(nodes, entity)] : -1; slot >= 0)
      links.AppendHaveMem({&entity, slot, entity.Orientation(numbers.data())});
  }
  return links;
}

BubbleField::BubbleField(shared_ptr<const Layout> layout)
    : layout_(std::move(layout)),
      coefficients_(layout_->Rows(), layout_->GetTopology().Dimension()) {
  coefficients_ = 0.0;
}

bool BubbleField::IsZero(const Links& links) const {
  for (const Link& link : links)
    for (const double value : Coefficients(link.slot).AsVector())
      if (value != 0) return false;
  return true;
}

FlatMatrix<> BubbleField::Gather(const Basis& basis, const Links& links, LocalHeap& heap) const {
  FlatMatrix<> local(basis.Bubbles(), coefficients_.Width(), heap);
  local = 0.0;
  for (const auto& [entity, slot, orientation] : links)
    AddReoriented(entity->to_local[orientation], Coefficients(slot), local.Rows(entity->bubbles));
  return local;
}

void BubbleField::AddShare(const Links& links, FlatMatrix<> local) {
  const bool threaded = Threaded();
  for (const auto& [entity, slot, orientation] : links) {
    const FlatMatrix<> from = local.Rows(entity->bubbles);
    const FlatMatrix<> to = Coefficients(slot);
    const double share = 1.0 / layout_->Multiplicity(slot);
    for (const auto [row, column, value] : entity->to_shared[orientation].entries)
      for (size_t c = 0; c < to.Width(); c++)
        Accumulate(to(row, c), share * value * from(column, c), threaded);
  }
}

void BubbleField::Set(const Links& links, FlatMatrix<> local) {
  for (const auto& [entity, slot, orientation] : links) {
    Coefficients(slot) = 0.0;
    AddReoriented(entity->to_shared[orientation], local.Rows(entity->bubbles), Coefficients(slot));
  }
}

}  // namespace ngscut
