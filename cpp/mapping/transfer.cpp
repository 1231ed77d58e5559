#include "mapping/transfer.hpp"

#include "mapping/levelset.hpp"

namespace ngscut {
namespace {

/// Beyond this reference distance, an element's polynomials say nothing about the function.
constexpr double kFarthestPreimage = 1;

template <class... Spaces>
bool IsExactly(const FESpace& space) {
  return ((typeid(space) == typeid(Spaces)) || ...);
}

/// Whether the elements are scalar, or copies of a scalar one, and values are plain sums of shapes.
bool IsScalarValued(const FESpace& space) {
  if (IsExactly<PeriodicFESpace>(space))
    return IsScalarValued(*static_cast<const PeriodicFESpace&>(space).GetBaseSpace());
  return IsExactly<H1HighOrderFESpace, L2HighOrderFESpace, VectorH1FESpace>(space);
}

const BaseScalarFiniteElement& ScalarElement(const FESpace& space, int element, LocalHeap& heap) {
  const FiniteElement* shapes = &space.GetFE(ElementId(VOL, element), heap);
  if (const auto* copies = dynamic_cast<const VectorFiniteElement*>(shapes)) shapes = &(*copies)[0];
  return dynamic_cast<const BaseScalarFiniteElement&>(*shapes);
}

/// The matrix that maps an element's coefficients to their change.
template <int D>
FlatMatrix<> LocalChange(const CellTransformation<D>& from, const CellTransformation<D>& to,
                         const BaseScalarFiniteElement& shapes, LocalHeap& heap) {
  const size_t size = shapes.GetNDof();
  const FlatArray<SimdPoint> points = WholeRule(to.GetElementType(), 2 * shapes.Order()).points;
  FlatMatrix<Simd> here(size, points.Size(), heap);
  FlatMatrix<Simd> there(size, points.Size(), heap);
  FlatMatrix<Simd> weighted(size, points.Size(), heap);
  shapes.CalcShape(AsSimdRule(points), here);
  shapes.CalcShape(AsSimdRule(Preimages(from, to, points, heap)), there);
  for (const size_t i : Range(size))
    for (const size_t q : Range(points)) {
      weighted(i, q) = points[q].Weight() * here(i, q);
      there(i, q) -= here(i, q);
    }
  FlatMatrix<> mass(size, size, heap);
  FlatMatrix<> moments(size, size, heap);
  mass = 0.0;
  moments = 0.0;
  AddABt(SliceMatrix<Simd>(weighted), SliceMatrix<Simd>(here), SliceMatrix<>(mass));
  AddABt(SliceMatrix<Simd>(there), SliceMatrix<Simd>(weighted), SliceMatrix<>(moments));
  const FlatCholeskyFactors<double> inverse(mass, heap);
  const FlatMatrix<> change(size, size, heap);
  for (const size_t j : Range(size)) inverse.Mult(moments.Row(j), change.Col(j));
  return change;
}

/// Cancels the `change` wherever the function vanishes on a Dirichlet boundary element.
void KeepZeroTraces(const FESpace& space, FlatMatrix<> unknowns, FlatMatrix<> change) {
  if (const auto* vector = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const int i : Range(vector->GetNSpaces()))
      KeepZeroTraces(*(*vector)[i], unknowns.Rows(vector->GetRange(i)),
                     change.Rows(vector->GetRange(i)));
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
        for (const DofId dof : dofs) change(dof, c) = 0;
  }
}

template <int D>
void TransferScalars(const CutMesh& from, const CutMesh& to, const FESpace& space,
                     const BitArray& known, FlatMatrix<> unknowns, Workers& workers) {
  Matrix<> change(unknowns.Height(), unknowns.Width());
  Vector<> shares(unknowns.Height());
  BitArray fixed(unknowns.Height());
  change = 0.0;
  shares = 0.0;
  fixed.Clear();
  const bool threaded = Threaded();
  workers.ForEach("transfer", known.Size(), [&](int element, LocalHeap& heap) {
    if (!known.Test(element) || !space.DefinedOn(ElementId(VOL, element))) return;
    ArrayMem<DofId, 128> dofs;
    space.GetDofNrs(ElementId(VOL, element), dofs);
    if (!from.IsDeformed(element) && !to.IsDeformed(element)) {
      for (const DofId dof : dofs) fixed.SetBitAtomic(dof);
      return;
    }
    const FlatMatrix<> local = LocalChange(from.Map<D>(element, heap), to.Map<D>(element, heap),
                                           ScalarElement(space, element, heap), heap);
    for (const size_t i : Range(dofs)) {
      const size_t row = i % local.Height();
      for (const size_t c : Range(unknowns.Width())) {
        double sum = 0;
        for (const size_t j : Range(local.Width()))
          sum += local(row, j) * unknowns(dofs[i - row + j], c);
        Accumulate(change(dofs[i], c), sum, threaded);
      }
      Accumulate(shares(dofs[i]), 1, threaded);
    }
  });
  KeepZeroTraces(space, unknowns, change);
  for (const size_t dof : Range(shares.Size()))
    if (shares(dof) > 0 && !fixed.Test(dof))
      unknowns.Row(dof) += (1 / shares(dof)) * change.Row(dof);
}

}  // namespace

template <int D>
FlatArray<SimdPoint> Preimages(const CellTransformation<D>& from, const CellTransformation<D>& to,
                               FlatArray<SimdPoint> points, LocalHeap& heap) {
  const auto map = [&](const SimdVec<D>& point) { return from.Map(point); };
  const double noise = from.Background().Noise();
  const FlatArray<SimdPoint> preimages(points.Size(), heap);
  for (const size_t i : Range(points)) {
    const SimdVec<D> start = points[i];
    SimdVec<D> point = start;
    if (!Invert<D>(map, to.Map(start).value, point, noise) ||
        !(LargestLane(Length<D>(point - start)) < kFarthestPreimage))
      throw InputError("cannot carry a function to the new deformation near " +
                       Describe(from.Background().Centre()) +
                       ", where the mesh is too coarse for the level set; refine it, or narrow "
                       "the band");
    preimages[i] = MakePoint(point, points[i].Weight());
  }
  return preimages;
}

template FlatArray<SimdPoint> Preimages(const CellTransformation<2>&, const CellTransformation<2>&,
                                        FlatArray<SimdPoint>, LocalHeap&);
template FlatArray<SimdPoint> Preimages(const CellTransformation<3>&, const CellTransformation<3>&,
                                        FlatArray<SimdPoint>, LocalHeap&);

void CheckTransferable(const FESpace& space) {
  if (IsScalarValued(space) || space.type == "number") return;
  const auto* product = dynamic_cast<const CompoundFESpace*>(&space);
  const Flags& flags = space.GetFlags();
  const bool mapped = flags.GetDefineFlag("piola") || flags.GetDefineFlag("piola2") ||
                      flags.GetDefineFlag("covariant");
  if (product == nullptr || mapped)
    throw InputError("transfer cannot carry a function in a " + space.GetClassName() +
                     (mapped ? " with a Piola or covariant mapping" : "") +
                     "; it takes H1 and L2 spaces, their vectors, products and CutFESpaces");
  for (const auto& component : product->Spaces()) CheckTransferable(*component);
}

void Transfer(const CutMesh& from, const CutMesh& to, const FESpace& space, const BitArray& known,
              FlatMatrix<> unknowns, Workers& workers) {
  CheckTransferable(space);
  if (IsScalarValued(space)) {
    WithDimension(to.Mesh()->GetDimension(),
                  [&](auto d) { TransferScalars<d>(from, to, space, known, unknowns, workers); });
  } else if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space)) {
    for (const int i : Range(product->GetNSpaces()))
      Transfer(from, to, *(*product)[i], known, unknowns.Rows(product->GetRange(i)), workers);
  }
}

}  // namespace ngscut
