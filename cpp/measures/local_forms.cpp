#include "measures/local_forms.hpp"

#include "base/symmetric_product.hpp"
#include "measures/quadrature.hpp"

namespace ngscut {
namespace {

/// Adds the products of the rows of `values`, which have some components at each point.
void AddGram(FlatMatrix<Simd> values, FlatVector<Simd> weights, double factor, FlatMatrix<> sum,
             LocalHeap& heap) {
  const FlatMatrix<Simd> weighted(values.Height(), values.Width(), heap);
  for (size_t first = 0; first < values.AsVector().Size(); first += weights.Size())
    for (const size_t q : Range(weights))
      weighted(first + q) = factor * weights(q) * values(first + q);
  AddSymmetricProduct(values, weighted, sum, heap);
}

}  // namespace

Message PatchHalf::Encode() const {
  std::vector<SimdPoint> points = own;
  points.insert(points.end(), foreign.begin(), foreign.end());
  Message message = AsMessage(points);
  message.insert(message.end(), {1.0 * static_cast<int>(type), static_cast<double>(own.size())});
  return message;
}

PatchHalf PatchHalf::Decode(std::span<const double> message) {
  const auto points = FromMessage<SimdPoint>(message.first(message.size() - 2));
  const auto middle = points.begin() + static_cast<int>(message.back());
  return {.type = static_cast<ELEMENT_TYPE>(message[message.size() - 2]),
          .own = std::vector<SimdPoint>(points.begin(), middle),
          .foreign = std::vector<SimdPoint>(middle, points.end())};
}

LocalForms::LocalForms(const Measure& patches, int order)
    : topology_(*patches.Check().topology),
      order_(order),
      volume_{.geometry = patches.geometry, .part = patches.part},
      interface_{.geometry = patches.geometry, .part = Part::If},
      boundary_{.geometry = patches.geometry,
                .set = Measure::Set::Boundary,
                .part = patches.part,
                .facets = Measure::Facets::Skeleton},
      patches_{.geometry = patches.geometry,
               .set = Measure::Set::Patches,
               .part = patches.part,
               .order = 2 * order},
      polynomials_(order, order, order, order) {}

Matrix<> LocalForms::Surplus(int element, LocalHeap& heap) const {
  const BaseScalarFiniteElement& basis = BasisOf(topology_.Type(element));
  const size_t size = basis.GetNDof();
  const size_t dimension = topology_.Dimension();
  // No more than the forms of a problem have, so that these see all that is counted on here.
  const int straight = IsBox(topology_.Type(element)) ? 2 * order_ : (2 * order_) - 2;
  const Degree degree{
      .straight = straight, .curved = straight + volume_.geometry->Order() - 1, .each_axis = true};
  const auto gradients = [&](const Batch& batch) {
    const FlatMatrix<Simd> rows(size * dimension, batch.points.Size(), heap);
    basis.CalcMappedDShape(batch.points, rows);
    return rows;
  };
  Matrix<> form(size, size);
  form = 0.0;
  Quadrature(volume_, false).OnElement(element, degree, heap, [&](const Batch& batch) {
    AddGram({size, dimension * batch.points.Size(), gradients(batch).Data()}, batch.weights, 1,
            form, heap);
  });
  const double factor = -SizeOf(element) / (kAssumedNitsche * sqr(order_));
  const auto take = [&](const Batch& batch) {
    const FlatMatrix<Simd> rows = gradients(batch);
    FlatMatrix<Simd> slopes(size, batch.points.Size(), heap);
    slopes = Simd(0.0);
    const auto normals = batch.points.GetNormals();
    for (const size_t row : Range(rows.Height()))
      for (const size_t q : Range(rows.Width()))
        slopes(row / dimension, q) += normals(q, row % dimension) * rows(row, q);
    AddGram(slopes, batch.weights, factor, form, heap);
  };
  if (volume_.Check().Where(element) == Part::If)
    for (const Measure* measure : {&interface_, &boundary_})
      Quadrature(*measure, false).OnElement(element, degree, heap, take);
  return form;
}

Vector<> LocalForms::Mass(int element) const {
  const BaseScalarFiniteElement& basis = BasisOf(topology_.Type(element));
  Vector<> mass(basis.GetNDof());
  basis.GetDiagMassMatrix(mass);
  mass *= std::pow(SizeOf(element), topology_.Dimension() - 2);
  return mass;
}

Matrix<> LocalForms::Penalty(const Patch& patch, LocalHeap& heap) const {
  const size_t first = BasisOf(patch[0].type).GetNDof();
  const size_t size = first + BasisOf(patch[1].type).GetNDof();
  const std::array rows{IntRange(first), IntRange(first, size)};
  Matrix<> form(size, size);
  form = 0.0;
  for (const int i : {0, 1}) {
    const HeapReset reset(heap);
    const size_t count = patch[i].own.size();
    const FlatMatrix<Simd> jump(size, count, heap);
    const auto sample = [&](int half, const std::vector<SimdPoint>& points) {
      const FlatArray<SimdPoint> copy(count, heap);
      std::ranges::copy(points, copy.Data());
      BasisOf(patch[half].type).CalcShape(AsSimdRule(copy), jump.Rows(rows[half]));
    };
    sample(i, patch[i].own);
    sample(1 - i, patch[1 - i].foreign);
    jump.Rows(first) *= Simd(-1.0);
    const FlatVector<Simd> weights(count, heap);
    for (const size_t q : Range(count)) weights(q) = patch[i].own[q].Weight();
    AddGram(jump, weights, 1, form, heap);
  }
  return form;
}

Patch LocalForms::PatchAt(FacetSide own, LocalHeap& heap) const {
  const std::array sides{own, topology_.Across(own)};
  Patch patch;
  for (const int i : {0, 1}) {
    patch[i].type = topology_.Type(sides[i].element);
    Quadrature(patches_, true).OnFacet(sides[i], {}, heap, [&](const Batch& batch) {
      AppendOwn(batch, sides[i].element, patch[i]);
      for (const SimdPoint& point : batch.points.GetOtherMIR()->IR())
        patch[1 - i].foreign.push_back(point);
    });
  }
  return patch;
}

std::map<int, Patch> LocalForms::SharedPatchesAt(FlatArray<int> facets, LocalHeap& heap) const {
  SharedPatches pairs;
  for (const int facet : facets) {
    SharedPatch& shared = pairs[facet];
    shared.side = topology_.Sides(facet)[0];
    shared.rule = WholeRule(topology_.Type(shared.side.element), 2 * order_).points;
  }
  PairSharedPoints(*patches_.geometry, pairs, heap);
  std::map<int, Patch> patches;
  for (const auto& [facet, shared] : pairs) {
    const int element = shared.side.element;
    PatchHalf& half = patches[facet][0];
    half.type = topology_.Type(element);
    half.foreign.assign(shared.foreign.Data(), shared.foreign.Data() + shared.foreign.Size());
    Quadrature(patches_, false).AtPoints(element, shared.own, heap, [&](const Batch& batch) {
      AppendOwn(batch, element, half);
    });
  }
  topology_.GetCommunicator().Swap(
      [&](int facet, Message& message) {
        if (patches.contains(facet)) message = patches[facet][0].Encode();
      },
      [&](int facet, std::span<const double> other) {
        patches[facet][1] = PatchHalf::Decode(other);
      });
  return patches;
}

const BaseScalarFiniteElement& LocalForms::BasisOf(ELEMENT_TYPE type) const {
  const auto& [triangle, quadrilateral, tetrahedron, hexahedron] = polynomials_;
  switch (type) {
    case ET_TRIG:
      return triangle;
    case ET_QUAD:
      return quadrilateral;
    case ET_TET:
      return tetrahedron;
    default:
      return hexahedron;
  }
}

double LocalForms::SizeOf(int element) const {
  return WithDimension(topology_.Dimension(),
                       [&](auto d) { return BackgroundCell<d>(topology_, element).Size(); });
}

void LocalForms::AppendOwn(const Batch& batch, int element, PatchHalf& half) const {
  const double factor = kFullPenalty / sqr(SizeOf(element));
  for (const size_t q : Range(batch.weights)) {
    half.own.push_back(batch.points.IR()[q]);
    half.own.back().Weight() = factor * batch.weights(q);
  }
}

}  // namespace ngscut
