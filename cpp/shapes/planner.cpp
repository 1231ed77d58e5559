#include "shapes/planner.hpp"

#include "mesh/node_marks.hpp"

#include "shapes/straight_element.hpp"

namespace ngscut {
namespace {

void NoteLinearEntities(const Topology& topology, FlatArray<int> mapped, std::span<FitTask> tasks) {
  const NodeMarks edges(topology, NT_EDGE, mapped);
  for (FitTask& task : tasks) task.linear_edges = edges.On(task.element);
  if (topology.Dimension() == 2) return;
  const NodeMarks faces(topology, NT_FACE, mapped);
  for (FitTask& task : tasks) task.linear_faces = faces.On(task.element);
}

std::vector<HardElement> FitAll(std::vector<FitTask> tasks, FlatArray<int> mapped,
                                const Leaves& leaves, const MeshScale& scale,
                                const MappingResult& mapping, ThreadLoop& threads) {
  const Topology& topology = leaves.GetTopology();
  if (topology.GetCommunicator().Sum(tasks.size()) > 0) NoteLinearEntities(topology, mapped, tasks);
  std::vector<HardElement> fitted(tasks.size());
  WithDimension(topology.Dimension(), [&](auto d) {
    threads.ForEach("fit hard elements", tasks.size(), [&](size_t i, LocalHeap& heap) {
      const BackgroundCell<d> cell(topology, tasks[i].element);
      const CellTransformation<d> map(
          cell, {cell.Type(), mapping.order, mapping.monomials(cell.Nr(), heap)});
      fitted[i] = FitLeaves<d>(tasks[i], leaves, map, scale, mapping.order, heap);
      fitted[i].MakeBlocks(cell.Type());
    });
  });
  return fitted;
}

/// The one side that a leaf has on all blocks, or `If`.
Part SideOfFits(const HardElement& element, size_t leaf) {
  const Part first = element.blocks[0].signs[leaf];
  return std::ranges::all_of(element.blocks,
                             [&](const Block& block) { return block.signs[leaf] == first; })
             ? first
             : Part::If;
}

bool HasFailed(const ElementFlags& flags) {
  return flags.limited || flags.failed || flags.inaccurate || flags.hampered;
}

}  // namespace

Planner::Planner(const Shape& shape, const Leaves& leaves, double band, ThreadLoop& threads)
    : leaves_(leaves), topology_(leaves.GetTopology()), scale_(topology_), threads_(threads) {
  const double tolerance = LeafTolerance(leaves, scale_);
  Survey survey = SurveyLeaves(leaves, scale_, tolerance, band, threads);
  contacts_ = std::move(survey.contacts);
  const std::span<const int> order = AsSpan(topology_.InSpace().elements);
  layout_ = {.labels = shape.labels,
             .formula = shape.formula,
             .order = {order.begin(), order.end()},
             .runs = std::move(survey.runs),
             .tolerance = tolerance};
  layout_.mapped.assign(topology_.Elements(), -1);
}

BitArray Planner::Crowded() const {
  constexpr int kNone = -1;
  constexpr int kSeveral = -2;
  std::vector<int> leaf_at(topology_.Mesh().GetNV(), kNone);
  const auto add = [&](int vertex, int leaf) {
    leaf_at[vertex] = leaf_at[vertex] == kNone || leaf_at[vertex] == leaf ? leaf : kSeveral;
  };
  for (const Contact& contact : contacts_)
    for (const int vertex : topology_.Vertices(contact.element)) add(vertex, contact.leaf);
  topology_.GetCommunicator().Share(
      NT_VERTEX,
      [&](int vertex, Message& message) {
        message.assign(leaf_at[vertex] == kNone ? 0 : 1, leaf_at[vertex]);
      },
      [&](int vertex, const Messages& messages) {
        for (const auto& message : messages) add(vertex, static_cast<int>(message[0]));
      });
  // Other leaves may be near the periodic copies of a vertex.
  return *Select(leaf_at.size(), [&](int vertex) {
    return leaf_at[vertex] == kSeveral ||
           (topology_.IsPeriodic() && topology_.IsOnFixedFacet(vertex));
  });
}

Array<int> Planner::ChooseMapped(FlatArray<double> values) {
  const BitArray crowded = Crowded();
  Array<int> mapped;
  for (Contact& contact : contacts_) {
    const FlatArray<int> vertices = topology_.Vertices(contact.element);
    if (std::ranges::any_of(AsSpan(vertices), [&](int vertex) { return crowded[vertex]; }))
      contact.kind = Contact::Kind::Hard;
    if (contact.kind != Contact::Kind::Cutting) continue;
    mapped.Append(contact.element);
    layout_.mapped[contact.element] = contact.leaf;
    for (const size_t i : Range(vertices)) values[vertices[i]] = contact.values.at[i];
  }
  return mapped;
}

Layout Planner::Finish(const MappingResult& mapping) && {
  Array<int> mapped;
  Array<int> unmapped;
  for (Contact& contact : contacts_) {
    if (contact.kind == Contact::Kind::Cutting && HasFailed(mapping.flags[contact.element])) {
      contact.kind = Contact::Kind::Hard;
      layout_.mapped[contact.element] = -1;
    }
    if (contact.kind != Contact::Kind::Passing)
      (contact.kind == Contact::Kind::Hard ? unmapped : mapped).Append(contact.element);
  }
  // A leaf can bulge into an element between its vertices, unless the mapping moves that aside.
  const NodeMarks at_unmapped(topology_, NT_VERTEX, unmapped);
  std::vector<FitTask> tasks;
  std::vector<const Contact*> fitted_contacts;
  for (Contact& contact : contacts_) {
    const auto is_fixed = [&](int vertex) { return topology_.IsOnFixedFacet(vertex); };
    if (contact.kind == Contact::Kind::Cutting ||
        (at_unmapped.On(contact.element) == 0 &&
         std::ranges::none_of(AsSpan(topology_.Vertices(contact.element)), is_fixed)))
      continue;
    if (tasks.empty() || tasks.back().element != contact.element)
      tasks.push_back({.element = contact.element});
    FitTask& task = tasks.back();
    if (const Polyhedron* polyhedron = leaves_.PolyhedronOf(contact.leaf))
      task.polyhedra.push_back({.leaf = static_cast<int>(task.leaves.size()),
                                .polyhedron = polyhedron,
                                .triangles = std::move(contact.triangles)});
    task.leaves.push_back(contact.leaf);
    fitted_contacts.push_back(&contact);
  }

  auto contact = fitted_contacts.begin();
  for (HardElement& element :
       FitAll(std::move(tasks), mapped, leaves_, scale_, mapping, threads_)) {
    bool is_cut = false;
    for (const size_t i : Range(element.leaves.size())) {
      Run& run = layout_.runs[element.leaves[i]][(*contact++)->run];
      run.where = SideOfFits(element, i);
      is_cut = is_cut || run.where == Part::If;
    }
    if (!element.polyhedra.empty())
      element.straight = std::make_unique<StraightCell>(
          Straightened(topology_, element.element, layout_.tolerance));
    if (is_cut) layout_.hard.push_back(std::move(element));
  }
  for (std::vector<Run>& runs : layout_.runs) {
    const auto repeated = std::ranges::unique(
        runs, {}, [](const Run& run) { return std::pair(run.where, run.in_band); });
    runs.erase(repeated.begin(), repeated.end());
  }
  return std::move(layout_);
}

std::optional<Layout> PlanAtWalls(const Leaves& leaves, const VertexLevelSet& cut,
                                  FlatArray<int> cut_elements, const MappingResult& mapping,
                                  ThreadLoop& threads) {
  const Topology& topology = *cut.topology;
  const auto is_hampered = [&](int element) { return mapping.flags[element].hampered; };
  if (topology.GetCommunicator().Sum(std::ranges::count_if(AsSpan(cut_elements), is_hampered)) == 0)
    return std::nullopt;

  // Hard elements take a facet with only rounding errors for one with zeros; mapped ones do not.
  const auto nearly_on_facet = [&](int element) {
    const CellValues values = cut.On(element).Normalized();
    const auto count = [&](double most) {
      return std::ranges::count_if(std::span(values.at.data(), values.Size()),
                                   [&](double value) { return std::abs(value) <= most; });
    };
    return count(kOnFacet) >= topology.Dimension() && count(kOnFacet) > count(0);
  };
  Array<int> mapped;
  Array<int> unmapped;
  for (const int element : cut_elements)
    (is_hampered(element) || nearly_on_facet(element) ? unmapped : mapped).Append(element);
  const NodeMarks at_unmapped(topology, NT_VERTEX, unmapped);
  std::vector<FitTask> tasks;
  for (int element = 0; element < topology.Elements(); element++)
    if (at_unmapped.On(element) != 0 && !std::ranges::binary_search(AsSpan(mapped), element))
      tasks.push_back({.element = element, .leaves = {0}});

  Layout layout{
      .formula = {.tokens = {0}},
      .hard = FitAll(std::move(tasks), mapped, leaves, MeshScale(topology), mapping, threads)};
  std::erase_if(layout.hard, [&](const HardElement& hard) {
    return cut.Where(hard.element) != Part::If && cut.Where(hard.element) == SideOfFits(hard, 0);
  });
  return layout;
}

}  // namespace ngscut
