#pragma once

#include "forms/joining.hpp"
#include "integrands/integrand.hpp"

namespace ngscut {

/// A facet or patch term in NGSolve's own loop over facets.
///
/// Unlike a Coupling it needs room in the matrix graph (`dgjumps`), but it holds no unknowns, so
/// scripts may change its facets and its spaces in place between assemblies.
class FacetIntegrator final : public FacetBilinearFormIntegrator, public CutTerm {
  using Element = const FiniteElement&;
  using Map = const ElementTransformation&;
  using Vertices = FlatArray<int>&;

 public:
  FacetIntegrator(Measure measure, shared_ptr<const Integrand> integrand)
      : measure_(std::move(measure)), integrand_(std::move(integrand)) {}

  std::string Name() const override { return "ngscut facet integrator"; }
  xbool IsSymmetric() const override { return maybe; }
  DGFormulation GetDGFormulation() const override { return {true, !measure_.SelectsFacets()}; }

  using FacetBilinearFormIntegrator::ApplyFacetMatrix;
  using FacetBilinearFormIntegrator::CalcFacetMatrix;
  using FacetBilinearFormIntegrator::CalcLinearizedFacetMatrix;

  // Inner facets.
  void CalcFacetMatrix(Element own, int local, Map map, Vertices, Element other, int, Map, Vertices,
                       FlatMatrix<> matrix, LocalHeap& heap) const override {
    Assemble({own, &other, map, local}, matrix, heap);
  }
  void CalcFacetMatrix(Element own, int local, Map map, Vertices, Element other, int, Map, Vertices,
                       FlatMatrix<Complex> matrix, LocalHeap& heap) const override {
    Assemble({own, &other, map, local}, matrix, heap);
  }
  void CalcLinearizedFacetMatrix(Element own, int local, Map map, Vertices, Element other, int, Map,
                                 Vertices, FlatVector<> state, FlatMatrix<> matrix,
                                 LocalHeap& heap) const override {
    Linearize({own, &other, map, local}, state, matrix, heap);
  }
  void ApplyFacetMatrix(Element own, int local, Map map, Vertices, Element other, int, Map,
                        Vertices, FlatVector<> state, FlatVector<> residual,
                        LocalHeap& heap) const override {
    Apply({own, &other, map, local}, state, residual, heap);
  }
  void ApplyFacetMatrix(Element own, int local, Map map, Vertices, Element other, int, Map,
                        Vertices, FlatVector<Complex> state, FlatVector<Complex> residual,
                        LocalHeap& heap) const override {
    Apply({own, &other, map, local}, state, residual, heap);
  }

  // Outer facets, which only `element_boundary` has.
  void CalcFacetMatrix(Element own, int local, Map map, Vertices, Map, Vertices,
                       FlatMatrix<> matrix, LocalHeap& heap) const override {
    Assemble({own, nullptr, map, local}, matrix, heap);
  }
  void CalcFacetMatrix(Element own, int local, Map map, Vertices, Map, Vertices,
                       FlatMatrix<Complex> matrix, LocalHeap& heap) const override {
    Assemble({own, nullptr, map, local}, matrix, heap);
  }
  void ApplyFacetMatrix(Element own, int local, Map map, Vertices, Map, Vertices,
                        FlatVector<> state, FlatVector<> residual, LocalHeap& heap) const override {
    Apply({own, nullptr, map, local}, state, residual, heap);
  }
  void ApplyFacetMatrix(Element own, int local, Map map, Vertices, Map, Vertices,
                        FlatVector<Complex> state, FlatVector<Complex> residual,
                        LocalHeap& heap) const override {
    Apply({own, nullptr, map, local}, state, residual, heap);
  }

 private:
  struct Site {
    Element own;
    const FiniteElement* other;
    Map map;
    int local;
  };

  template <class Add>
  void ForBatches(const Site& site, LocalHeap& heap, const Add& add) const;
  template <class Scalar>
  void Assemble(const Site& site, FlatMatrix<Scalar> matrix, LocalHeap& heap) const;
  void Linearize(const Site& site, FlatVector<> state, FlatMatrix<> matrix, LocalHeap& heap) const;
  template <class Scalar>
  void Apply(const Site& site, FlatVector<Scalar> state, FlatVector<Scalar> residual,
             LocalHeap& heap) const;

  Measure measure_;
  shared_ptr<const Integrand> integrand_;
};

}  // namespace ngscut
