// The narrow gaps across which spaces couple their functions.
#pragma once

#include "cut/cut_mesh.hpp"

namespace ngscut {

/// Why the banks of a gap share unknowns.
enum class GapCause : std::uint8_t { OneElement, Band, Ranks, Enrichment };

struct GapReport {
  Part part;
  GapCause cause;
  /// The number of elements at the gaps, and the centre of one of them.
  size_t count;
  std::string place;
};

/// Makes a space follow its geometry, whose marks from now on include the gaps of that space.
void EnrolSpace(const shared_ptr<FESpace>& space);

/// One report for each side, among those of the spaces, that has such gaps. Collective.
std::vector<GapReport> ReportGaps(const std::vector<shared_ptr<FESpace>>& spaces);

}  // namespace ngscut
