#include "bindings/update.hpp"

#include "forms/coupling.hpp"
#include "spaces/cargo.hpp"
#include "spaces/dependents.hpp"

namespace ngscut {

void Update(Geometry& geometry, const shared_ptr<CoefficientFunction>& levelset,
            const std::vector<shared_ptr<GridFunction>>& transfer, const py::object& review) {
  if (!transfer.empty())
    RequireOneRank(*geometry.Mesh(), "Update's argument transfer", "use threads instead of ranks");
  Cargo cargo(geometry);
  for (const auto& function : transfer) cargo.Add(function, *levelset);
  Dependents dependents(geometry);
  std::vector<std::pair<shared_ptr<BilinearForm>, bool>> forms;
  if (geometry.Version() > 0) {
    for (const auto& space : LiveObjects<FESpace>()) dependents.Add(space);
    for (const auto& function : LiveObjects<GridFunction>()) dependents.Add(function);
    for (const auto& proxy : LiveObjects<ProxyFunction>()) dependents.Add(proxy->GetFESpace());
    for (const auto& form : LiveObjects<LinearForm>()) dependents.Add(form);
    for (const auto& form : LiveObjects<BilinearForm>()) {
      const bool trial = dependents.Add(form->GetTrialSpace());
      forms.emplace_back(form, dependents.Add(form->GetTestSpace()) || trial);
    }
    dependents.AgreeOnOrder();
    std::ranges::sort(forms, {}, [](const auto& entry) { return CouplingSerial(*entry.first); });
  }
  const py::gil_scoped_release release;
  Workers workers(PollSignals);
  const shared_ptr<const Snapshot> snapshot = geometry.Compute(levelset, workers);
  cargo.Carry(snapshot, workers);
  if (!review.is_none()) {
    const py::gil_scoped_acquire gil;
    review(snapshot->quality);
  }
  geometry.Commit(snapshot);
  dependents.Follow();
  cargo.Unload();
  for (const auto& [form, spaces_changed] : forms) RefreshForm(*form, geometry, spaces_changed);
}

}  // namespace ngscut
