#include "bindings/update.hpp"

#include "update/update.hpp"

namespace ngscut {

void UpdateFromPython(Geometry& geometry, const Shape& shape,
                      const std::vector<shared_ptr<GridFunction>>& transfer,
                      const py::object& review, const py::object& show) {
  UserObjects objects;
  if (geometry.Version() > 0) {
    objects = {.spaces = LiveObjects<FESpace>(),
               .functions = LiveObjects<GridFunction>(),
               .linear_forms = LiveObjects<LinearForm>(),
               .bilinear_forms = LiveObjects<BilinearForm>()};
    for (const auto& proxy : LiveObjects<ProxyFunction>())
      objects.spaces.push_back(proxy->GetFESpace());
  }
  const auto ask = [&](const Quality& quality) {
    const py::gil_scoped_acquire gil;
    if (!review.is_none()) review(quality);
  };
  const py::gil_scoped_release release;
  ThreadLoop threads(PollSignals, Showing(show));
  Update(geometry, shape, objects, transfer, ask, threads);
}

}  // namespace ngscut
