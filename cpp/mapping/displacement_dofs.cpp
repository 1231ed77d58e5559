#include "mapping/displacement_dofs.hpp"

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

DisplacementDofs::DisplacementDofs(shared_ptr<const Topology> topology, int order,
                                   FlatArray<int> elements)
    : topology_(std::move(topology)), order_(order) {
  for (const ELEMENT_TYPE type : topology_->Types()) {
    stride_ = std::max(stride_, Basis::Get(type, order).entities.size());
    most_modes_ = std::max(most_modes_, Basis::Get(type, order).Modes());
  }
  MakeBlocks(elements);
  if (Rows() > std::numeric_limits<unsigned>::max())
    throw InputError("the strip has too many unknowns; lower the order or the band");
  FindSupport(elements, JoinRanks());
  ListElementDofs();
}

void DisplacementDofs::MakeBlocks(FlatArray<int> elements) {
  const Matrix<int> nodes(elements.Size(), stride_);
  ForEachIndex(elements.Size(), [&](size_t i) {
    const Ngs_Element element = topology_->Mesh().GetElement(elements[i]);
    for (size_t j = 0; const Entity& entity : BasisOf(elements[i]).entities)
      nodes(i, j++) = NodeOf(element, entity);
  });
  for (const size_t i : Range(elements)) {
    if (topology_->IsPeriodic()) CheckNoSelfContact(*topology_, elements[i]);
    for (size_t j = 0; const Entity& entity : BasisOf(elements[i]).entities)
      multiplicity_[MakeBlock(entity.type, nodes(i, j++), entity.modes.Size())]++;
  }
}

int DisplacementDofs::MakeBlock(NODE_TYPE type, int node, size_t rows) {
  Array<int>& blocks = blocks_[type];
  if (blocks.Size() == 0) {
    const MeshAccess& mesh = topology_->Mesh();
    blocks.SetSize(type == mesh.GetDimension() ? mesh.GetNE() : mesh.GetNNodes(type));
    ParallelForRange(blocks.Size(), [&](IntRange range) { blocks.Range(range) = -1; });
  }
  if (blocks[node] < 0) {
    blocks[node] = static_cast<int>(Blocks());
    first_row_.Append(Rows() + rows);
    multiplicity_.Append(0);
  }
  return blocks[node];
}

Array<int> DisplacementDofs::JoinRanks() {
  const MeshAccess& mesh = topology_->Mesh();
  Array<int> vertices;
  for (const NODE_TYPE type : {NT_EDGE, NT_FACE})
    topology_->GetCommunicator().Share(
        type,
        [&](int node, Message& message) {
          if (const int block = BlockOf(type, node); block >= 0)
            message = {static_cast<double>(RowsOf(block).Size()), 1.0 * Multiplicity(block)};
        },
        [&](int node, const Messages& messages) {
          const int block = MakeBlock(type, node, static_cast<size_t>(messages[0][0]));
          multiplicity_[block] = 0;
          for (const auto& message : messages) multiplicity_[block] += static_cast<int>(message[1]);
          if (type == NT_EDGE)
            for (const int end : {0, 1}) vertices.Append(mesh.GetEdgePNums(node)[end]);
        });
  return vertices;
}

void DisplacementDofs::Share(const Communicator::Pack& pack,
                             const Communicator::Combine& combine) const {
  for (const NODE_TYPE type : {NT_EDGE, NT_FACE})
    topology_->GetCommunicator().Share(
        type,
        [&](int node, Message& message) {
          if (const int block = BlockOf(type, node); block >= 0) pack(block, message);
        },
        [&](int node, const Messages& messages) { combine(BlockOf(type, node), messages); });
}

int DisplacementDofs::NodeOf(const Ngs_Element& element, const Entity& entity) const {
  if (entity.type == topology_->Dimension()) return static_cast<int>(element.Nr());
  const int node = entity.type == NT_EDGE ? element.Edges()[entity.nr] : element.Faces()[entity.nr];
  return topology_->Representative(entity.type, node);
}

void DisplacementDofs::FindSupport(FlatArray<int> elements, FlatArray<int> more_vertices) {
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

void DisplacementDofs::ListElementDofs() {
  positions_.SetSize(topology_->Elements());
  entity_dofs_.SetSize(support_.Size() * stride_);
  entity_counts_.SetSize(support_.Size());
  ForEachIndex(support_.Size(), [&](size_t position) {
    const int element = support_[position];
    const Ngs_Element nodes = topology_->Mesh().GetElement(element);
    const auto numbers = RepresentativeVertices(*topology_, element);
    std::uint8_t count = 0;
    for (const Entity& entity : BasisOf(element).entities)
      if (const int block = BlockOf(entity.type, NodeOf(nodes, entity)); block >= 0)
        entity_dofs_[(position * stride_) + count++] = {&entity, block,
                                                        static_cast<unsigned>(first_row_[block]),
                                                        entity.Orientation(numbers.data())};
    positions_[element] = static_cast<int>(position);
    entity_counts_[position] = count;
  });
}

HighOrderField::HighOrderField(shared_ptr<const DisplacementDofs> numbering)
    : numbering_(std::move(numbering)),
      coefficients_(numbering_->Rows(), numbering_->GetTopology().Dimension()) {
  coefficients_ = 0.0;
}

bool HighOrderField::IsZero(const ElementDofs& element_dofs) const {
  for (const EntityDofs& dofs : element_dofs)
    for (const double value : Coefficients(dofs).AsVector())
      if (value != 0) return false;
  return true;
}

FlatMatrix<> HighOrderField::Gather(const Basis& basis, const ElementDofs& element_dofs,
                                    LocalHeap& heap) const {
  FlatMatrix<> local(basis.Modes(), coefficients_.Width(), heap);
  local = 0.0;
  for (const EntityDofs& dofs : element_dofs)
    AddReoriented(dofs.entity->to_local[dofs.orientation], Coefficients(dofs),
                  local.Rows(dofs.entity->modes));
  return local;
}

void HighOrderField::AddShares(FlatArray<int> elements, FlatMatrix<> locals) {
  const auto pack = [&](int block, Message& message) {
    const auto values = Coefficients(block).AsVector();
    message.assign(values.Data(), values.Data() + values.Size());
  };
  // Each rank keeps an equal part of the common values, so that the sum restores them.
  numbering_->Share(pack, [&](int block, const Messages& messages) {
    Coefficients(block) *= 1.0 / static_cast<double>(messages.size());
  });
  // Each thread owns some blocks, and adds to them in the order of the elements.
  ParallelJob([&](const TaskInfo& job) {
    const IntRange own = IntRange(numbering_->Blocks()).Split(job.task_nr, job.ntasks);
    const size_t width = coefficients_.Width();
    for (const size_t i : Range(elements)) {
      if (i + kLookAhead < elements.Size()) Prefetch(elements[i + kLookAhead]);
      const FlatMatrix<> local(numbering_->MostModes(), width, &locals(i, 0));
      for (const EntityDofs& dofs : numbering_->DofsOf(elements[i]))
        if (dofs.block >= own.First() && dofs.block < own.Next())
          AddReoriented(dofs.entity->to_shared[dofs.orientation], local.Rows(dofs.entity->modes),
                        Coefficients(dofs), 1.0 / numbering_->Multiplicity(dofs.block));
    }
  });
  numbering_->Share(pack, [&](int block, const Messages& messages) {
    AddUp(messages, Coefficients(block).AsVector());
  });
}

void HighOrderField::Set(const ElementDofs& element_dofs, FlatMatrix<> local) {
  for (const auto& [entity, block, row, orientation] : element_dofs) {
    Coefficients(block) = 0.0;
    AddReoriented(entity->to_shared[orientation], local.Rows(entity->modes), Coefficients(block));
  }
}

}  // namespace ngscut
