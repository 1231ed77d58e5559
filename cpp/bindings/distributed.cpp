#include "bindings/arrays.hpp"
#include "partition/mesh_shares.hpp"
#include "shapes/rough_parts.hpp"
#include "solvers/distributed_matrix.hpp"

namespace ngscut {
namespace {

/// A basis, with what the cycle needs of it.
struct Subspace : GlobalBasis {
  Subspace(const DistributedMatrix& matrix, GlobalBasis basis)
      : GlobalBasis(std::move(basis)),
        summand(matrix.Summand()),
        restriction(Transposed(*prolongation)) {}

  shared_ptr<const RealMatrix> summand;
  shared_ptr<const RealMatrix> restriction;
};

/// This rank's summand of the Galerkin matrix, as the three arrays of the format CSR.
py::tuple GalerkinSummand(const Subspace& space) {
  const auto matrix = Product(*Product(*space.restriction, *space.summand), *space.prolongation);
  const size_t size = matrix->Height() > 0 ? matrix->NZE() : 0;
  return py::make_tuple(py::array(matrix->Height() + 1, matrix->GetFirstArray().Data()),
                        py::array(size, matrix->GetColIndices().Data()),
                        py::array(size, matrix->GetValues().Data()));
}

template <class Make>
auto Collectively(const CutMesh& geometry, const Make& make) {
  const py::gil_scoped_release release;
  decltype(make()) made;
  RunCollectively(*geometry.Mesh(), [&] { made = make(); });
  return made;
}

void BindSubspace(const py::module_& module) {
  py::class_<Subspace>(module, "Subspace")
      .def_readonly("block", &Subspace::block)
      .def_readonly("owned", &Subspace::owned)
      .def_property_readonly("numbers", [](const Subspace& self) { return ToArray(self.numbers); })
      .def_property_readonly("motions",
                             [](const Subspace& self) {
                               return Values({self.motions.Height(), self.motions.Width()},
                                             self.motions.Data());
                             })
      .def("galerkin_summand", &GalerkinSummand)
      .def("restrict_residual",
           [](const Subspace& self, const Values& solution, const Values& rhs,
              const Values& coarse) {
             VFlatVector<double> result = View(coarse);
             RestrictResidual(*self.summand, *self.prolongation, *self.restriction, View(solution),
                              View(rhs), result);
           })
      .def("add_prolonged", [](const Subspace& self, const Values& coarse, const Values& solution) {
        VFlatVector<double> result = View(solution);
        self.prolongation->MultAdd(1.0, View(coarse), result);
      });
}

void BindMatrix(const py::module_& module) {
  using Self = DistributedMatrix;
  const auto in_place = [](void (Self::*member)(FlatVector<>) const) {
    return [member](const Self& self, const Values& values) { (self.*member)(View(values).FV()); };
  };
  py::class_<Self>(module, "DistributedMatrix")
      .def(py::init([](const shared_ptr<RealMatrix>& summand, BilinearForm& form,
                       const CutMesh& geometry, const BitArray& free) {
        return Collectively(geometry,
                            [&] { return std::make_unique<Self>(summand, form, geometry, free); });
      }))
      .def("with_smoother",
           [](Self& self, BilinearForm& form, const CutMesh& geometry) {
             return Collectively(geometry, [&] {
               self.MakeSmoother(form, geometry);
               return std::make_unique<Subspace>(self, self.LinearBasis());
             });
           })
      .def("whole_space",
           [](const Self& self, const CutMesh& geometry) {
             return Collectively(
                 geometry, [&] { return std::make_unique<Subspace>(self, self.FullBasis()); });
           })
      .def("multiply",
           [](const Self& self, const Values& vector, const Values& image) {
             self.Multiply(View(vector).FV(), View(image).FV());
           })
      .def("to_owners", in_place(&Self::ToOwners))
      .def("to_holders", in_place(&Self::ToHolders))
      .def("zero_unless_owned", in_place(&Self::ZeroUnlessOwned))
      .def("smooth", [](const Self& self, const Values& solution, const Values& rhs, bool forward) {
        VFlatVector<double> result = View(solution);
        self.Smooth(result, View(rhs), forward);
      });
}

}  // namespace

void BindDistributed(py::module_ module) {
  BindSubspace(module);
  BindMatrix(module);
  module.def("join_shares",
             [](MeshAccess& mesh, const py::array_t<int, py::array::c_style>& numbers,
                const std::map<int, std::vector<int>>& common) {
               JoinShares(*mesh.GetNetgenMesh(),
                          {numbers.data(), static_cast<size_t>(numbers.size())}, common);
             });
  module.def("rough_parts", [](const shared_ptr<MeshAccess>& mesh, const Shape& shape) {
    ThreadLoop threads(PollSignals);
    std::vector<int> parts;
    for (const Part part : RoughParts(Topology(mesh), shape, threads))
      parts.push_back(static_cast<int>(part));
    return ToArray(parts);
  });
}

}  // namespace ngscut
