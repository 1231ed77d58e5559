#include "spaces/space_gaps.hpp"

#include "cut/gaps.hpp"
#include "spaces/active_space.hpp"
#include "spaces/composition.hpp"
#include "spaces/enriched_space.hpp"
#include "spaces/enrolment.hpp"

namespace ngscut {
namespace {

void AddUses(const FESpace& space, std::vector<PartUse>& uses) {
  const auto add = [&](const PartUse& use) {
    if (std::ranges::find(uses, use) == uses.end()) uses.push_back(use);
  };
  for (const FESpace* leaf : LeavesOf(space)) {
    if (const auto* active = dynamic_cast<const ActiveSpace*>(leaf))
      add({.domain = active->GetGeometry(), .part = active->GetPart(), .separates = true});
    if (const auto* enriched = dynamic_cast<const EnrichedSpace*>(leaf))
      for (const Part side : {Part::Neg, Part::Pos})
        add({.domain = enriched->GetGeometry(), .part = side, .separates = false});
  }
}

GapCause CauseOf(const Cut& cut, bool separates) {
  if (!separates) return GapCause::Enrichment;
  if (cut.band > 0) return GapCause::Band;
  return cut.topology->GetCommunicator().IsDistributed() ? GapCause::Ranks : GapCause::OneElement;
}

}  // namespace

void EnrolSpace(const shared_ptr<FESpace>& space) {
  for (const CutMesh* geometry : GeometriesOf(*space)) {
    Followers& followers = geometry->GetFollowers();
    followers.spaces.Add(space);
    std::erase_if(followers.uses, [](const PartUse& use) { return use.domain.expired(); });
    AddUses(*space, followers.uses);
  }
}

std::vector<GapReport> ReportGaps(const std::vector<shared_ptr<FESpace>>& spaces) {
  std::vector<PartUse> uses;
  for (const auto& space : spaces) AddUses(*space, uses);
  std::vector<GapReport> reports;
  for (const auto& [domain, part, separates] : uses) {
    const Cut& cut = domain.lock()->Current();
    // Drops that merge pass through every width of a gap.
    if (domain.lock()->Span()) continue;
    const Communicator& ranks = cut.topology->GetCommunicator();
    const std::vector<int> elements = FindGaps(cut, part, separates).elements;
    if (const size_t count = ranks.Sum(elements.size()); count > 0)
      reports.push_back(
          {.part = part,
           .cause = CauseOf(cut, separates),
           .count = count,
           .place = ranks.First(elements.empty() ? "" : CentreOf(*cut.topology, elements[0]))});
  }
  return reports;
}

}  // namespace ngscut
