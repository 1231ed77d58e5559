// Finds the elements that each leaf comes near, in time proportional to their number: interval
// arithmetic rules out boxes of elements, and samples decide in those that are left. A
// polyhedron has its tree of triangles for that.
#pragma once

#include "shapes/layout.hpp"
#include "shapes/leaves.hpp"

namespace ngscut {

/// A leaf near an element.
struct Contact {
  enum class Kind : std::uint8_t {
    /// It is close to its interpolant, which has one sign.
    Passing,
    /// It is close to its interpolant, which cuts the element.
    Cutting,
    /// It bends strongly, may have a kink, may lie on a facet, or is a polyhedron.
    Hard,
  };

  int element;
  int leaf;
  /// In the leaf's runs; it has the side of the vertices, or `If`.
  int run = 0;
  Kind kind;
  CellValues values;
  /// Those of a polyhedron that have a share in the element.
  std::vector<int> triangles;
};

struct Survey {
  std::vector<std::vector<Run>> runs;
  /// By element, and then by leaf.
  std::vector<Contact> contacts;
};

/// One leaf on a range of the order.
struct Sightings {
  std::vector<Run> runs;
  std::vector<Contact> contacts;

  void Append(const Run& run) {
    const bool after_contact = !contacts.empty() && contacts.back().run + 1 == runs.size();
    if (runs.empty() || after_contact || runs.back().where != run.where ||
        runs.back().in_band != run.in_band)
      runs.push_back(run);
  }
  /// A contact has a run of its own.
  void Append(const Run& run, Contact contact) {
    contact.run = static_cast<int>(runs.size());
    contacts.push_back(std::move(contact));
    runs.push_back(run);
  }
};

/// That of the polyhedra, as a length. Throws if one has another dimension than the mesh.
double LeafTolerance(const Leaves& leaves, const MeshScale& scale);

/// The runs follow the mesh's Morton order. `tolerance` is that of the polyhedra.
Survey SurveyLeaves(const Leaves& leaves, const MeshScale& scale, double tolerance, double band,
                    ThreadLoop& threads);

}  // namespace ngscut
