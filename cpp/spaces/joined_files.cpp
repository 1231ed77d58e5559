#include "spaces/joined_files.hpp"

#include <cstring>
#include <fstream>
#include <numeric>

#include "spaces/active_space.hpp"

namespace ngscut {
namespace {

/// Finds the original of each unknown that is a copy; those of `space` begin at `first`.
void ListOriginals(const FESpace& space, size_t first, std::map<size_t, size_t>& originals) {
  if (const auto* product = dynamic_cast<const CompoundFESpace*>(&space))
    for (const int i : Range(static_cast<int>(product->GetNSpaces())))
      ListOriginals(*(*product)[i], first + product->GetRange(i).First(), originals);
  if (const auto* active = dynamic_cast<const ActiveSpace*>(&space))
    for (const DofId dof : Range(static_cast<DofId>(space.GetNDof())))
      if (const DofId original = active->OriginalOf(dof); original != dof)
        originals[first + dof] = first + original;
}

/// The place in the vector of each number that `Save` writes; -1 for one that stands for none.
std::vector<std::ptrdiff_t> SavedEntries(const shared_ptr<FESpace>& space, bool by_nodes) {
  const auto probe =
      CreateGridFunction(space, "probe", Flags().SetFlag("novisual").SetFlag("autoupdate", false));
  probe->Update();
  const FlatVector<> entries = Unknowns(probe->GetVector()).AsVector();
  std::iota(entries.Data(), entries.Data() + entries.Size(), 1.0);
  std::vector<double> saved(entries.Data(), entries.Data() + entries.Size());
  if (by_nodes) {
    std::ostringstream stream;
    probe->Save(stream);
    const std::string bytes = stream.str();
    saved.resize(bytes.size() / sizeof(double));
    std::memcpy(saved.data(), bytes.data(), bytes.size());
  }
  std::vector<std::ptrdiff_t> places(saved.size());
  std::ranges::transform(saved, places.begin(), [](double mark) { return std::llround(mark) - 1; });
  return places;
}

}  // namespace

bool LoadWithoutCopies(GridFunction& function, const std::string& path, bool by_nodes) {
  std::map<size_t, size_t> originals;
  ListOriginals(*function.GetFESpace(), 0, originals);
  const int vectors = by_nodes ? function.GetMultiDim() : std::min(1, function.GetMultiDim());
  if (originals.empty() || vectors == 0) return false;

  const std::ptrdiff_t width = function.GetVector().EntrySize();
  std::vector<std::ptrdiff_t> places = SavedEntries(function.GetFESpace(), by_nodes);
  std::erase_if(places,
                [&](auto place) { return place >= 0 && originals.contains(place / width); });
  std::vector<double> saved(places.size());
  const auto bytes = static_cast<std::streamsize>(saved.size() * sizeof(double));
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  if (!file || file.tellg() != vectors * bytes) return false;

  file.seekg(0);
  for (const int vector : Range(vectors)) {
    if (!file.read(reinterpret_cast<char*>(saved.data()), bytes))
      throw InputError("cannot read " + path);
    FlatMatrix<> unknowns = Unknowns(function.GetVector(vector));
    for (const size_t i : Range(places.size()))
      if (places[i] >= 0) unknowns.Data()[places[i]] = saved[i];
    for (const auto& [copy, original] : originals) unknowns.Row(copy) = unknowns.Row(original);
  }
  return true;
}

}  // namespace ngscut
