#include "spaces/foreign_functions.hpp"

#include "cut/point_search.hpp"
#include "fields/relocated.hpp"
#include "fields/substitution.hpp"
#include "spaces/active_space.hpp"
#include "spaces/proxy_space.hpp"

namespace ngscut {
namespace {

class ForeignFunction final : public Relocated {
 public:
  /// `part` is absent for a two-sided function, which is read on the side of the measure.
  ForeignFunction(shared_ptr<const CutMesh> geometry, shared_ptr<CoefficientFunction> function,
                  std::optional<Part> part)
      : Relocated(std::move(geometry), std::move(function)), part_(part) {}

  std::string GetDescription() const override { return "a function f of another geometry"; }

 private:
  std::optional<Instant> When() const override {
    return PresentIfAny() ? GetGeometry()->Shown() : std::nullopt;
  }

  const BaseMappedIntegrationRule& Relocate(const BaseMappedIntegrationPoint& point,
                                            LocalHeap& heap) const override {
    const CutMesh& geometry = *GetGeometry();
    const auto* own = dynamic_cast<const Transformation*>(&point.GetTransformation());
    if (point.IsComplex() || point.DimSpace() != geometry.Mesh()->GetDimension())
      throw InputError(GetDescription() + " has no values in a PML or in another dimension");
    const std::optional<Part> part = part_ || own == nullptr ? part_ : own->part;
    return WithDimension(point.DimSpace(), [&](auto d) -> const BaseMappedIntegrationRule& {
      const Location<d> found = Find<d>(point, part, heap);
      CellTransformation<d>& map = geometry.Map<d>(found.element, heap);
      map.owner = &geometry;
      if (part && geometry.Current().IsActive(found.element, *part)) map.part = part;
      return MapPoint<d>(map, found.point, heap);
    });
  }

  template <int D>
  Location<D> Find(const BaseMappedIntegrationPoint& point, std::optional<Part> part,
                   LocalHeap& heap) const {
    const CutMesh& geometry = *GetGeometry();
    const Vec<D> position = point.GetPoint();
    PointSearch<D> search(geometry, heap);
    // On a facet, a discontinuous function should stay in the element that asks for it.
    const ElementTransformation& map = point.GetTransformation();
    auto found = map.VB() == VOL && map.GetMesh() == geometry.Mesh().get()
                     ? search.Walk(map.GetElementNr(), position)
                     : std::nullopt;
    if (!found) found = search.Find(position);
    const auto is_active = [&](int element) {
      return !part || geometry.Current().IsActive(element, *part);
    };
    if (found && is_active(found->element)) return *found;
    // The two geometries' domains differ by their errors.
    if (const auto next = search.Nearest(position, kWidestMargin, is_active)) return *next;
    if (found) return *found;
    throw InputError(Describe(point.GetPoint()) + " lies outside the mesh of " + GetDescription());
  }

  std::optional<Part> part_;
};

void CheckSlab(const ProxyFunction& proxy, const CutMesh& geometry) {
  for (const ActiveSpace* space : ActiveSpacesIn(*FactorOf(proxy)))
    if (const CutMesh& own = *space->GetGeometry(); own.Span() && &own != &geometry)
      throw InputError("the trial and test functions of a slab need that slab's own measures");
}

}  // namespace

shared_ptr<CoefficientFunction> WithForeignFunctionsPlaced(
    const shared_ptr<CoefficientFunction>& expression, const CutMesh& geometry) {
  auto result =
      Substituted(expression, [&](CoefficientFunction& node) -> shared_ptr<CoefficientFunction> {
        if (const auto* proxy = dynamic_cast<const ProxyFunction*>(&node))
          CheckSlab(*proxy, geometry);
        const auto* leaf = dynamic_cast<const GridFunctionCoefficientFunction*>(&node);
        if (leaf == nullptr) return nullptr;
        const auto spaces = ActiveSpacesIn(*leaf->GetGridFunction().GetFESpace());
        if (spaces.empty()) return nullptr;
        const shared_ptr<const CutMesh>& other = spaces[0]->GetGeometry();
        const bool alike = other->Mesh() == geometry.Mesh() && other->Order() == 1 &&
                           geometry.Order() == 1 && !other->Span();
        if (&other->Root() == &geometry.Root() || alike) return nullptr;
        const Part part = spaces[0]->GetPart();
        return std::make_shared<ForeignFunction>(
            other, node.shared_from_this(),
            spaces.back()->GetPart() == part ? std::optional(part) : std::nullopt);
      });
  if (!result)
    throw InputError(
        "a function of another geometry cannot be placed inside this integrand; call Compile on "
        "the integral instead, and use no Other() of it");
  return result;
}

}  // namespace ngscut
