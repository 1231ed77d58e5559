#include "compat/patch_problems.hpp"

#include "forms/facet_coupling.hpp"
#include "integrands/contents.hpp"

namespace ngscut {
namespace {

/// The terms of a form, on the unknowns of one patch at a time.
class PatchForms {
 public:
  PatchForms(const Patches& patches, const FESpace& space, const SumOfIntegrals& bilinear,
             const SumOfIntegrals& linear)
      : patches_(patches), space_(space), mesh_(patches.GetTopology().Mesh()) {
    if (space.GetMeshAccess().get() != &mesh_ || space.GetLevelUpdated() < mesh_.GetNLevels())
      throw InputError("fes must be up to date, and on the mesh of the ElementAggregation");
    if (space.GetDimension() > 1)
      throw InputError("problems on patches take VectorH1 and its like in place of dim=");
    for (const auto& term : bilinear) {
      CheckTerm(*term);
      matrices_.push_back(term->MakeBilinearFormIntegrator());
      if (IsExactly<Coupling>(*matrices_.back()) ||
          (matrices_.back()->SkeletonForm() &&
           matrices_.back()->GetDGFormulation().element_boundary))
        throw InputError("on patches, terms with Other() need dFacetPatch or skeleton=True");
    }
    for (const auto& term : linear) {
      CheckTerm(*term);
      vectors_.push_back(term->MakeLinearFormIntegrator());
      if (vectors_.back()->SkeletonForm())
        throw InputError("on patches, the right-hand side takes no terms on the skeleton");
    }
  }

  /// In ascending order.
  std::vector<DofId> DofsOf(std::span<const int> elements) const {
    std::vector<DofId> all;
    Array<DofId> dofs;
    for (const int element : elements) {
      space_.GetDofNrs(ElementId(VOL, element), dofs);
      std::ranges::copy_if(AsSpan(dofs), std::back_inserter(all), IsRegularDof);
    }
    std::ranges::sort(all);
    all.erase(std::ranges::unique(all).begin(), all.end());
    return all;
  }

  Matrix<> MatrixOn(std::span<const int> elements, std::span<const DofId> dofs,
                    LocalHeap& heap) const {
    Matrix<> sum(dofs.size());
    sum = 0.0;
    for (const int element : elements)
      for (const auto& term : matrices_) {
        if (!term->SkeletonForm()) {
          AddElement(*term, element, dofs, sum, heap);
          continue;
        }
        for (const int facet : mesh_.GetElFacets(element))
          if (const auto sides = patches_.GetTopology().Sides(facet);
              patches_.OfFacets()[facet] >= 0 && sides[0].element == element &&
              term->DefinedOnElement(facet))
            AddFacet(*term, sides, dofs, sum, heap);
      }
    return sum;
  }

  Vector<> VectorOn(std::span<const int> elements, std::span<const DofId> dofs,
                    LocalHeap& heap) const {
    Vector<> sum(dofs.size());
    sum = 0.0;
    for (const int element : elements)
      for (const auto& term : vectors_) {
        if (!Applies(*term, element)) continue;
        const HeapReset reset(heap);
        const Array<int> rows = RowsOf(element, dofs);
        const FlatVector<> local(rows.Size(), heap);
        term->CalcElementVector(space_.GetFE(element, heap), MapFor(*term, element, heap), local,
                                heap);
        space_.TransformVec(ElementId(element), local, TRANSFORM_RHS);
        for (const size_t i : Range(rows))
          if (rows[i] >= 0) sum(rows[i]) += local(i);
      }
    return sum;
  }

 private:
  void CheckTerm(const Integral& term) const {
    if (term.dx.vb != VOL) throw InputError("problems on patches take no terms on the boundary");
    term.cf->TraverseTree([&](const CoefficientFunction& node) {
      if (const auto* proxy = dynamic_cast<const ProxyFunction*>(&node);
          proxy != nullptr && proxy->GetFESpace().get() != &space_)
        throw InputError("the trial and test functions must be those of fes");
    });
  }

  bool Applies(const Integrator& term, int element) const {
    return space_.DefinedOn(ElementId(VOL, element)) && term.DefinedOnElement(element) &&
           term.DefinedOn(mesh_.GetElIndex(ElementId(VOL, element)));
  }

  /// Where the unknowns of an element stand in `dofs`; -1 for those that do not exist.
  Array<int> RowsOf(int element, std::span<const DofId> dofs) const {
    Array<int> rows;
    space_.GetDofNrs(ElementId(VOL, element), rows);
    for (int& row : rows)
      row = IsRegularDof(row) ? static_cast<int>(std::ranges::lower_bound(dofs, row) - dofs.begin())
                              : -1;
    return rows;
  }

  static void Scatter(FlatArray<int> rows, FlatMatrix<> local, FlatMatrix<> sum) {
    for (const size_t i : Range(rows))
      for (const size_t j : Range(rows))
        if (rows[i] >= 0 && rows[j] >= 0) sum(rows[i], rows[j]) += local(i, j);
  }

  const ElementTransformation& MapFor(const Integrator& term, int element, LocalHeap& heap) const {
    return mesh_.GetTrafo(element, heap).AddDeformation(term.GetDeformation().get(), heap);
  }

  void AddElement(const BilinearFormIntegrator& term, int element, std::span<const DofId> dofs,
                  FlatMatrix<> sum, LocalHeap& heap) const {
    if (!Applies(term, element)) return;
    const HeapReset reset(heap);
    const Array<int> rows = RowsOf(element, dofs);
    const FlatMatrix<> local(rows.Size(), rows.Size(), heap);
    term.CalcElementMatrix(space_.GetFE(element, heap), MapFor(term, element, heap), local, heap);
    space_.TransformMat(ElementId(element), local, TRANSFORM_MAT_LEFT_RIGHT);
    Scatter(rows, local, sum);
  }

  void AddFacet(const BilinearFormIntegrator& term, const std::array<FacetSide, 2>& sides,
                std::span<const DofId> dofs, FlatMatrix<> sum, LocalHeap& heap) const {
    const HeapReset reset(heap);
    const auto [a, b] = sides;
    Array<int> rows = RowsOf(a.element, dofs);
    const size_t second = rows.Size();
    rows.Append(RowsOf(b.element, dofs));
    FlatArray<int> first_vertices = patches_.GetTopology().Vertices(a.element);
    FlatArray<int> second_vertices = patches_.GetTopology().Vertices(b.element);
    const FlatMatrix<> local(rows.Size(), rows.Size(), heap);
    dynamic_cast<const FacetBilinearFormIntegrator&>(term).CalcFacetMatrix(
        space_.GetFE(a.element, heap), a.local, MapFor(term, a.element, heap), first_vertices,
        space_.GetFE(b.element, heap), b.local, MapFor(term, b.element, heap), second_vertices,
        local, heap);
    for (const auto& [side, range] :
         {std::pair(a, IntRange(second)), std::pair(b, IntRange(second, rows.Size()))}) {
      space_.TransformMat(ElementId(side.element), local.Rows(range), TRANSFORM_MAT_LEFT);
      space_.TransformMat(ElementId(side.element), local.Cols(range), TRANSFORM_MAT_RIGHT);
    }
    Scatter(rows, local, sum);
  }

  const Patches& patches_;
  const FESpace& space_;
  const MeshAccess& mesh_;
  std::vector<shared_ptr<BilinearFormIntegrator>> matrices_;
  std::vector<shared_ptr<LinearFormIntegrator>> vectors_;
};

/// Overwrites the columns of `right` with the solutions, by elimination with row pivoting.
void SolveDense(Matrix<> matrix, FlatMatrix<> right, const Topology& topology, int root) {
  const size_t size = matrix.Height();
  for (const size_t i : Range(size)) {
    const double scale = 1 / MaxNorm(matrix.Row(i));
    matrix.Row(i) *= scale;
    right.Row(i) *= scale;
  }
  for (const size_t k : Range(size)) {
    size_t pivot = k;
    for (const size_t i : Range(k, size))
      if (std::abs(matrix(i, k)) > std::abs(matrix(pivot, k))) pivot = i;
    if (!(std::abs(matrix(pivot, k)) > kEpsilon))
      throw InputError("the problem on the patch near " + CentreOf(topology, root) +
                       " is singular");
    for (const size_t j : Range(size)) std::swap(matrix(k, j), matrix(pivot, j));
    for (const size_t j : Range(right.Width())) std::swap(right(k, j), right(pivot, j));
    for (const size_t i : Range(k + 1, size)) {
      const double factor = matrix(i, k) / matrix(k, k);
      matrix.Row(i) -= factor * matrix.Row(k);
      right.Row(i) -= factor * right.Row(k);
    }
  }
  for (size_t k = size; k-- > 0;) {
    right.Row(k) *= 1 / matrix(k, k);
    for (const size_t i : Range(k)) right.Row(i) -= matrix(i, k) * right.Row(k);
  }
}

/// The values of some unknowns, as multiples of others.
struct PatchSolution {
  std::vector<DofId> rows;
  std::vector<DofId> columns;
  Matrix<> values;
};

PatchSolution Extend(const PatchForms& forms, const Topology& topology, std::span<const int> patch,
                     LocalHeap& heap) {
  const std::vector<DofId> dofs = forms.DofsOf(patch);
  PatchSolution solution{.columns = forms.DofsOf(patch.first(1))};
  std::ranges::set_difference(dofs, solution.columns, std::back_inserter(solution.rows));
  const Matrix<> energy = forms.MatrixOn(patch, dofs, heap);
  const auto block = [&](const std::vector<DofId>& columns) {
    const auto place = [&](DofId dof) {
      return std::ranges::lower_bound(dofs, dof) - dofs.begin();
    };
    Matrix<> part(solution.rows.size(), columns.size());
    for (const size_t i : Range(part.Height()))
      for (const size_t j : Range(part.Width()))
        part(i, j) = energy(place(solution.rows[i]), place(columns[j]));
    return part;
  };
  solution.values = -block(solution.columns);
  SolveDense(block(solution.rows), solution.values, topology, patch[0]);
  return solution;
}

std::vector<int> CountShares(const std::vector<PatchSolution>& solutions, size_t size) {
  std::vector<int> shares(size);
  for (const PatchSolution& solution : solutions)
    for (const DofId dof : solution.rows) shares[dof]++;
  return shares;
}

}  // namespace

shared_ptr<BaseMatrix> ExtensionMatrix(const Patches& patches, const FESpace& space,
                                       const SumOfIntegrals& energy) {
  const PatchForms forms(patches, space, energy, {});
  std::vector<PatchSolution> solutions(patches.All().size());
  ThreadLoop().ForEach("extend on patches", solutions.size(), [&](size_t i, LocalHeap& heap) {
    if (patches.All()[i].size() > 1)
      solutions[i] = Extend(forms, patches.GetTopology(), patches.All()[i], heap);
  });
  std::vector<int> roots;
  for (const std::vector<int>& patch : patches.All()) roots.push_back(patch[0]);
  const std::vector<DofId> kept = forms.DofsOf(roots);
  std::vector<int> column_of(space.GetNDof(), -1);
  Array<int> rows;
  Array<int> columns;
  Array<double> values;
  const auto add = [&](DofId row, DofId dof, double value) {
    rows.Append(row);
    columns.Append(column_of[dof]);
    values.Append(value);
  };
  for (int column = 0; const DofId dof : kept) {
    column_of[dof] = column++;
    add(dof, dof, 1);
  }
  const std::vector<int> shares = CountShares(solutions, space.GetNDof());
  for (const PatchSolution& solution : solutions)
    for (const size_t i : Range(solution.rows.size()))
      if (const DofId row = solution.rows[i]; column_of[row] < 0)
        for (const size_t j : Range(solution.columns.size()))
          add(row, solution.columns[j], solution.values(i, j) / shares[row]);
  return SparseMatrix<double>::CreateFromCOO(rows, columns, values, space.GetNDof(), kept.size());
}

shared_ptr<BaseVector> SolveOnPatches(const Patches& patches, const FESpace& space,
                                      const SumOfIntegrals& bilinear,
                                      const SumOfIntegrals& linear) {
  if (space.IsComplex()) throw InputError("PatchwiseSolve takes real spaces");
  const PatchForms forms(patches, space, bilinear, linear);
  std::vector<PatchSolution> solutions(patches.All().size());
  ThreadLoop().ForEach("solve on patches", solutions.size(), [&](size_t i, LocalHeap& heap) {
    const std::vector<int>& patch = patches.All()[i];
    auto& [dofs, columns, values] = solutions[i];
    dofs = forms.DofsOf(patch);
    if (std::ranges::any_of(dofs, [&](DofId dof) { return !space.GetFreeDofs()->Test(dof); }))
      throw InputError("PatchwiseSolve takes no Dirichlet boundaries");
    values.SetSize(dofs.size(), 1);
    values.Col(0) = forms.VectorOn(patch, dofs, heap);
    SolveDense(forms.MatrixOn(patch, dofs, heap), values, patches.GetTopology(), patch[0]);
  });
  const std::vector<int> shares = CountShares(solutions, space.GetNDof());
  auto result = std::make_shared<VVector<>>(space.GetNDof());
  result->FV() = 0.0;
  for (const auto& [dofs, columns, values] : solutions)
    for (const size_t i : Range(dofs.size())) result->FV()(dofs[i]) += values(i) / shares[dofs[i]];
  return result;
}

}  // namespace ngscut
