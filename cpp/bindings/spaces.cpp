#include "bindings/pickling.hpp"
#include "spaces/two_sided_space.hpp"

namespace ngscut {
namespace {

template <class Space, class... Arguments>
shared_ptr<Space> MakeSpace(const Arguments&... arguments) {
  auto space = std::make_shared<Space>(arguments...);
  space->Update();
  space->FinalizeUpdate();
  return space;
}

shared_ptr<ActiveSpace> MakeActive(const shared_ptr<FESpace>& background,
                                   const shared_ptr<CutMesh>& geometry, int part, bool overlap) {
  auto space = MakeSpace<ActiveSpace>(background, geometry, static_cast<Part>(part), overlap);
  geometry->GetFollowers().spaces.Add(space);
  return space;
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
          "_part", [](const ActiveSpace& self) { return static_cast<int>(self.GetPart()); })
      .def(py::pickle(
          [](const ActiveSpace& self) {
            const SpaceHistory history = self.StoredHistory();
            return py::make_tuple(kFormat, self.Background(),
                                  const_pointer_cast<CutMesh>(self.GetGeometry()),
                                  static_cast<int>(self.GetPart()), ToArray(self.OrderOfUse()),
                                  ToArray(history.ages), history.carried);
          },
          [](const py::tuple& state) {
            CheckFormat(state, "space");
            auto space =
                MakeActive(state[1].cast<shared_ptr<FESpace>>(),
                           state[2].cast<shared_ptr<CutMesh>>(), state[3].cast<int>(), false);
            space->AdoptOrderOfUse(state[4].cast<std::vector<DofId>>());
            // The first release stored no history.
            if (state.size() > 5)
              space->AdoptHistory({.ages = state[5].cast<std::vector<int>>(),
                                   .carried = state[6].cast<decltype(SpaceHistory::carried)>()});
            return space;
          }));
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
  module.def("has_overlap", &HasOverlap);
  module.def("is_plain_product", &IsPlainProduct);
}

}  // namespace ngscut
