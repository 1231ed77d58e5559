#include "update/update.hpp"

#include "update/solution_transfer.hpp"

namespace ngscut {

void Update(Geometry& geometry, const Shape& shape, const UserObjects& objects,
            const std::vector<shared_ptr<GridFunction>>& transfer,
            const std::function<void(const Quality&)>& review, ThreadLoop& threads) {
  SolutionTransfer solutions(geometry);
  for (const auto& function : transfer)
    for (const auto& levelset : shape.functions) solutions.Add(function, *levelset);

  const Dependents dependents(geometry, objects);
  if (dependents.HasEnrichment() && !shape.IsPlain())
    throw InputError("an XFESpace cannot follow an update to a Shape; use CutFESpace");

  const shared_ptr<const Snapshot> snapshot = geometry.Compute(shape, threads);
  RunCollectively(*geometry.Mesh(), [&] { solutions.Prepare(snapshot, threads); });
  review(snapshot->quality);
  geometry.Commit(snapshot);
  geometry.NoteInputs(shape);
  dependents.Follow();
  solutions.Apply();
}

}  // namespace ngscut
