#include "update/transfer.hpp"

#include "measures/patch_points.hpp"
#include "parallel/shared_dofs.hpp"
#include "spaces/scalar_element.hpp"

namespace ngscut {
namespace {

/// Whether the elements are scalar, or copies of a scalar one, and values are plain sums of shapes.
bool IsScalarValued(const FESpace& space) {
  if (IsExactly<PeriodicFESpace>(space))
    return IsScalarValued(*static_cast<const PeriodicFESpace&>(space).GetBaseSpace());
  return IsExactly<H1HighOrderFESpace, L2HighOrderFESpace, VectorH1FESpace>(space);
}

/// A function on the mesh of `from`.
struct Source {
  const CutMesh& from;
  const FESpace& space;
  const BitArray& known;
  FlatMatrix<> unknowns;

  bool Has(int element) const {
    return known.Test(element) && space.DefinedOn(ElementId(VOL, element));
  }
};

/// The scalar functions that make up a source on one element.
class LocalFunctions {
 public:
  LocalFunctions(const Source& source, int element, FlatArray<DofId> dofs, LocalHeap& heap)
      : shapes_(ScalarElement(source.space.GetFE(ElementId(VOL, element), heap))),
        coefficients_(source.unknowns.Width() * dofs.Size() / shapes_.GetNDof(), shapes_.GetNDof(),
                      heap) {
    const FlatMatrix<> by_column(source.unknowns.Width(), dofs.Size(), coefficients_.Data());
    for (const size_t i : Range(dofs)) by_column.Col(i) = source.unknowns.Row(dofs[i]);
  }

  const BaseScalarFiniteElement& Shapes() const { return shapes_; }

  /// A row for each function.
  FlatMatrix<Simd> At(FlatArray<SimdPoint> points, LocalHeap& heap) const {
    const FlatMatrix<Simd> values(coefficients_.Height(), points.Size(), heap);
    for (const size_t f : Range(values.Height()))
      shapes_.Evaluate(AsSimdRule(points), coefficients_.Row(f), values.Row(f));
    return values;
  }

 private:
  const BaseScalarFiniteElement& shapes_;
  FlatMatrix<> coefficients_;
};

/// Overwrites the column `values` with those of the source at the image of `point`, or at the
/// nearest position that it has. Looks in all elements around the vertices of `to`.
template <int D>
void SampleAround(const Source& source, const CellTransformation<D>& to, const SimdVec<D>& point,
                  SliceVector<Simd> values, LocalHeap& heap) {
  const Topology& topology = to.Background().GetTopology();
  ArrayMem<int, 128> elements;
  for (const int vertex : topology.Vertices(to.GetElementNr()))
    for (const int element : topology.Mesh().GetVertexElements(vertex))
      if (source.Has(element) && !elements.Contains(element)) elements.Append(element);

  const SimdVec<D> position = to.Map(point).value;
  Simd nearest = kInfinity;
  ArrayMem<DofId, 128> dofs;
  for (const int element : elements) {
    const HeapReset reset(heap);
    const auto [found, distance] = ClosestPointInCell(source.from.Map<D>(element, heap), position);
    SimdPoint there = MakePoint(found, 0.0);
    source.space.GetDofNrs(ElementId(VOL, element), dofs);
    const FlatMatrix<Simd> sampled =
        LocalFunctions(source, element, dofs, heap).At({1, &there}, heap);
    for (const size_t f : Range(values.Size()))
      values(f) = IfPos(nearest - distance, sampled(f, 0), values(f));
    nearest = IfPos(nearest - distance, distance, nearest);
  }
}

/// The coefficients of the L2 projection of each row of samples.
FlatMatrix<> Projected(const BaseScalarFiniteElement& shapes, FlatArray<SimdPoint> points,
                       FlatMatrix<Simd> samples, LocalHeap& heap) {
  const size_t size = shapes.GetNDof();
  const FlatMatrix<Simd> values(size, points.Size(), heap);
  const FlatMatrix<Simd> weighted(size, points.Size(), heap);
  shapes.CalcShape(AsSimdRule(points), values);
  for (const size_t i : Range(size))
    for (const size_t q : Range(points)) weighted(i, q) = points[q].Weight() * values(i, q);
  FlatMatrix<> lower_mass(size, size, heap);
  FlatMatrix<> moments(samples.Height(), size, heap);
  lower_mass = 0.0;
  moments = 0.0;
  AddABtSym(SliceMatrix<Simd>(weighted), SliceMatrix<Simd>(values), BareSliceMatrix<>(lower_mass));
  AddABt(SliceMatrix<Simd>(samples), SliceMatrix<Simd>(weighted), BareSliceMatrix<>(moments));
  const FlatCholeskyFactors<double> inverse(lower_mass, heap);
  const FlatMatrix<> result(samples.Height(), size, heap);
  for (const size_t f : Range(result.Height())) inverse.Mult(moments.Row(f), result.Row(f));
  return result;
}

/// The L2 projection of the source's change on an element, a row for each column of unknowns.
template <int D>
FlatMatrix<> LocalChange(const Source& source, const CellTransformation<D>& to,
                         FlatArray<DofId> dofs, LocalHeap& heap) {
  const CellTransformation<D>& from = source.from.Map<D>(to.GetElementNr(), heap);
  const LocalFunctions functions(source, to.GetElementNr(), dofs, heap);
  const BaseScalarFiniteElement& shapes = functions.Shapes();
  const FlatArray<SimdPoint> points = WholeRule(to.GetElementType(), 2 * shapes.Order()).points;
  const FlatArray<SimdPoint> preimages(points.Size(), heap);
  ArrayMem<size_t, 64> lost;
  for (const size_t q : Range(points)) {
    const auto preimage = Preimage<D>(from, to, points[q]);
    preimages[q] = preimage ? MakePoint(*preimage, 0.0) : points[q];
    if (!preimage) lost.Append(q);
  }
  FlatMatrix<Simd> changes = functions.At(preimages, heap);
  for (const size_t q : lost) SampleAround<D>(source, to, points[q], changes.Col(q), heap);
  changes -= functions.At(points, heap);

  return {source.unknowns.Width(), dofs.Size(), Projected(shapes, points, changes, heap).Data()};
}

/// Counts in `kept` the Dirichlet boundary elements on which the function vanishes.
void KeepZeroTraces(const FESpace& space, FlatMatrix<> unknowns, FlatMatrix<> kept) {
  if (const auto* vector = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const int i : Range(vector->GetNSpaces()))
      KeepZeroTraces(*(*vector)[i], unknowns.Rows(vector->GetRange(i)),
                     kept.Rows(vector->GetRange(i)));
    return;
  }
  Array<DofId> dofs;
  const BitArray& dirichlet = space.GetDirichletBoundaries(BND);
  if (dirichlet.NumSet() == 0) return;
  for (const Ngs_Element element : space.GetMeshAccess()->Elements(BND)) {
    if (!dirichlet.Test(element.GetIndex())) continue;
    space.GetDofNrs(element, dofs);
    for (const size_t c : Range(unknowns.Width()))
      if (std::all_of(dofs.Data(), dofs.Data() + dofs.Size(),
                      [&](DofId dof) { return IsRegularDof(dof) && unknowns(dof, c) == 0; }))
        for (const DofId dof : dofs) kept(dof, c)++;
  }
}

template <int D>
void TransferScalars(const Source& source, const CutMesh& to, ThreadLoop& threads) {
  const FlatMatrix<> unknowns = source.unknowns;
  Matrix<> change(unknowns.Height(), unknowns.Width());
  Vector<> shares(unknowns.Height());
  BitArray fixed(unknowns.Height());
  change = 0.0;
  shares = 0.0;
  fixed.Clear();
  const bool threaded = Threaded();
  threads.ForEach("transfer", source.known.Size(), [&](int element, LocalHeap& heap) {
    if (!source.Has(element)) return;
    ArrayMem<DofId, 128> dofs;
    source.space.GetDofNrs(ElementId(VOL, element), dofs);
    if (!source.from.IsDeformed(element) && !to.IsDeformed(element)) {
      for (const DofId dof : dofs) fixed.SetBitAtomic(dof);
      return;
    }
    const FlatMatrix<> local = LocalChange(source, to.Map<D>(element, heap), dofs, heap);
    for (const size_t i : Range(dofs)) {
      for (const size_t c : Range(unknowns.Width()))
        Accumulate(change(dofs[i], c), local(c, i), threaded);
      Accumulate(shares(dofs[i]), 1, threaded);
    }
  });
  Matrix<> kept(unknowns.Height(), unknowns.Width());
  for (const size_t dof : Range(shares.Size())) kept.Row(dof) = fixed.Test(dof) ? 1.0 : 0.0;
  KeepZeroTraces(source.space, unknowns, kept);
  if (source.space.IsParallel()) {
    to.Current().topology->GetCommunicator().Vote();
    const SharedDofs shared(*source.space.GetParallelDofs());
    shared.AddUp(change);
    shared.AddUp(shares);
    shared.AddUp(kept);
  }
  for (const size_t dof : Range(shares.Size()))
    for (size_t c = 0; shares(dof) > 0 && c < unknowns.Width(); c++)
      if (kept(dof, c) == 0) unknowns(dof, c) += (1 / shares(dof)) * change(dof, c);
}

/// Gives the unknowns of an element that have no value those of a neighbour's polynomial.
template <int D>
void ExtendAcross(const Source& source, FacetSide side, BitArray& has_value, LocalHeap& heap) {
  const FacetSide across = source.from.Current().topology->Across(side);
  ArrayMem<DofId, 128> dofs;
  source.space.GetDofNrs(ElementId(VOL, across.element), dofs);
  const LocalFunctions neighbour(source, across.element, dofs, heap);
  source.space.GetDofNrs(ElementId(VOL, side.element), dofs);
  const BaseScalarFiniteElement& shapes = ScalarElement(source.space.GetFE(side.element, heap));
  const CellTransformation<D>& own = source.from.Map<D>(side.element, heap);
  const PatchPoints pairs =
      PairPoints<D>(own, side.local, source.from.Map<D>(across.element, heap),
                    PeriodAcross<D>(*source.from.Current().topology, side),
                    WholeRule(own.GetElementType(), 2 * shapes.Order()).points, heap);
  const FlatMatrix<> local(
      source.unknowns.Width(), dofs.Size(),
      Projected(shapes, pairs.own, neighbour.At(pairs.other, heap), heap).Data());
  for (const size_t i : Range(dofs))
    if (!has_value.Test(dofs[i])) source.unknowns.Row(dofs[i]) = local.Col(i);
  for (const DofId dof : dofs) has_value.SetBit(dof);
}

}  // namespace

void Extend(const CutMesh& geometry, const FESpace& space, const BitArray& wanted, BitArray& known,
            FlatMatrix<> unknowns, LocalHeap& heap) {
  if (!IsScalarValued(space)) {
    const BitArray before = known;
    if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space))
      for (const int i : Range(product->GetNSpaces()))
        Extend(geometry, *(*product)[i], wanted, known = before,
               unknowns.Rows(product->GetRange(i)), heap);
    return;
  }
  const Topology& topology = *geometry.Current().topology;
  const Source source{geometry, space, known, unknowns};
  const Marks has_value = DofsOf<ElementId>(space, VOL, known);
  for (bool grows = true; std::exchange(grows, false);)
    for (FacetSide side{.element = 0}; side.element < wanted.Size(); side.element++) {
      if (!wanted.Test(side.element) || !space.DefinedOn(ElementId(VOL, side.element))) continue;
      const int facets = ElementTopology::GetNFacets(topology.Type(side.element));
      for (side.local = 0; side.local < facets && !known.Test(side.element); side.local++)
        if (const FacetSide across = topology.Across(side); across && source.Has(across.element)) {
          const HeapReset reset(heap);
          WithDimension(topology.Dimension(),
                        [&](auto d) { ExtendAcross<d>(source, side, *has_value, heap); });
          known.SetBit(side.element);
          grows = true;
        }
    }
}

void CheckTransferable(const FESpace& space) {
  if (IsScalarValued(space) || space.type == "number") return;
  const auto* product = dynamic_cast<const CompoundFESpace*>(&space);
  const bool mapped = IsMapped(space);
  if (product == nullptr || mapped)
    throw InputError("transfer cannot carry a function in a " + space.GetClassName() +
                     (mapped ? " with a Piola or covariant mapping" : "") +
                     "; it takes H1 and L2 spaces, their vectors, tensors and CutFESpaces");
  for (const auto& component : product->Spaces()) CheckTransferable(*component);
}

void Transfer(const CutMesh& from, const CutMesh& to, const FESpace& space, const BitArray& known,
              FlatMatrix<> unknowns, ThreadLoop& threads) {
  CheckTransferable(space);
  if (IsScalarValued(space)) {
    WithDimension(to.Mesh()->GetDimension(),
                  [&](auto d) { TransferScalars<d>({from, space, known, unknowns}, to, threads); });
  } else if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const int i : Range(product->GetNSpaces()))
      Transfer(from, to, *(*product)[i], known, unknowns.Rows(product->GetRange(i)), threads);
  }
}

}  // namespace ngscut
