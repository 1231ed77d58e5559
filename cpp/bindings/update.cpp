#include "bindings/update.hpp"

namespace ngscut {

UserObjects PythonObjectsOf(const CutMesh& geometry) {
  if (geometry.Version() == 0) return {};
  UserObjects objects{.spaces = LiveObjects<FESpace>(),
                      .functions = LiveObjects<GridFunction>(),
                      .linear_forms = LiveObjects<LinearForm>(),
                      .bilinear_forms = LiveObjects<BilinearForm>()};
  for (const auto& proxy : LiveObjects<ProxyFunction>())
    objects.spaces.push_back(proxy->GetFESpace());
  return objects;
}

std::function<void(const Quality&)> Reviewing(const py::object& review) {
  return [&review](const Quality& quality) {
    const py::gil_scoped_acquire gil;
    if (!review.is_none()) review(quality);
  };
}

void UpdateFromPython(Geometry& geometry, const Shape& shape,
                      const std::vector<shared_ptr<GridFunction>>& transfer,
                      const py::object& review, const py::object& show) {
  const UserObjects objects = PythonObjectsOf(geometry);
  const py::gil_scoped_release release;
  ThreadLoop threads(PollSignals, Showing(show));
  Update(geometry, shape, objects, transfer, Reviewing(review), threads);
}

}  // namespace ngscut
