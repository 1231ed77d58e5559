#include "update/dependents.hpp"

#include "forms/facet_coupling.hpp"
#include "forms/refresh.hpp"
#include "spaces/enriched_space.hpp"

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

Dependents::Dependents(const CutMesh& geometry, const UserObjects& objects)
    : geometry_(geometry), spaces_(geometry) {
  const Followers& followers = geometry.GetFollowers();
  for (const auto& space : Joined(followers.spaces, objects.spaces))
    if (spaces_.Add(space) && IsExactly<EnrichedSpace>(*space)) has_enrichment_ = true;
  for (const auto& function : Joined(followers.functions, objects.functions)) spaces_.Add(function);
  for (const auto& form : objects.linear_forms) spaces_.Add(form);
  for (const auto& form : Joined(followers.forms, objects.bilinear_forms)) {
    const bool trial = spaces_.Add(form->GetTrialSpace());
    forms_.emplace_back(form, spaces_.Add(form->GetTestSpace()) || trial);
  }
  if (geometry.Version() > 0) spaces_.AddSubscribers();
  spaces_.AgreeOnOrder();
  std::ranges::sort(forms_, {}, [](const auto& entry) { return CouplingSerial(*entry.first); });
}

void Dependents::Follow() const {
  spaces_.Update();
  for (const auto& [form, has_spaces] : forms_)
    RefreshForm(
        form, geometry_, has_spaces,
        spaces_.HasChanged(*form->GetTrialSpace()) || spaces_.HasChanged(*form->GetTestSpace()));
}

}  // namespace ngscut
