#include "solvers/hat_functions.hpp"

#include <h1lofe.hpp>

#include "parallel/thread_loop.hpp"
#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

/// A row for each vertex of the element, with its hat function in an orthogonal basis.
Matrix<> ProjectHats(const BaseScalarFiniteElement& basis, LocalHeap& heap) {
  const ELEMENT_TYPE type = basis.ElementType();
  Matrix<> hats(ElementTopology::GetNVertices(type), basis.GetNDof());
  const FlatVector<> corners(hats.Height(), heap);
  const FlatVector<> shapes(hats.Width(), heap);
  FlatVector<> masses(hats.Width(), heap);
  hats = 0.0;
  masses = 0.0;
  for (const IntegrationPoint& point : SelectIntegrationRule(type, 2 * basis.Order())) {
    SwitchET<ET_TRIG, ET_QUAD, ET_TET, ET_HEX>(
        type, [&](auto cell) { ScalarFE<cell.ElementType(), 1>().CalcShape(point, corners); });
    basis.CalcShape(point, shapes);
    for (const size_t i : Range(shapes)) {
      masses(i) += point.Weight() * sqr(shapes(i));
      hats.Col(i) += (point.Weight() * shapes(i)) * corners;
    }
  }
  for (const size_t i : Range(shapes)) hats.Col(i) *= 1 / masses(i);
  return hats;
}

class HatCollector : public Hats {
 public:
  HatCollector(const FESpace& space, const BitArray& free, const Communicator& ranks)
      : mesh_(*space.GetMeshAccess()), free_(free), ranks_(ranks) {
    AddFactors(space, 0);
  }

 private:
  void AddFactors(const FESpace& space, int first) {
    if (IsPlainProduct(space)) {
      const auto& product = dynamic_cast<const CompoundFESpace&>(space);
      for (const int i : Range(static_cast<int>(product.GetNSpaces())))
        AddFactors(*product[i], first + static_cast<int>(product.GetRange(i).First()));
      return;
    }
    const size_t before = hats.size();
    AddVertexDofs(space, first);
    if (hats.size() == before) AddDiscontinuous(space, first);
    // So far `axis` holds the component.
    const std::span own = std::span(hats).subspan(before);
    int components = 0;
    for (const Hat& hat : own) components = std::max(components, hat.axis + 1);
    components = static_cast<int>(ranks_.Max(components));
    for (Hat& hat : own)
      hat.field = fields_ + (components == mesh_.GetDimension() ? 0 : std::exchange(hat.axis, -1));
    fields_ += components;
  }

  void Add(int vertex, int component, int dof) {
    hats.push_back({.vertex = vertex, .axis = component, .dof = dof});
  }

  void AddAlone(int vertex, int component, int dof) {
    entries.push_back({.row = dof, .column = static_cast<int>(hats.size()), .value = 1});
    Add(vertex, component, dof);
  }

  void AddVertexDofs(const FESpace& space, int first) {
    const auto* active = dynamic_cast<const ActiveSpace*>(&space);
    std::vector<int> component_of(space.GetNDof(), -1);
    Array<DofId> dofs;
    for (const int vertex : Range(static_cast<int>(mesh_.GetNV()))) {
      space.GetDofNrs(NodeId(NT_VERTEX, vertex), dofs);
      for (const int i : Range(static_cast<int>(dofs.Size()))) {
        // A periodic space has one unknown on several vertices.
        if (!IsRegularDof(dofs[i]) || component_of[dofs[i]] >= 0) continue;
        // A node lists the copies after their originals.
        const DofId original = active != nullptr ? active->OriginalOf(dofs[i]) : dofs[i];
        component_of[dofs[i]] = original == dofs[i] ? i : component_of[original];
        if (free_.Test(first + dofs[i])) AddAlone(vertex, component_of[dofs[i]], first + dofs[i]);
      }
    }
  }

  void AddDiscontinuous(const FESpace& space, int first) {
    std::map<std::pair<int, int>, int> numbers;
    ThreadLoop threads;
    LocalHeap& heap = threads.Heap();
    Array<DofId> dofs;
    for (const Ngs_Element element : mesh_.Elements(VOL)) {
      const HeapReset reset(heap);
      space.GetDofNrs(element, dofs);
      const auto is_free = [&](DofId dof) { return IsRegularDof(dof) && free_.Test(first + dof); };
      if (dofs.Size() == 0 || !std::ranges::all_of(AsSpan(dofs), is_free)) continue;
      const FiniteElement* scalar = &space.GetFE(element, heap);
      if (const auto* vector = dynamic_cast<const VectorFiniteElement*>(scalar))
        scalar = &(*vector)[0];
      if (!ClassNameHas(*scalar, "L2HighOrderFE")) continue;
      const size_t size = scalar->GetNDof();
      const Matrix<> shares =
          ProjectHats(dynamic_cast<const BaseScalarFiniteElement&>(*scalar), heap);
      for (const int component : Range(static_cast<int>(dofs.Size() / size))) {
        const FlatArray<DofId> own = dofs.Range(component * size, (component + 1) * size);
        if (size == 1) {
          AddAlone(element.Vertices()[0], component, first + own[0]);
          hats.back().element = static_cast<int>(element.Nr());
        }
        for (size_t corner = 0; size > 1 && corner < shares.Height(); corner++) {
          const int vertex = mesh_.GetElVertices(element)[corner];
          const auto [hat, is_new] = numbers.try_emplace({vertex, component}, hats.size());
          if (is_new) Add(vertex, component, first + own[0]);
          for (const size_t i : Range(size))
            if (std::abs(shares(corner, i)) > kVoidShare)
              entries.push_back(
                  {.row = first + own[i], .column = hat->second, .value = shares(corner, i)});
        }
      }
    }
  }

  const MeshAccess& mesh_;
  const BitArray& free_;
  const Communicator& ranks_;
  int fields_ = 0;
};

}  // namespace

Hats FindHats(const FESpace& space, const BitArray& free, const Communicator& ranks) {
  HatCollector found(space, free, ranks);
  return {.hats = std::move(found.hats), .entries = std::move(found.entries)};
}

Matrix<> RigidMotions(const std::vector<Hat>& hats, const MeshAccess& mesh, bool has_vectors,
                      const Vec<3>& centre) {
  const int dimension = mesh.GetDimension();
  Matrix<> motions(hats.size(), has_vectors ? dimension * (dimension + 1) / 2 : 1);
  motions = 0.0;
  for (const size_t i : Range(hats.size())) {
    const int axis = hats[i].axis;
    motions(i, std::max(axis, 0)) = 1;
    const Vec<3> arm = mesh.GetPoint<3>(hats[i].vertex) - centre;
    for (int other = 0; axis >= 0 && other < dimension; other++)
      if (other != axis)
        motions(i, dimension + axis + other - 1) = other < axis ? arm(other) : -arm(other);
  }
  return motions;
}

}  // namespace ngscut
