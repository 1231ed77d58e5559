#include "output/curved_cells.hpp"

#include "mapping/evaluation.hpp"
#include "mapping/function_check.hpp"
#include "output/patch.hpp"

namespace ngscut {
namespace {

constexpr size_t kElementsAtOnce = 64;
/// Bounds the memory that evaluation takes, whatever the order.
constexpr size_t kNodesAtOnce = size_t{32} * kLanes;

/// Moves the patches from number `first` on from a reference facet onto a facet of a cell.
void Embed(ELEMENT_TYPE type, int facet, Patches& patches, size_t first) {
  const FacetEmbedding embedding(type, FacetVertices(type, facet));
  for (Patch& patch : std::span(patches).subspan(first)) {
    patch.origin = Lane(embedding(Broadcast(patch.origin)), 0);
    patch.axes = Mat<3, 3>(embedding.Axes() * patch.axes);
  }
}

void AppendOnFacet(const CellValues& values, int facet, Part part, Patches& patches) {
  const size_t first = patches.size();
  AppendPatches(values.OnFacet(facet), part, patches);
  Embed(values.type, facet, patches, first);
}

void AppendOnFacetEdges(const CellValues& values, int facet, Part part, Patches& patches) {
  const size_t first = patches.size();
  const CellValues on_facet = values.OnFacet(facet);
  for (int edge = 0; edge < on_facet.Size(); edge++) AppendOnFacet(on_facet, edge, part, patches);
  Embed(values.type, facet, patches, first);
}

/// Replaces `patches` by those of one element.
void FindPatches(const Cut& cut, int element, Carrier carrier, Part part, Patches& patches) {
  patches.clear();
  if (!Overlap(cut.Where(element), part | Part::If)) return;
  const CellValues values = cut.On(element);
  if (carrier == Carrier::Elements) return AppendPatches(values, part, patches);
  const auto facets = cut.topology->Mesh().GetElFacets(element);
  for (int local = 0; local < facets.Size(); local++) {
    // Of two neighbours the later one has the facet.
    const int neighbour = cut.topology->Neighbour(element, facets[local]);
    if (neighbour > (carrier == Carrier::Facets ? element : -1)) continue;
    if (carrier == Carrier::BoundaryEdges)
      AppendOnFacetEdges(values, local, part, patches);
    else
      AppendOnFacet(values, local, part, patches);
  }
}

int CellDimension(int dimension, Carrier carrier, Part part) {
  constexpr std::array kCodimensions{0, 1, 1, 2};
  return dimension - kCodimensions.at(static_cast<size_t>(carrier)) - (part == Part::If ? 1 : 0);
}

/// A field and where its values go.
struct Channel {
  const CoefficientFunction* function = nullptr;
  double* data = nullptr;
  SimdSupport simd;

  template <class Scalar>
  void Write(const SIMD_BaseMappedIntegrationRule& points, IntRange rows, LocalHeap& heap) const {
    const size_t width = function->Dimension();
    const FlatMatrix<SIMD<Scalar>> values(width, points.Size(), heap);
    Evaluate<Scalar>(*function, simd, points, values, heap);
    Scalar* out = reinterpret_cast<Scalar*>(data) + (rows.First() * width);
    for (const size_t i : Range(rows.Size()))
      for (const size_t c : Range(width)) *out++ = GetLane(values(c, i / kLanes), i % kLanes);
  }
};

/// Maps the patches of one element and evaluates the fields on them.
template <int D>
class ElementSampler {
 public:
  ElementSampler(const CutMesh& geometry, int element, Carrier carrier, Part part, Part side,
                 LocalHeap& heap)
      : map_(geometry.Map<D>(element, heap)),
        levelset_(geometry.Current().On(element).Normalized()),
        dimension_(CellDimension(D, carrier, part)),
        on_interface_(part == Part::If),
        heap_(heap) {
    map_.owner = &geometry;
    map_.part = side;
  }

  void Write(const Patch& patch, std::span<const Vec<3>> nodes, size_t first_row,
             FlatMatrix<> positions, std::span<const Channel> channels) const {
    const bool reversed = IsReversed(patch);
    for (size_t first = 0; first < nodes.size(); first += kNodesAtOnce) {
      const HeapReset reset(heap_);
      const auto batch = nodes.subspan(first, std::min(kNodesAtOnce, nodes.size() - first));
      const IntRange rows = IntRange(batch.size()) + (first_row + first);
      const SIMD_MappedIntegrationRule<D, D> points(AsSimdRule(Place(patch, batch, reversed)), map_,
                                                    heap_);
      if (on_interface_) SetNormals(points);
      for (const size_t i : Range(batch.size()))
        for (int j = 0; j < 3; j++)
          positions(rows[i], j) = j < D ? points[i / kLanes].GetPoint()(j)[i % kLanes] : 0;
      for (const Channel& channel : channels)
        channel.function->IsComplex() ? channel.Write<Complex>(points, rows, heap_)
                                      : channel.Write<double>(points, rows, heap_);
    }
  }

 private:
  /// Whether the patch's axes, after the normal if it has one, are left-handed in space.
  bool IsReversed(const Patch& patch) const {
    if (dimension_ < D - 1) return false;
    constexpr double kStep = 0.125;
    Vec<3> inner = 0.0;
    inner.Range(0, dimension_) = 0.25;
    const Vec<3> base = patch(inner);
    Mat<D, D> frame;
    if (on_interface_)
      frame.Col(0) = Lane(levelset_(Broadcast<D>(base.Range(0, D))).gradient, 0).Row(0);
    else
      frame.Col(0) = base.Range(0, D) - Vec<D>(CentreCoordinate(map_.GetElementType()));
    for (int j = 0; j < dimension_; j++) {
      Vec<3> next = inner;
      next(j) += kStep;
      frame.Col(D - dimension_ + j) = Vec<3>(patch(next) - base).Range(0, D);
    }
    return (Det(frame) < 0) != (Det(map_.Background().Jacobian()) < 0);
  }

  FlatArray<SimdPoint> Place(const Patch& patch, std::span<const Vec<3>> nodes,
                             bool reversed) const {
    const FlatArray<SimdPoint> points((nodes.size() + kLanes - 1) / kLanes, heap_);
    for (const size_t i : Range(points)) {
      SimdVec<D> packed = Simd(0.0);
      for (int lane = 0; lane < kLanes; lane++) {
        Vec<3> node = nodes[std::min((i * kLanes) + lane, nodes.size() - 1)];
        if (reversed) node(0) = 1 - node(0) - (patch.is_box ? 0 : node(1) + node(2));
        const Vec<3> point = patch(node);
        for (int j = 0; j < D; j++) SetLane(packed(j), lane, point(j));
      }
      points[i] = MakePoint(packed, 0.0);
    }
    return points;
  }

  void SetNormals(const SIMD_MappedIntegrationRule<D, D>& points) const {
    for (const size_t i : Range(points.Size())) {
      const SimdVec<D> slope = levelset_(SimdVec<D>(points[i].IP())).gradient.Row(0);
      const SimdVec<D> normal = Normalized(TransposeTimes(points[i].GetJacobianInverse(), slope));
      points[i].SetNV(normal);
      if constexpr (D == 2) points[i].SetTV({-normal(1), normal(0)});
    }
  }

  CellTransformation<D>& map_;
  Multilinear levelset_;
  int dimension_;
  bool on_interface_;
  LocalHeap& heap_;
};

}  // namespace

CurvedCells::CurvedCells(const CutMesh& geometry, Carrier carrier, Part part, Workers& workers)
    : geometry_(geometry), carrier_(carrier), part_(part) {
  const Cut& cut = geometry.Current();
  geometry.CheckMeshDeformation();
  if (CellDimension(cut.topology->Dimension(), carrier, part) < 1)
    throw InputError("cells must have at least one dimension");
  const size_t elements = cut.topology->Elements();
  first_.resize(elements + 1);
  workers.ForRanges("count cells", elements, kElementsAtOnce, [&](IntRange range, LocalHeap&) {
    Patches patches;
    for (const size_t element : range) {
      FindPatches(cut, static_cast<int>(element), carrier, part, patches);
      for (const Patch& patch : patches) first_[element + 1][patch.is_box ? 1 : 0]++;
    }
  });
  for (const size_t element : Range(elements))
    for (const int shape : {0, 1}) first_[element + 1][shape] += first_[element][shape];
}

void CurvedCells::Sample(const Nodes& nodes, Part side, std::span<const NamedField> fields,
                         FlatMatrix<> positions, std::span<const FlatMatrix<>> values,
                         Workers& workers) const {
  std::vector<Channel> channels(fields.size());
  for (const size_t i : Range(fields.size())) {
    CheckFunction(fields[i].name, *fields[i].function, *geometry_.Mesh());
    channels[i].function = fields[i].function.get();
    channels[i].data = values[i].Data();
  }
  const Cut& cut = geometry_.Current();
  const auto sample = [&](int element, const Patches& patches, LocalHeap& heap) {
    ByShape<size_t> rows{first_[element][0] * nodes[0].size(),
                         (Counts()[0] * nodes[0].size()) + (first_[element][1] * nodes[1].size())};
    WithDimension(cut.topology->Dimension(), [&](auto d) {
      const ElementSampler<d> sampler(geometry_, element, carrier_, part_, side, heap);
      for (const Patch& patch : patches) {
        const int shape = patch.is_box ? 1 : 0;
        sampler.Write(patch, nodes[shape], rows[shape], positions, channels);
        rows[shape] += nodes[shape].size();
      }
    });
  };
  workers.ForRanges("sample cells", cut.topology->Elements(), kElementsAtOnce,
                    [&](IntRange range, LocalHeap& heap) {
                      Patches patches;
                      for (const size_t element : range) {
                        if (first_[element] == first_[element + 1]) continue;
                        const HeapReset reset(heap);
                        FindPatches(cut, static_cast<int>(element), carrier_, part_, patches);
                        sample(static_cast<int>(element), patches, heap);
                      }
                    });
}

}  // namespace ngscut
