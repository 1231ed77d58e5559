#include "update/update.hpp"

#include "forms/facet_coupling.hpp"
#include "forms/refresh.hpp"
#include "spaces/enriched_space.hpp"
#include "update/dependent_spaces.hpp"
#include "update/solution_transfer.hpp"

namespace ngscut {
namespace {

template <class T>
std::vector<shared_ptr<T>> Joined(const WeakList<T>& followers,
                                  const std::vector<shared_ptr<T>>& others) {
  std::vector<shared_ptr<T>> all = followers.Alive();
  std::ranges::copy_if(others, std::back_inserter(all),
                       [&](const auto& other) { return !followers.Contains(other.get()); });
  return all;
}

}  // namespace

void Update(Geometry& geometry, const Shape& shape, const UserObjects& objects,
            const std::vector<shared_ptr<GridFunction>>& transfer,
            const std::function<void(const Quality&)>& review, ThreadLoop& threads) {
  if (!transfer.empty())
    RequireOneRank(*geometry.Mesh(), "Update's argument transfer", "use threads instead of ranks");
  SolutionTransfer solutions(geometry);
  for (const auto& function : transfer)
    for (const auto& levelset : shape.functions) solutions.Add(function, *levelset);

  DependentSpaces dependents(geometry);
  const Followers& followers = geometry.GetFollowers();
  for (const auto& space : Joined(followers.spaces, objects.spaces))
    if (dependents.Add(space) && !shape.IsPlain() && IsExactly<EnrichedSpace>(*space))
      throw InputError("an XFESpace cannot follow an update to a Shape; use CutFESpace");
  for (const auto& function : Joined(followers.functions, objects.functions))
    dependents.Add(function);
  for (const auto& form : objects.linear_forms) dependents.Add(form);
  std::vector<std::pair<shared_ptr<BilinearForm>, bool>> forms;
  for (const auto& form : Joined(followers.forms, objects.bilinear_forms)) {
    const bool trial = dependents.Add(form->GetTrialSpace());
    forms.emplace_back(form, dependents.Add(form->GetTestSpace()) || trial);
  }
  if (geometry.Version() > 0) dependents.AddSubscribers();
  dependents.AgreeOnOrder();
  std::ranges::sort(forms, {}, [](const auto& entry) { return CouplingSerial(*entry.first); });

  const shared_ptr<const Snapshot> snapshot = geometry.Compute(shape, threads);
  solutions.Prepare(snapshot, threads);
  review(snapshot->quality);
  geometry.Commit(snapshot);
  geometry.NoteInputs(shape);
  dependents.Update();
  solutions.Apply();
  for (const auto& [form, has_spaces] : forms)
    RefreshForm(form, geometry, has_spaces,
                dependents.HasChanged(*form->GetTrialSpace()) ||
                    dependents.HasChanged(*form->GetTestSpace()));
}

}  // namespace ngscut
