#include "spacetime/slab.hpp"

#include "geometry/exports.hpp"
#include "levelset/interface_error.hpp"

namespace ngscut {

Slab::Slab(const shared_ptr<MeshAccess>& mesh, Options options, int time_order)
    : CutMesh(mesh), options_(std::move(options)), time_order_(time_order) {
  RequireOneRank(*mesh, "SpaceTimeGeometry", "use threads instead of ranks");
}

shared_ptr<const SlabSnapshot> Slab::Compute(const Function& levelset, Instant span,
                                             ThreadLoop& threads) const {
  if (Mesh()->GetDeformation())
    throw InputError("a slab cannot be updated on a deformed mesh; leave the `with` block first");
  const shared_ptr<const Topology> topology =
      IsCurrent() ? Current().topology : std::make_shared<const Topology>(Mesh());
  return std::make_shared<SlabSnapshot>(topology, levelset, options_, time_order_, span, threads);
}

void Slab::Commit(shared_ptr<const SlabSnapshot> snapshot, const Function& levelset) {
  snapshot_ = std::move(snapshot);
  version_++;
  GetInputs()->Clear();
  GetInputs()->Add(levelset);
}

const SlabSnapshot& Slab::CurrentSnapshot() const {
  if (!IsCurrent())
    throw Exception("the mesh has changed since the slab was computed; call slab.Update()");
  return *snapshot_;
}

void Slab::CheckMeshDeformation() const {
  if (const GridFunction* set = Mesh()->GetDeformation().get(); set && !deformations_.Contains(set))
    throw InputError(
        "the mesh carries a deformation that is not this slab's; call mesh.UnsetDeformation() or "
        "leave the other geometry's `with` block first");
}

double Slab::InterfaceMargin(const Function& levelset, ThreadLoop& threads) const {
  const SlabCut& cut = Current();
  const LevelSetSampler sampler(levelset, *cut.topology);
  std::vector<double> errors(cut.topology->Elements());
  threads.ForEach("measure interface", errors.size(), [&](int element, LocalHeap& heap) {
    if (cut.Where(element) != Part::If || cut.IsHard(element)) return;
    const CellValues values = cut.On(Cell(ElementId(VOL, element)), Present().reference);
    if (values.Where() != Part::If) return;
    errors[element] = WithDimension(cut.topology->Dimension(), [&](auto d) {
      return InterfaceError(values, sampler, Map<d>(element, heap), Order(), heap) /
             values.Magnitude();
    });
  });
  return std::clamp(kInterfaceMargin * std::ranges::max(errors), kNearestMargin, kWidestMargin);
}

shared_ptr<GridFunction> Slab::Deformation(double reference) {
  const SlabSnapshot& snapshot = CurrentSnapshot();
  auto function = MakeMeshFunction(Mesh(), Order(), Mesh()->GetDimension(), "deformation");
  FlatMatrix<> unknowns = Unknowns(function->GetVector());
  Matrix<> sum(unknowns.Height(), unknowns.Width());
  sum = 0.0;
  const TimeValues factors = snapshot.InTime().At(reference);
  for (const size_t node : Range(factors)) {
    if (factors[node] == 0) continue;
    ExportDisplacement(snapshot.AtNode(node), *function);
    sum += factors[node] * unknowns;
  }
  unknowns = sum;
  deformations_.Add(function);
  return function;
}

}  // namespace ngscut
