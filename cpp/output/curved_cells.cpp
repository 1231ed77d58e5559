#include "output/curved_cells.hpp"

#include "base/function_check.hpp"
#include "base/simd_evaluation.hpp"

namespace ngscut {
namespace {

constexpr size_t kElementsAtOnce = 64;
/// Bounds the memory that evaluation takes, whatever the order.
constexpr size_t kNodesAtOnce = size_t{32} * kLanes;

/// Moves the tiles from number `first` on from a reference facet onto a facet of a cell.
void Embed(ELEMENT_TYPE type, int facet, Tiles& tiles, size_t first) {
  const FacetEmbedding embedding(type, FacetVertices(type, facet));
  for (Tile& tile : std::span(tiles).subspan(first)) {
    tile.origin = Lane(embedding(Broadcast(tile.origin)), 0);
    tile.axes = Mat<3, 3>(embedding.Axes() * tile.axes);
  }
}

void AppendOnFacet(const Cut& cut, FacetSide side, bool edges_only, Part part, Tiles& tiles) {
  const ELEMENT_TYPE type = cut.topology->Type(side.element);
  const ELEMENT_TYPE facet_type = ElementTopology::GetFacetType(type, side.local);
  const size_t first = tiles.size();
  if (!edges_only) cut.AppendTilesOn(Cell(side), part, tiles);
  for (int edge = 0; edges_only && edge < ElementTopology::GetNEdges(facet_type); edge++) {
    const size_t first_on_edge = tiles.size();
    cut.AppendTilesOn(Cell(side, edge), part, tiles);
    Embed(facet_type, edge, tiles, first_on_edge);
  }
  Embed(type, side.local, tiles, first);
}

/// Replaces `tiles` by those of one element.
void FindTiles(const Cut& cut, int element, MeshEntity entity, Part part, Tiles& tiles) {
  tiles.clear();
  if (!Intersects(cut.Where(element), part | Part::If)) return;
  if (entity == MeshEntity::Elements)
    return cut.AppendTilesOn(Cell(ElementId(VOL, element)), part, tiles);
  const auto facets = cut.topology->Mesh().GetElFacets(element);
  for (int local = 0; local < facets.Size(); local++) {
    // Of two neighbours the later one has the facet.
    const int neighbour = cut.topology->Neighbour(element, facets[local]);
    if (neighbour > (entity == MeshEntity::Facets ? element : -1)) continue;
    AppendOnFacet(cut, {element, local}, entity == MeshEntity::BoundaryEdges, part, tiles);
  }
}

int CellDimension(int dimension, MeshEntity entity, Part part) {
  constexpr std::array kCodimensions{0, 1, 1, 2};
  return dimension - kCodimensions.at(static_cast<size_t>(entity)) - (part == Part::If ? 1 : 0);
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

/// Maps the tiles of one element and evaluates the fields on them.
template <int D>
class ElementSampler {
 public:
  ElementSampler(const CutMesh& geometry, int element, MeshEntity entity, Part part, Part side,
                 LocalHeap& heap)
      : map_(geometry.Map<D>(element, heap)),
        cut_(geometry.Current()),
        dimension_(CellDimension(D, entity, part)),
        on_interface_(part == Part::If),
        heap_(heap) {
    map_.owner = &geometry;
    map_.part = side;
    map_.on_interface = side == Part::If;
    map_.has_normals = on_interface_;
  }

  void Write(const Tile& tile, std::span<const Vec<3>> nodes, size_t first_row,
             FlatMatrix<> positions, std::span<const Channel> channels) const {
    const bool reversed = IsReversed(tile);
    for (size_t first = 0; first < nodes.size(); first += kNodesAtOnce) {
      const HeapReset reset(heap_);
      const auto batch = nodes.subspan(first, std::min(kNodesAtOnce, nodes.size() - first));
      const IntRange rows = IntRange(batch.size()) + (first_row + first);
      const SIMD_MappedIntegrationRule<D, D> points(AsSimdRule(Place(tile, batch, reversed)), map_,
                                                    heap_);
      if (on_interface_) SetNormals(points, tile);
      for (const size_t i : Range(batch.size()))
        for (int j = 0; j < 3; j++)
          positions(rows[i], j) = j < D ? points[i / kLanes].GetPoint()(j)[i % kLanes] : 0;
      for (const Channel& channel : channels)
        channel.function->IsComplex() ? channel.Write<Complex>(points, rows, heap_)
                                      : channel.Write<double>(points, rows, heap_);
    }
  }

 private:
  Vec<3> Inner() const {
    Vec<3> inner = 0.0;
    inner.Range(0, dimension_) = 0.25;
    return inner;
  }

  /// Whether the tile's axes, after the normal if it has one, are left-handed in space.
  bool IsReversed(const Tile& tile) const {
    if (dimension_ < D - 1) return false;
    constexpr double kStep = 0.125;
    const Vec<3> inner = Inner();
    const Vec<3> base = tile(inner);
    Mat<D, D> frame;
    const HeapReset reset(heap_);
    SimdPoint at_base = MakePoint(Broadcast(base), 0.0);
    if (on_interface_)
      frame.Col(0) =
          Lane(cut_.Normals(map_.GetElementNr(), {1, &at_base}, {1, &at_base}, heap_)[0], 0)
              .Range(0, D);
    else
      frame.Col(0) = base.Range(0, D) - Vec<D>(CentreCoordinate(map_.GetElementType()));
    for (int j = 0; j < dimension_; j++) {
      Vec<3> next = inner;
      next(j) += kStep;
      frame.Col(D - dimension_ + j) = Vec<3>(tile(next) - base).Range(0, D);
    }
    return (Det(frame) < 0) != (Det(map_.Background().Jacobian()) < 0);
  }

  FlatArray<SimdPoint> Place(const Tile& tile, std::span<const Vec<3>> nodes, bool reversed) const {
    const FlatArray<SimdPoint> points((nodes.size() + kLanes - 1) / kLanes, heap_);
    for (const size_t i : Range(points)) {
      SimdVec<D> packed = Simd(0.0);
      for (int lane = 0; lane < kLanes; lane++) {
        Vec<3> node = nodes[std::min((i * kLanes) + lane, nodes.size() - 1)];
        if (reversed) node(0) = 1 - node(0) - (tile.is_box ? 0 : node(1) + node(2));
        const Vec<3> point = tile(node);
        for (int j = 0; j < D; j++) SetLane(packed(j), lane, point(j));
      }
      points[i] = MakePoint(packed, 0.0);
    }
    return points;
  }

  void SetNormals(const SIMD_MappedIntegrationRule<D, D>& points, const Tile& tile) const {
    // The nodes on an edge belong to the tile's face.
    const FlatArray<SimdPoint> anchors(points.Size(), heap_);
    anchors = MakePoint(Broadcast(tile(Inner())), 0.0);
    const FlatArray<SimdVec<3>> slopes =
        cut_.Normals(map_.GetElementNr(), points.IR(), anchors, heap_);
    for (const size_t i : Range(points.Size())) {
      const SimdVec<D> slope = slopes[i].Range(0, D);
      const SimdVec<D> normal = Normalized(TransposeTimes(points[i].GetJacobianInverse(), slope));
      points[i].SetNV(normal);
      if constexpr (D == 2) points[i].SetTV({-normal(1), normal(0)});
    }
  }

  CellTransformation<D>& map_;
  const Cut& cut_;
  int dimension_;
  bool on_interface_;
  LocalHeap& heap_;
};

}  // namespace

CurvedCells::CurvedCells(const CutMesh& geometry, MeshEntity entity, Part part, ThreadLoop& threads)
    : geometry_(geometry), entity_(entity), part_(part) {
  const Cut& cut = geometry.Current();
  geometry.CheckMeshDeformation();
  if (CellDimension(cut.topology->Dimension(), entity, part) < 1)
    throw InputError("cells must have at least one dimension");
  const size_t elements = cut.topology->Elements();
  first_.resize(elements + 1);
  threads.ForRanges("count cells", elements, kElementsAtOnce, [&](IntRange range, LocalHeap&) {
    Tiles tiles;
    for (const size_t element : range) {
      FindTiles(cut, static_cast<int>(element), entity, part, tiles);
      for (const Tile& tile : tiles) first_[element + 1][tile.is_box ? 1 : 0]++;
    }
  });
  for (const size_t element : Range(elements))
    for (const int shape : {0, 1}) first_[element + 1][shape] += first_[element][shape];
}

void CurvedCells::Sample(const Nodes& nodes, Part side, std::span<const NamedField> fields,
                         FlatMatrix<> positions, std::span<const FlatMatrix<>> values,
                         ThreadLoop& threads) const {
  std::vector<Channel> channels(fields.size());
  for (const size_t i : Range(fields.size())) {
    CheckFunction(fields[i].name, *fields[i].function, *geometry_.Mesh());
    channels[i].function = fields[i].function.get();
    channels[i].data = values[i].Data();
  }
  const Cut& cut = geometry_.Current();
  const auto sample = [&](int element, const Tiles& tiles, LocalHeap& heap) {
    ByShape<size_t> rows{first_[element][0] * nodes[0].size(),
                         (Counts()[0] * nodes[0].size()) + (first_[element][1] * nodes[1].size())};
    WithDimension(cut.topology->Dimension(), [&](auto d) {
      const ElementSampler<d> sampler(geometry_, element, entity_, part_, side, heap);
      for (const Tile& tile : tiles) {
        const int shape = tile.is_box ? 1 : 0;
        sampler.Write(tile, nodes[shape], rows[shape], positions, channels);
        rows[shape] += nodes[shape].size();
      }
    });
  };
  threads.ForRanges("sample cells", cut.topology->Elements(), kElementsAtOnce,
                    [&](IntRange range, LocalHeap& heap) {
                      Tiles tiles;
                      for (const size_t element : range) {
                        if (first_[element] == first_[element + 1]) continue;
                        const HeapReset reset(heap);
                        FindTiles(cut, static_cast<int>(element), entity_, part_, tiles);
                        sample(static_cast<int>(element), tiles, heap);
                      }
                    });
}

}  // namespace ngscut
