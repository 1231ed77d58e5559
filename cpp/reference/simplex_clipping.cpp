#include "reference/simplex_clipping.hpp"

#include "reference/simplex_split.hpp"

namespace ngscut {
namespace {

using LatticePoint = std::array<int, 3>;

/// The lattice of a simplex is that part of a box's in which the coordinates descend.
Subdivision Subdivide(ELEMENT_TYPE type, int level) {
  const int dimension = Dim(type);
  const int steps = 1 << level;
  if (level * dimension > kMostLatticeBits)
    throw InputError("subdivlvl must be at most " + ToString(kMostLatticeBits / dimension) +
                     " here");
  Subdivision lattice{.dimension = dimension};
  std::map<LatticePoint, int> numbers;
  const auto number_of = [&](const LatticePoint& point) {
    const auto [entry, is_new] = numbers.try_emplace(point, numbers.size());
    if (is_new) {
      Vec<3> position(point[0], point[1], point[2]);
      if (!IsBox(type)) position -= Vec<3>(point[1], point[2], 0);
      lattice.points.emplace_back((1.0 / steps) * position);
    }
    return entry->second;
  };
  for (int cube = 0; cube < 1 << (level * dimension); cube++) {
    std::array axes{0, 1, 2};
    do {
      std::vector<LatticePoint> path{{cube % steps, (cube / steps) % steps, cube / steps / steps}};
      for (int i = 0; i < dimension; i++) path.emplace_back(LatticePoint(path.back()))[axes[i]]++;
      const auto descends = [](const auto& p) { return p[0] >= p[1] && p[1] >= p[2]; };
      if (IsBox(type) || std::ranges::all_of(path, descends))
        std::ranges::transform(path, lattice.simplices.emplace_back().begin(), number_of);
    } while (std::next_permutation(axes.begin(), axes.begin() + dimension));
  }
  return lattice;
}

/// Clips one simplex of a lattice, function by function.
class SimplexClipper {
 public:
  SimplexClipper(const Subdivision& lattice, const std::array<int, 4>& simplex, FlatMatrix<> values,
                 const SignPattern& pattern, std::vector<ClippedSimplex>& pieces)
      : lattice_(lattice), simplex_(simplex), values_(values), pattern_(pattern), pieces_(pieces) {}

  /// Row i of `corners` has the barycentric coordinates of corner i.
  void Clip(const Mat<4, 4>& corners, int dimension, size_t function) const {
    if (function == pattern_.size()) return Keep(corners, dimension);
    CellValues values{.type = SimplexType(dimension)};
    for (int i = 0; i <= dimension; i++)
      for (int j = 0; j <= lattice_.dimension; j++)
        values.at[i] += corners(i, j) * values_(function, simplex_[j]);
    const Part part = pattern_[function];
    if (const Part where = values.Where(); where != Part::If) {
      if (where == part) Clip(corners, dimension, function + 1);
      return;
    }
    const int remaining = dimension - static_cast<int>(part == Part::If);
    for (const SubSimplex& piece : SplitSimplex(values, part)) {
      Mat<4, 4> shares = 0.0;
      for (int i = 0; i <= remaining; i++) {
        shares.Row(i).Range(0, 3) = piece.vertices[i];
        const double rest = 1 - shares(i, 0) - shares(i, 1) - shares(i, 2);
        shares(i, dimension) = rest > kEpsilon ? rest : 0;
      }
      Clip(shares * corners, remaining, function + 1);
    }
  }

 private:
  const Vec<3>& Corner(int i) const { return lattice_.points[simplex_[i]]; }

  void Keep(const Mat<4, 4>& corners, int dimension) const {
    ClippedSimplex piece{.dimension = dimension, .corners = {0.0, 0.0, 0.0, 0.0}, .normal = 0.0};
    for (int i = 0; i <= dimension; i++)
      for (int j = 0; j <= lattice_.dimension; j++) piece.corners[i] += corners(i, j) * Corner(j);
    if (const auto zero = std::ranges::find(pattern_, Part::If); zero != pattern_.end())
      piece.normal = NormalOf(zero - pattern_.begin());
    if (piece.Size() > 0) pieces_.push_back(piece);
  }

  Vec<3> NormalOf(size_t function) const {
    Mat<3, 3> edges = Id<3>();
    Vec<3> rises = 0.0;
    for (int i = 0; i < lattice_.dimension; i++) {
      edges.Row(i) = Corner(i + 1) - Corner(0);
      rises(i) = values_(function, simplex_[i + 1]) - values_(function, simplex_[0]);
    }
    const Vec<3> slope = Inv(edges) * Vec<3>((1 / MaxNorm(rises)) * rises);
    return (1 / L2Norm(slope)) * slope;
  }

  const Subdivision& lattice_;
  const std::array<int, 4>& simplex_;
  FlatMatrix<> values_;
  const SignPattern& pattern_;
  std::vector<ClippedSimplex>& pieces_;
};

}  // namespace

const Subdivision& Subdivision::Get(ELEMENT_TYPE type, int level) {
  static std::array<std::array<Lazy<Subdivision>, kMaxLevel + 1>, kCellTypes + 1> tables;
  return tables[type == ET_POINT ? kCellTypes : TypeIndex(type)].at(level).Get(
      [&] { return Subdivide(type, level); });
}

double ClippedSimplex::Size() const {
  if (dimension == 0) return 1;
  const Vec<3> first = corners[1] - corners[0];
  if (dimension == 1) return L2Norm(first);
  const Vec<3> across = Cross(first, Vec<3>(corners[2] - corners[0]));
  return dimension == 2 ? L2Norm(across) : std::abs(InnerProduct(across, corners[3] - corners[0]));
}

void AppendClipped(const Subdivision& lattice, FlatMatrix<> values, const SignPattern& pattern,
                   std::vector<ClippedSimplex>& pieces) {
  const Mat<4, 4> whole = Id<4>();
  for (const std::array<int, 4>& simplex : lattice.simplices)
    SimplexClipper(lattice, simplex, values, pattern, pieces).Clip(whole, lattice.dimension, 0);
}

Rule RuleOnPieces(std::span<const ClippedSimplex> pieces, int cell_dimension, int order) {
  if (pieces.empty()) return {};
  struct Storage {
    std::vector<SimdPoint> points;
    std::vector<SimdVec<3>> directions;
  };
  const auto storage = std::make_shared<Storage>();
  const int dimension = pieces[0].dimension;
  const int codimension = cell_dimension - dimension;
  for (const ClippedSimplex& piece : pieces) {
    const Vec<3> origin = piece.corners[dimension];
    Mat<3, 3> axes = 0.0;
    for (int j = 0; j < dimension; j++) axes.Col(j) = piece.corners[j] - origin;
    const double size = piece.Size();
    for (const SimdPoint& point : WholeRule(SimplexType(dimension), order).points) {
      storage->points.push_back(
          MakePoint<3>(Broadcast(origin) + Times(axes, SimdVec<3>(point)), size * point.Weight()));
      if (codimension > 0)
        storage->directions.push_back(
            Broadcast<3>(codimension == 1 ? piece.normal : Vec<3>((1 / size) * axes.Col(0))));
    }
  }
  Rule rule{.points = {storage->points.size(), storage->points.data()}, .storage = storage};
  rule.counts = dimension == 0 && codimension > 1;
  if (codimension > 0 && !rule.counts)
    (codimension == 1 ? rule.normals : rule.tangents)
        .Assign({storage->directions.size(), storage->directions.data()});
  return rule;
}

}  // namespace ngscut
