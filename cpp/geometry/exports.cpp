#include "geometry/exports.hpp"

namespace ngscut {

shared_ptr<GridFunction> MakeMeshFunction(const shared_ptr<MeshAccess>& mesh, int order,
                                          int components, const std::string& name) {
  Flags flags;
  flags.SetFlag("order", order).SetFlag("dim", components).SetFlag("low_order_space", false);
  const auto space = std::make_shared<H1HighOrderFESpace>(mesh, flags.SetFlag("autoupdate", false));
  space->Update();
  space->FinalizeUpdate();
  auto function =
      CreateGridFunction(space, name, Flags().SetFlag("novisual").SetFlag("autoupdate", false));
  function->SetNested(0);
  function->Update();
  return function;
}

void ExportDisplacement(const Snapshot& snapshot, GridFunction& function) {
  const Topology& topology = *snapshot.cut.topology;
  FlatMatrix<> unknowns = Unknowns(function.GetVector());
  unknowns = 0.0;
  LocalHeap heap(100'000);
  Array<DofId> dofs;
  for (const int element : snapshot.DeformedElements()) {
    const HeapReset reset(heap);
    const FlatArray<int> vertices = topology.Vertices(element);
    const FlatMatrix<> local = snapshot.Modes(element, heap);
    function.GetFESpace()->GetDofNrs(ElementId(VOL, element), dofs);
    for (const Entity& entity : Basis::Get(topology.Type(element), snapshot.order).entities) {
      const size_t first = dofs[vertices.Size() + entity.modes.First()];
      FlatMatrix<> shared = unknowns.Rows(first, first + entity.modes.Size());
      shared = 0.0;
      AddReoriented(entity.to_shared[entity.Orientation(vertices.Data())], local.Rows(entity.modes),
                    shared);
    }
  }
}

}  // namespace ngscut
