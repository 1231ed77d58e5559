#include "mapping/layout.hpp"

namespace ngscut {
namespace {

/// Several tasks for each thread, so that one that wakes up late still gets its share.
template <class Body>
void ForEachIndex(size_t count, const Body& body) {
  ParallelFor(count, body, TasksPerThread(8));
}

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
  for (const ELEMENT_TYPE type : topology_->Types()) {
    stride_ = std::max(stride_, Basis::Get(type, order).entities.size());
    most_bubbles_ = std::max(most_bubbles_, Basis::Get(type, order).Bubbles());
  }
  MakeSlots(elements);
  if (Rows() > std::numeric_limits<unsigned>::max())
    throw InputError("the strip has too many unknowns; lower the order or the band");
  FindSupport(elements, JoinRanks());
  MakeLinks();
}

void Layout::MakeSlots(FlatArray<int> elements) {
  const Matrix<int> nodes(elements.Size(), stride_);
  ForEachIndex(elements.Size(), [&](size_t i) {
    const Ngs_Element element = topology_->Mesh().GetElement(elements[i]);
    for (size_t j = 0; const Entity& entity : BasisOf(elements[i]).entities)
      nodes(i, j++) = NodeOf(element, entity);
  });
  for (const size_t i : Range(elements)) {
    if (topology_->IsPeriodic()) CheckNoSelfContact(*topology_, elements[i]);
    for (size_t j = 0; const Entity& entity : BasisOf(elements[i]).entities)
      multiplicity_[MakeSlot(entity.type, nodes(i, j++), entity.bubbles.Size())]++;
  }
}

int Layout::MakeSlot(NODE_TYPE type, int node, size_t rows) {
  Array<int>& slots = slots_[type];
  if (slots.Size() == 0) {
    const MeshAccess& mesh = topology_->Mesh();
    slots.SetSize(type == mesh.GetDimension() ? mesh.GetNE() : mesh.GetNNodes(type));
    ParallelForRange(slots.Size(), [&](IntRange range) { slots.Range(range) = -1; });
  }
  if (slots[node] < 0) {
    slots[node] = static_cast<int>(Slots());
    first_row_.Append(Rows() + rows);
    multiplicity_.Append(0);
  }
  return slots[node];
}

Array<int> Layout::JoinRanks() {
  const MeshAccess& mesh = topology_->Mesh();
  Array<int> vertices;
  for (const NODE_TYPE type : {NT_EDGE, NT_FACE})
    topology_->GetRanks().Share(
        type,
        [&](int node, Record& record) {
          if (const int slot = SlotOf(type, node); slot >= 0)
            record = {static_cast<double>(RowsOf(slot).Size()), 1.0 * Multiplicity(slot)};
        },
        [&](int node, const Records& records) {
          const int slot = MakeSlot(type, node, static_cast<size_t>(records[0][0]));
          multiplicity_[slot] = 0;
          for (const auto& record : records) multiplicity_[slot] += static_cast<int>(record[1]);
          if (type == NT_EDGE)
            for (const int end : {0, 1}) vertices.Append(mesh.GetEdgePNums(node)[end]);
        });
  return vertices;
}

void Layout::Share(const Ranks::Pack& pack, const Ranks::Combine& combine) const {
  for (const NODE_TYPE type : {NT_EDGE, NT_FACE})
    topology_->GetRanks().Share(
        type,
        [&](int node, Record& record) {
          if (const int slot = SlotOf(type, node); slot >= 0) pack(slot, record);
        },
        [&](int node, const Records& records) { combine(SlotOf(type, node), records); });
}

int Layout::NodeOf(const Ngs_Element& element, const Entity& entity) const {
  if (entity.type == topology_->Dimension()) return static_cast<int>(element.Nr());
  const int node = entity.type == NT_EDGE ? element.Edges()[entity.nr] : element.Faces()[entity.nr];
  return topology_->Representative(entity.type, node);
}

void Layout::FindSupport(FlatArray<int> elements, FlatArray<int> more_vertices) {
  const MeshAccess& mesh = topology_->Mesh();
  std::vector<std::uint8_t> seen(mesh.GetNV());
  Array<int> vertices;
  const auto visit = [&](int vertex) {
    if (std::exchange(seen[vertex], 1) == 0) vertices.Append(vertex);
  };
  for (const int element : elements)
    for (const int vertex : topology_->Vertices(element)) visit(vertex);
  for (const int vertex : more_vertices) visit(vertex);
  if (topology_->IsPeriodic()) {
    for (size_t i = 0; i < vertices.Size(); i++)
      visit(topology_->Representative(NT_VERTEX, vertices[i]));
    for (int vertex = 0; vertex < mesh.GetNV(); vertex++)
      if (seen[topology_->Representative(NT_VERTEX, vertex)] != 0) visit(vertex);
  }

  // The marks are text, because a search in that skips the many unmarked elements fastest.
  std::string marks(topology_->Elements(), ' ');
  ForEachIndex(vertices.Size(), [&](size_t i) {
    for (const int element : mesh.GetVertexElements(vertices[i])) {
      int contacts = 0;
      for (const int corner : topology_->Vertices(element)) contacts += seen[corner];
      AsAtomic(marks[element]).store(contacts >= 2 ? 'x' : ' ', std::memory_order_relaxed);
    }
  });

  for (size_t at = marks.find('x'); at != std::string::npos; at = marks.find('x', at + 1))
    support_.Append(static_cast<int>(at));
}

void Layout::MakeLinks() {
  positions_.SetSize(topology_->Elements());
  links_.SetSize(support_.Size() * stride_);
  link_counts_.SetSize(support_.Size());
  ForEachIndex(support_.Size(), [&](size_t position) {
    const int element = support_[position];
    const Ngs_Element nodes = topology_->Mesh().GetElement(element);
    const auto numbers = RepresentativeVertices(*topology_, element);
    std::uint8_t count = 0;
    for (const Entity& entity : BasisOf(element).entities)
      if (const int slot = SlotOf(entity.type, NodeOf(nodes, entity)); slot >= 0)
        links_[(position * stride_) + count++] = {&entity, slot,
                                                  static_cast<unsigned>(first_row_[slot]),
                                                  entity.Orientation(numbers.data())};
    positions_[element] = static_cast<int>(position);
    link_counts_[position] = count;
  });
}

BubbleField::BubbleField(shared_ptr<const Layout> layout)
    : layout_(std::move(layout)),
      coefficients_(layout_->Rows(), layout_->GetTopology().Dimension()) {
  coefficients_ = 0.0;
}

bool BubbleField::IsZero(const Links& links) const {
  for (const Link& link : links)
    for (const double value : Coefficients(link).AsVector())
      if (value != 0) return false;
  return true;
}

FlatMatrix<> BubbleField::Gather(const Basis& basis, const Links& links, LocalHeap& heap) const {
  FlatMatrix<> local(basis.Bubbles(), coefficients_.Width(), heap);
  local = 0.0;
  for (const Link& link : links)
    AddReoriented(link.entity->to_local[link.orientation], Coefficients(link),
                  local.Rows(link.entity->bubbles));
  return local;
}

void BubbleField::AddShares(FlatArray<int> elements, FlatMatrix<> locals) {
  const auto pack = [&](int slot, Record& record) {
    const auto values = Coefficients(slot).AsVector();
    record.assign(values.Data(), values.Data() + values.Size());
  };
  // Each rank keeps an equal part of the common values, so that the sum restores them.
  layout_->Share(pack, [&](int slot, const Records& records) {
    Coefficients(slot) *= 1.0 / static_cast<double>(records.size());
  });
  // Each thread owns some slots, and adds to them in the order of the elements.
  ParallelJob([&](const TaskInfo& job) {
    const IntRange own = IntRange(layout_->Slots()).Split(job.task_nr, job.ntasks);
    const size_t width = coefficients_.Width();
    for (const size_t i : Range(elements)) {
      if (i + kLookAhead < elements.Size()) Prefetch(elements[i + kLookAhead]);
      const FlatMatrix<> local(layout_->MostBubbles(), width, &locals(i, 0));
      for (const Link& link : layout_->LinksOf(elements[i]))
        if (link.slot >= own.First() && link.slot < own.Next())
          AddReoriented(link.entity->to_shared[link.orientation], local.Rows(link.entity->bubbles),
                        Coefficients(link), 1.0 / layout_->Multiplicity(link.slot));
    }
  });
  layout_->Share(pack, [&](int slot, const Records& records) {
    AddUp(records, Coefficients(slot).AsVector());
  });
}

void BubbleField::Set(const Links& links, FlatMatrix<> local) {
  for (const auto& [entity, slot, row, orientation] : links) {
    Coefficients(slot) = 0.0;
    AddReoriented(entity->to_shared[orientation], local.Rows(entity->bubbles), Coefficients(slot));
  }
}

}  // namespace ngscut
