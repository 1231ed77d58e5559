#include "spaces/aggregation.hpp"

#include "parallel/thread_loop.hpp"
#include "polynomials/lattice.hpp"
#include "spaces/combined_element.hpp"
#include "spaces/scalar_element.hpp"

namespace ngscut {
namespace {

/// A vertex, an edge, a face or the cell, with a bit for each of its local vertices.
using CellNode = unsigned;

bool Contains(CellNode whole, CellNode part) { return (part & ~whole) == 0; }

/// The node in whose inside the point of a Bernstein coefficient lies.
CellNode NodeOf(ELEMENT_TYPE type, int degree, const Exponents& index) {
  CellNode node = 0;
  for (const int vertex : Range(ElementTopology::GetNVertices(type))) {
    bool counts = IsBox(type) || (vertex < Dim(type) ? index[vertex] > 0
                                                     : index[0] + index[1] + index[2] < degree);
    for (int axis = 0; IsBox(type) && axis < Dim(type); axis++)
      counts = counts && index[axis] != ((BoxCorner(vertex) >> axis & 1) == 1 ? 0 : degree);
    node |= static_cast<CellNode>(counts) << vertex;
  }
  return node;
}

/// Replaces each column of values on a lattice with the Bernstein coefficients.
FlatMatrix<> ToBernstein(const Lattice& lattice, FlatMatrix<> values) {
  for (const size_t j : Range(values.Width())) {
    const Vector<> column = values.Col(j);
    std::vector<double> coefficients = lattice.Bernstein({column.Data(), column.Size()});
    values.Col(j) = FlatVector<>(coefficients.size(), coefficients.data());
  }
  return values;
}

/// The change between an element's shape functions and Bernstein's polynomials. A coefficient of
/// either kind depends only on those of the other on its own node and on the nodes around that.
struct BernsteinForm {
  BernsteinForm(const BaseScalarFiniteElement& shapes, const Lattice& lattice, LocalHeap& heap)
      : to_bernstein(lattice.nodes.size(), lattice.nodes.size(), heap),
        shape_nodes(lattice.nodes.size(), ~CellNode{0}) {
    const size_t size = lattice.nodes.size();
    to_bernstein = Trans(ShapesAt(shapes, PackPoints(lattice.nodes, heap), heap).Cols(size));
    ToBernstein(lattice, to_bernstein);
    const bool is_continuous = !ClassNameHas(shapes, "L2HighOrderFE");
    for (const Exponents& index : MonomialExponents(shapes.ElementType(), shapes.Order()))
      nodes.push_back(is_continuous ? NodeOf(shapes.ElementType(), shapes.Order(), index) : 0);
    for (const size_t shape : Range(size)) {
      const double noise = kBernsteinNoise * MaxNorm(to_bernstein.Col(shape));
      for (const size_t i : Range(size))
        if (std::abs(to_bernstein(i, shape)) > noise) shape_nodes[shape] &= nodes[i];
    }
    from_bernstein = Inverse(to_bernstein);
    for (const size_t shape : Range(size))
      for (const size_t i : Range(size)) {
        if (!Contains(nodes[i], shape_nodes[shape])) to_bernstein(i, shape) = 0;
        if (!Contains(shape_nodes[shape], nodes[i])) from_bernstein(shape, i) = 0;
      }
  }

  /// One of the shape functions on the node of a Bernstein coefficient.
  size_t ShapeAt(size_t coefficient) const {
    return std::ranges::find(shape_nodes, nodes[coefficient]) - shape_nodes.begin();
  }

  FlatMatrix<> to_bernstein;
  Matrix<> from_bernstein;
  std::vector<CellNode> nodes;
  std::vector<CellNode> shape_nodes;
};

template <class T>
size_t PlaceOf(const std::vector<T>& sorted, const T& item) {
  return std::ranges::lower_bound(sorted, item) - sorted.begin();
}

template <class T>
void SortUnique(std::vector<T>& items) {
  std::ranges::sort(items);
  items.erase(std::ranges::unique(items).begin(), items.end());
}

[[noreturn]] void Refuse(const std::string& what) {
  throw InputError("aggregate=True " + what + "; leave it out and add a GhostPenalty");
}

}  // namespace

void Aggregation::Check(const FESpace& background, const Cut& cut, Part part) {
  if (!IsExactly<H1HighOrderFESpace, L2HighOrderFESpace, VectorH1FESpace>(background) &&
      (background.type != "VectorL2" || IsMapped(background)))
    Refuse("takes H1, L2, VectorH1 and VectorL2 without a Piola or covariant mapping, and no " +
           Demangle(background.GetClassName().c_str()));
  if (part == Part::If) Refuse("needs a side, not the interface");
  if (cut.band > 0) Refuse("cannot extend functions into a band");
  if (cut.topology->GetCommunicator().IsDistributed()) Refuse("does not run on MPI ranks");
}

Aggregation::Aggregation(const FESpace& background, const CutMesh& geometry, Part side,
                         DofsOf dofs_of, const BitArray& is_fixed)
    : background_(background),
      geometry_(geometry),
      dofs_of_(std::move(dofs_of)),
      components_(dynamic_cast<const CompoundFESpace*>(&background) != nullptr
                      ? background.GetMeshAccess()->GetDimension()
                      : 1),
      side_(side),
      owners_(is_fixed.Size()) {
  const MeshAccess& mesh = *geometry.Mesh();
  const Cut& cut = geometry.Current();
  const Marks is_active = Select(mesh.GetNE(), [&](int element) {
    return cut.IsActive(element, side) && background.DefinedOn(ElementId(VOL, element));
  });
  ThreadLoop threads;
  aggregates_.emplace(geometry, side, *is_active, threads);
  std::ranges::copy_if(aggregates_->well_cut, std::back_inserter(weak_), [&](int element) {
    const HeapReset reset(threads.Heap());
    return IsWeak(cut, side, element, ShapesOn(element, threads.Heap()), threads.Heap());
  });
  FindIllPosed(is_fixed);

  Polynomials polynomials;
  for (const auto& [element, roots] : aggregates_->members)
    for (const int root : roots) polynomials.try_emplace(root);
  const auto is_ill_posed = [&](const Unknown& unknown) { return OwnerOf(unknown) != nullptr; };
  std::vector<int> extended;
  for (const auto& [element, roots] : aggregates_->members)
    if (std::ranges::any_of(UnknownsOn(ElementId(VOL, element)), is_ill_posed)) {
      extended.push_back(element);
      locals_[VOL].try_emplace(element);
    }
  threads.ForEach("aggregate", extended.size(), [&](size_t i, LocalHeap& heap) {
    locals_[VOL].at(extended[i]) = Extend(extended[i], polynomials, heap);
  });
  for (const VorB vb : {BND, BBND, BBBND})
    for (const size_t nr : Range(mesh.GetNE(vb)))
      if (const auto own = UnknownsOn({vb, nr}); std::ranges::any_of(own, is_ill_posed))
        locals_[vb].emplace(nr, Trace(own));
}

std::vector<Aggregation::Unknown> Aggregation::UnknownsOn(ElementId element) const {
  ArrayMem<DofId, 256> dofs;
  dofs_of_(element, dofs);
  std::vector<Unknown> unknowns(dofs.Size() / components_);
  for (const size_t i : Range(dofs)) unknowns[i % unknowns.size()][i / unknowns.size()] = dofs[i];
  return unknowns;
}

const BaseScalarFiniteElement& Aggregation::ShapesOn(int element, LocalHeap& heap) const {
  const auto& shapes = ScalarElement(background_.GetFE(ElementId(VOL, element), heap));
  if (shapes.Order() > kMaxOrder ||
      shapes.GetNDof() != MonomialExponents(shapes.ElementType(), shapes.Order()).size())
    Refuse("needs one order, of at most " + ToString(kMaxOrder) + ", on all nodes of an element");
  return shapes;
}

void Aggregation::FindIllPosed(const BitArray& is_fixed) {
  std::vector<bool> is_member(geometry_.Mesh()->GetNE());
  for (const auto& [element, roots] : aggregates_->members) is_member[element] = true;
  BitArray stays(is_fixed);
  Array<DofId> dofs;
  for (const size_t element : Range(is_member.size())) {
    if (is_member[element]) continue;
    dofs_of_(ElementId(VOL, element), dofs);
    for (const DofId dof : dofs)
      if (IsRegularDof(dof)) stays.SetBit(dof);
  }
  for (const Aggregates::Member& member : aggregates_->members)
    for (int place = 0; const Unknown& unknown : UnknownsOn(ElementId(VOL, member.element))) {
      for (const DofId dof : std::span(unknown).first(components_))
        if (!stays.Test(dof) && owners_[dof].member == nullptr)
          owners_[dof] = {.member = &member, .place = place};
      place++;
    }
  for (const DofId dof : Range(static_cast<DofId>(owners_.size())))
    if (owners_[dof].member != nullptr) ill_posed_.push_back(dof);
}

const Aggregation::Owner* Aggregation::OwnerOf(const Unknown& unknown) const {
  for (const DofId dof : std::span(unknown).first(components_))
    if (IsRegularDof(dof) && owners_[dof].member != nullptr) return &owners_[dof];
  return nullptr;
}

Aggregation::Local Aggregation::Extend(int element, Polynomials& polynomials,
                                       LocalHeap& heap) const {
  const std::vector<Unknown> own = UnknownsOn(ElementId(VOL, element));
  const auto is_alike = [&](const Unknown& unknown) {
    return std::ranges::all_of(std::span(unknown).first(components_), [&](DofId dof) {
      return owners_[dof].member == owners_[unknown[0]].member;
    });
  };
  if (std::ranges::all_of(own, is_alike)) return Extend(element, 0, polynomials, heap);
  Local all;
  std::vector<double> weights;
  for (const int component : Range(components_)) {
    const Local local = Extend(element, component, polynomials, heap);
    for (const Unknown& unknown : local.unknowns) {
      all.unknowns.emplace_back().fill(NO_DOF_NR);
      all.unknowns.back()[component] = unknown[component];
    }
    std::copy_n(local.weights.Data(), local.weights.AsVector().Size(), std::back_inserter(weights));
  }
  all.weights = FlatMatrix<>(all.unknowns.size(), own.size(), weights.data());
  return all;
}

Aggregation::Local Aggregation::Extend(int element, int component, Polynomials& polynomials,
                                       LocalHeap& heap) const {
  const std::vector<Unknown> own = UnknownsOn(ElementId(VOL, element));
  const auto owner_of = [&](const Unknown& unknown) { return owners_[unknown[component]].member; };
  const BaseScalarFiniteElement& shapes = ShapesOn(element, heap);
  const Lattice& lattice = Lattice::Get(shapes.ElementType(), shapes.Order());
  const BernsteinForm form(shapes, lattice, heap);
  const auto positions = PositionsOf(geometry_, element, PackPoints(lattice.nodes, heap), heap);
  // By root, or -1 for the element itself: the Bernstein coefficients that it decides on.
  std::map<int, std::vector<size_t>> deciders;
  for (const size_t i : Range(own.size())) {
    const Aggregates::Member* owner = owner_of(own[form.ShapeAt(i)]);
    deciders[owner != nullptr ? aggregates_->RootAt(*owner, positions[i]) : -1].push_back(i);
  }
  const auto unknowns_of = [&](int root) {
    return root < 0 ? own : UnknownsOn(ElementId(VOL, root));
  };
  Local local;
  for (const auto& [root, decided] : deciders)
    std::ranges::copy_if(unknowns_of(root), std::back_inserter(local.unknowns),
                         std::not_fn(owner_of));
  SortUnique(local.unknowns);

  FlatMatrix<> net(own.size(), local.unknowns.size(), heap);
  net = 0.0;
  for (const auto& [root, decided] : deciders) {
    const HeapReset reset(heap);
    const auto fit = [&, nr = root] {
      return RootPolynomials(geometry_, side_, nr, ShapesOn(nr, heap), heap);
    };
    const FlatMatrix<> coefficients =
        root < 0 ? form.to_bernstein
                 : ToBernstein(lattice, polynomials.at(root).Get(fit).At(
                                            {positions.data(), own.size()}, heap));
    const std::vector<Unknown> unknowns = unknowns_of(root);
    for (const size_t j : Range(unknowns.size()))
      if (owner_of(unknowns[j]) == nullptr)
        for (const size_t i : decided)
          net(i, PlaceOf(local.unknowns, unknowns[j])) = coefficients(i, j);
  }

  local.weights.SetSize(local.unknowns.size(), own.size());
  local.weights = Trans(net) * Trans(form.from_bernstein);
  for (const size_t shape : Range(own.size()))
    if (owner_of(own[shape]) == nullptr) {
      local.weights.Col(shape) = 0.0;
      local.weights(PlaceOf(local.unknowns, own[shape]), shape) = 1;
    }
  return local;
}

Aggregation::Local Aggregation::Trace(const std::vector<Unknown>& own) const {
  std::map<Unknown, std::map<size_t, double>> rows;
  for (const size_t shape : Range(own.size()))
    if (const Owner* owner = OwnerOf(own[shape])) {
      const Local& volume = locals_[VOL].at(owner->member->element);
      for (const size_t i : Range(volume.unknowns.size()))
        if (const double weight = volume.weights(i, owner->place); weight != 0)
          rows[volume.unknowns[i]][shape] = weight;
    } else {
      rows[own[shape]][shape] = 1;
    }
  Local local{.weights = Matrix<>(rows.size(), own.size())};
  local.weights = 0.0;
  for (const auto& [unknown, row] : rows) {
    for (const auto& [shape, weight] : row) local.weights(local.unknowns.size(), shape) = weight;
    local.unknowns.push_back(unknown);
  }
  return local;
}

const Aggregation::Local* Aggregation::Find(ElementId element) const {
  const auto found = locals_[element.VB()].find(element.Nr());
  return found == locals_[element.VB()].end() ? nullptr : &found->second;
}

void Aggregation::Substitute(ElementId element, Array<DofId>& dofs) const {
  const Local* local = Find(element);
  if (local == nullptr) return;
  dofs.SetSize0();
  for (const int component : Range(components_))
    for (const Unknown& unknown : local->unknowns) dofs.Append(unknown[component]);
}

FiniteElement& Aggregation::Substitute(ElementId element, FiniteElement& shapes,
                                       Allocator& heap) const {
  const Local* local = Find(element);
  if (local == nullptr) return shapes;
  FiniteElement& scalar = CombinedElement(ScalarElement(shapes), local->weights, heap);
  return components_ == 1 ? scalar : *new (heap) VectorFiniteElement(scalar, components_);
}

void Aggregation::ForLeaders(const std::function<void(DofId)>& visit) const {
  for (const auto& [element, local] : locals_[VOL])
    for (const Unknown& unknown : local.unknowns)
      for (const DofId dof : std::span(unknown).first(components_))
        if (IsRegularDof(dof)) visit(dof);
}

void Aggregation::Complete(FlatMatrix<> values) const {
  for (const DofId dof : ill_posed_) {
    const int element = owners_[dof].member->element;
    const int place = owners_[dof].place;
    const Unknown own = UnknownsOn(ElementId(VOL, element))[place];
    const size_t component = std::ranges::find(own, dof) - own.begin();
    const Local& local = locals_[VOL].at(element);
    values.Row(dof) = 0.0;
    for (const size_t i : Range(local.unknowns.size()))
      if (const DofId leader = local.unknowns[i][component]; IsRegularDof(leader))
        values.Row(dof) += local.weights(i, place) * values.Row(leader);
  }
}

}  // namespace ngscut
