#include "bindings/prepend.hpp"
#include "fields/cut_field.hpp"
#include "forms/integral.hpp"
#include "geometry/shape_part.hpp"
#include "integrands/contents.hpp"
#include "sensitivity/linearisation.hpp"
#include "spaces/enrolment.hpp"

namespace ngscut {
namespace {

/// The measure and the integrand of one of a geometry's integrals; None for any other.
py::object TakeApart(const shared_ptr<Integral>& integral, const CutMesh& geometry) {
  const auto* own = dynamic_cast<const CutIntegral*>(integral.get());
  if (own == nullptr || &own->CurrentMeasure().geometry->Root() != &geometry) return py::none();
  return py::make_tuple(own->CurrentMeasure(), own->Expression());
}

/// The interface within a measure, or the faces of one leaf in it, or the rims that move with it.
Measure MovingFaces(Measure measure, std::optional<std::int64_t> leaf, bool rims) {
  if (measure.part != Part::If) measure.side = std::exchange(measure.part, Part::If);
  if (!leaf) return measure;
  const auto* part = dynamic_cast<const ShapePart*>(measure.geometry.get());
  CutChoice choice = part != nullptr ? part->Choice() : CutChoice();
  choice.faces.leaf = leaf;
  choice.faces.rims = rims;
  measure.geometry = dynamic_cast<const Geometry&>(measure.geometry->Root()).PartFor(choice);
  return measure;
}

Measure OnFacets(Measure measure, bool inner) {
  measure.facets = Measure::Facets::ElementBoundary;
  measure.rim = inner ? Measure::Rim::Inner : Measure::Rim::Border;
  return measure;
}

/// What kinds of leaves an expression has that change with the geometry, or are not smooth.
std::set<std::string> KindsIn(CoefficientFunction& function, const Measure& measure) {
  std::set<std::string> kinds;
  function.TraverseTree([&](const CoefficientFunction& node) {
    if (IsStencil(node)) kinds.insert("derivative");
    if (ClassNameHas(node, "VoxelCoefficientFunction")) kinds.insert("voxels");
    if (ClassNameHas(node, "cl_TangentialVectorCF")) kinds.insert("tangent");
    if (dynamic_cast<const GridFunctionCoefficientFunction*>(&node) != nullptr)
      kinds.insert("grid");
    const auto* field = dynamic_cast<const CutField*>(&node);
    if (field == nullptr || &field->GetGeometry()->Root() != &measure.geometry->Root()) return;
    const bool is_own = field->GetGeometry().get() == &measure.geometry->WithAllFaces();
    constexpr std::array kKinds{"normal", "cut_ratio", "sides", "curvature", "one", "from_facet"};
    const std::string kind = kKinds[static_cast<size_t>(field->GetKind())];
    kinds.insert(kind == "sides" && is_own ? "own_sides" : kind);
  });
  return kinds;
}

bool IsOnInterface(const shared_ptr<Integral>& integral) {
  const auto* own = dynamic_cast<const CutIntegral*>(integral.get());
  if (own == nullptr) return false;
  const Measure measure = own->CurrentMeasure();
  return measure.set == Measure::Set::Part && measure.part == Part::If &&
         measure.facets == Measure::Facets::None && measure.HasNormals() && !measure.HasWalls();
}

shared_ptr<SumOfIntegrals> ShapeDerivative(const SumOfIntegrals& sum, const Function& field) {
  if (std::ranges::none_of(AsSpan(sum.icfs), IsOnInterface)) StepAside();
  if (dynamic_cast<const ProxyFunction*>(field.get()) == nullptr)
    throw InputError("DiffShape needs a vector-valued trial or test function");
  const auto derivative = std::make_shared<SumOfIntegrals>();
  for (const auto& integral : sum) {
    if (!IsOnInterface(integral)) {
      derivative->icfs += SumOfIntegrals(integral).DiffShape(field)->icfs;
      continue;
    }
    const auto& own = dynamic_cast<const CutIntegral&>(*integral);
    derivative->icfs += integral->CreateSameIntegralType(
        ShapeDerivativeOnInterface(own.Expression(), field, own.CurrentMeasure().geometry));
  }
  return derivative;
}

}  // namespace

void BindSensitivity(py::module_ module) {
  using Shared = const shared_ptr<CutMesh>&;
  py::class_<Measure>(module, "Measure")
      .def_readonly("set", &Measure::set)
      .def_readonly("facets", &Measure::facets)
      .def_property_readonly("part",
                             [](const Measure& self) { return static_cast<int>(self.part); })
      .def_property_readonly("on_edges",
                             [](const Measure& self) { return self.geometry->HasOnlyEdges(); })
      .def_property_readonly("normal",
                             [](const Measure& self) -> Function {
                               return std::make_shared<CutField>(self.geometry,
                                                                 CutField::Kind::Normal);
                             })
      .def_static("interface",
                  [](Shared geometry) { return Measure{.geometry = geometry, .part = Part::If}; })
      .def("moving_faces", &MovingFaces, py::arg("leaf"), py::arg("rims") = false)
      .def("on_facets", &OnFacets, py::arg("inner"))
      .def("integral", [](const Measure& self, const Function& integrand) {
        return std::make_shared<SumOfIntegrals>(CutSymbol(self).MakeIntegral(Compiled(integrand)));
      });
  module.def("take_apart", &TakeApart);
  module.def("with_integrand", [](const shared_ptr<Integral>& integral, const Function& integrand) {
    return std::make_shared<SumOfIntegrals>(integral->CreateSameIntegralType(integrand));
  });
  module.def("kinds_in", &KindsIn);
  module.def("is_zero", [](const CoefficientFunction& function) { return function.IsZeroCF(); });
  module.def("holds", [](const Function& function, const CoefficientFunction& variable) {
    Inputs inputs;
    inputs.Add(function);
    return inputs.Contain(variable);
  });
  module.def("holds_derivative",
             [](CoefficientFunction& function, const CoefficientFunction& variable) {
               bool found = false;
               function.TraverseTree([&](const CoefficientFunction& node) {
                 found = found || (dynamic_cast<const GridFunction*>(&node) == nullptr &&
                                   &node != &variable && Reads(node, variable));
               });
               return found;
             });
  module.def("proxies_in", [](CoefficientFunction& function) {
    const Contents contents = Inspect(function);
    return std::pair(contents.trial != nullptr, contents.test != nullptr);
  });
  module.def("along", [](const Function& function, int axis, Shared geometry) {
    return DerivativeAlong(function, axis, geometry);
  });
  module.def("by_normal", &DerivativeByNormal);
  module.def("by_variable",
             [](const Function& function, const Function& variable, const Function& direction,
                Shared geometry) { return DerivativeBy(function, variable, direction, geometry); });
  module.def("unbent", [](const Function& function, Shared geometry, const Function& levelset) {
    EnrolFunctions(*function, PythonHolds);
    const bool is_proxy = dynamic_cast<const ProxyFunction*>(function.get()) != nullptr;
    return Unbent(is_proxy ? function : Compiled(function), geometry, levelset);
  });
  PrependMethod(py::module_::import("ngsolve.comp").attr("SumOfIntegrals"), "DiffShape",
                ShapeDerivative);
}

}  // namespace ngscut
