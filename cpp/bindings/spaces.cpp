#include "bindings/arrays.hpp"
#include "bindings/pickling.hpp"
#include "spaces/space_gaps.hpp"
#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

shared_ptr<ActiveSpace> MakeActive(const shared_ptr<FESpace>& background,
                                   const shared_ptr<CutMesh>& geometry, int part, bool overlap,
                                   bool aggregate) {
  auto space =
      MakeSpace<ActiveSpace>(background, geometry, static_cast<Part>(part), overlap, aggregate);
  EnrolSpace(space);
  return space;
}

py::tuple PickleActive(const ActiveSpace& space) {
  const SpaceHistory history = space.StoredHistory();
  return py::make_tuple(
      kFormat, space.Background(), const_pointer_cast<CutMesh>(space.GetGeometry()),
      static_cast<int>(space.GetPart()), ToArray(space.OrderOfUse()), ToArray(history.ages),
      history.carried, space.PutsOffCopies(), space.GetAggregation() != nullptr);
}

/// Earlier releases stored fewer entries: no history, no copies at gaps, and no aggregation.
shared_ptr<ActiveSpace> UnpickleActive(const py::tuple& state) {
  CheckFormat(state, "space");
  auto space = std::make_shared<ActiveSpace>(
      state[1].cast<shared_ptr<FESpace>>(), state[2].cast<shared_ptr<CutMesh>>(),
      static_cast<Part>(state[3].cast<int>()), false, state.size() > 8 && state[8].cast<bool>());
  if (state.size() <= 7 || state[7].cast<bool>()) space->PutOffCopies();
  EnrolSpace(SetUp(space));
  space->AdoptOrderOfUse(state[4].cast<std::vector<DofId>>());
  if (state.size() > 5)
    space->AdoptHistory({.ages = state[5].cast<std::vector<int>>(),
                         .carried = state[6].cast<decltype(SpaceHistory::carried)>()});
  return space;
}

py::list ListGaps(const std::vector<shared_ptr<FESpace>>& spaces) {
  constexpr std::array kCauses{"one_element", "band", "ranks", "enrichment"};
  py::list gaps;
  for (const auto& [part, cause, count, place] : ReportGaps(spaces))
    gaps.append(
        py::make_tuple(static_cast<int>(part), kCauses[static_cast<size_t>(cause)], count, place));
  return gaps;
}

/// The elements that lack a good root, in the format of `ListGaps`.
py::list ListIslands(const std::vector<shared_ptr<FESpace>>& spaces) {
  py::list islands;
  for (const auto& space : spaces)
    for (const ActiveSpace* active : ActiveSpacesIn(*space)) {
      const auto list = [&](const char* cause, const std::vector<int>& elements) {
        if (elements.empty()) return;
        islands.append(
            py::make_tuple(static_cast<int>(active->GetPart()), cause, elements.size(),
                           CentreOf(*active->GetGeometry()->Current().topology, elements.back())));
      };
      if (const Aggregation* own = active->GetAggregation()) {
        list("island", own->WeakRoots());
        list("border", own->AcrossBorders());
      }
    }
  return islands;
}

shared_ptr<OverlapProduct> MakeProduct(const std::vector<shared_ptr<FESpace>>& factors) {
  Array<shared_ptr<FESpace>> spaces;
  for (const auto& factor : factors) spaces.Append(factor);
  Flags flags;
  flags.SetFlag("complex", spaces[0]->IsComplex()).SetFlag("dim", spaces[0]->GetDimension());
  return MakeSpace<OverlapProduct>(spaces[0]->GetMeshAccess(), spaces, flags);
}

}  // namespace

void BindSpaces(py::module_& module) {
  using Active = shared_ptr<ActiveSpace>;
  py::class_<ActiveSpace, Active, FESpace>(module, "ActiveSpace")
      .def(py::init(&MakeActive))
      .def_property_readonly("_background", &ActiveSpace::Background)
      .def_property_readonly(
          "_cut",
          [](const ActiveSpace& self) { return const_pointer_cast<CutMesh>(self.GetGeometry()); })
      .def_property_readonly(
          "_part", [](const ActiveSpace& self) { return static_cast<int>(self.GetPart()); })
      .def(py::pickle(&PickleActive, &UnpickleActive));
  py::class_<OverlapProduct, shared_ptr<OverlapProduct>, CompoundFESpace>(module, "OverlapProduct")
      .def(py::init(&MakeProduct));
  py::class_<TwoSidedSpace, shared_ptr<TwoSidedSpace>, OverlapProduct>(module, "TwoSidedSpace")
      .def(py::init(&MakeSpace<TwoSidedSpace, Active, Active>))
      .def(py::pickle(
          [](const TwoSidedSpace& self) { return py::make_tuple(kFormat, self[0], self[1]); },
          [](const py::tuple& state) {
            CheckFormat(state, "space");
            return MakeSpace<TwoSidedSpace>(state[1].cast<Active>(), state[2].cast<Active>());
          }));
  module.def("report_gaps", [](const shared_ptr<FESpace>& space) { return ListGaps({space}); });
  module.def("report_gaps", [](const CutMesh& geometry) {
    return ListGaps(geometry.GetFollowers().spaces.Alive());
  });
  module.def("report_islands",
             [](const shared_ptr<FESpace>& space) { return ListIslands({space}); });
  module.def("report_islands", [](const CutMesh& geometry) {
    return ListIslands(geometry.GetFollowers().spaces.Alive());
  });
  module.def("has_overlap", &HasOverlap);
  module.def("is_plain_product", &IsPlainProduct);
}

}  // namespace ngscut
