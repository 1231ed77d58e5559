#include "forms/completed_operations.hpp"

#include <parallel_matrices.hpp>

#include "forms/facet_coupling.hpp"
#include "parallel/thread_loop.hpp"

namespace ngscut {
namespace {

/// Calls `visit(element, rows, columns, heap)` for the special elements of couplings, in threads.
template <class Visit>
void ForCouplingElements(const BilinearForm& form, ThreadLoop& threads, const Visit& visit) {
  const auto& elements = form.GetSpecialElements();
  threads.ForEach("complete facet terms", elements.Size(), [&](size_t i, LocalHeap& heap) {
    const auto* element = dynamic_cast<const CouplingElement*>(elements[i].get());
    if (element == nullptr) return;
    Array<int> rows;
    Array<int> columns;
    element->GetDofNrs(columns);
    form.MixedSpaces() ? element->GetDofNrs2(rows) : element->GetDofNrs(rows);
    visit(*element, rows, columns, heap);
  });
}

/// The lists of special elements are padded to the size of their matrices.
FlatArray<int> Unpadded(FlatArray<int> dofs, const FESpace& space) {
  return dofs.Range(0, dofs.Size() / space.GetDimension());
}

template <class Scalar>
void AddLinearized(S_BilinearForm<Scalar>& form, const BaseVector& state, ThreadLoop& threads) {
  ForCouplingElements(form, threads,
                      [&](const CouplingElement& element, FlatArray<int> rows,
                          FlatArray<int> columns, LocalHeap& heap) {
                        const FlatVector<Scalar> local(columns.Size(), heap);
                        state.GetIndirect(Unpadded(columns, *form.GetTrialSpace()), local);
                        const FlatMatrix<Scalar> matrix(rows.Size(), columns.Size(), heap);
                        element.Linearize(local, matrix, heap);
                        form.AddElementMatrix(Unpadded(rows, *form.GetTestSpace()),
                                              Unpadded(columns, *form.GetTrialSpace()), matrix,
                                              ElementId(BND, 0), true, heap);
                      });
}

class FormOperator final : public BilinearFormApplication {
 public:
  FormOperator(const shared_ptr<BilinearForm>& form, std::unique_ptr<ThreadLoop> threads)
      : BilinearFormApplication(form, threads->Heap()), threads_(std::move(threads)) {}

  using BilinearFormApplication::MultAdd;
  using BilinearFormApplication::MultTransAdd;
  void Mult(const BaseVector& vector, BaseVector& image) const override {
    FetchNeighbours(*bf);
    BilinearFormApplication::Mult(vector, image);
  }
  void MultAdd(double factor, const BaseVector& vector, BaseVector& sum) const override {
    FetchNeighbours(*bf);
    BilinearFormApplication::MultAdd(factor, vector, sum);
  }
  void MultAdd(Complex factor, const BaseVector& vector, BaseVector& sum) const override {
    FetchNeighbours(*bf);
    BilinearFormApplication::MultAdd(factor, vector, sum);
  }
  void MultTransAdd(double factor, const BaseVector& vector, BaseVector& sum) const override {
    for (const auto& term : bf->Integrators())
      if (term->SkeletonForm())
        throw InputError(
            "NGSolve leaves facet terms on its own measures and on dFacetPatch or dCut out of the "
            "transpose of a form with nonassemble; assemble the form");
    FetchNeighbours(*bf);
    const Coupling::Completion completion(*bf);
    vector.Cumulate();
    sum.Distribute();
    BilinearFormApplication::MultTransAdd(factor, vector, sum);
    IsComplex() ? AddTransposed<Complex>(factor, vector, sum)
                : AddTransposed<double>(factor, vector, sum);
  }

 private:
  template <class Scalar>
  void AddTransposed(double factor, const BaseVector& vector, BaseVector& sum) const {
    std::mutex adding;
    ForCouplingElements(*bf, *threads_,
                        [&](const CouplingElement& element, FlatArray<int> rows,
                            FlatArray<int> columns, LocalHeap& heap) {
                          const FlatMatrix<Scalar> matrix(rows.Size(), columns.Size(), heap);
                          element.Calculate(matrix, heap);
                          const FlatVector<Scalar> local(rows.Size(), heap);
                          vector.GetIndirect(Unpadded(rows, *bf->GetTestSpace()), local);
                          FlatVector<Scalar> result(columns.Size(), heap);
                          result = Trans(matrix) * local;
                          result *= factor;
                          const std::scoped_lock lock(adding);
                          sum.AddIndirect(Unpadded(columns, *bf->GetTrialSpace()), result);
                        });
  }

  std::unique_ptr<ThreadLoop> threads_;
};

}  // namespace

void LinearizeMixedForm(BilinearForm& form, const BaseVector& state, bool reallocate) {
  ThreadLoop threads;
  const Coupling::Completion completion(form);
  form.AssembleLinearization(state, threads.Heap(), reallocate);
  if (auto* real = dynamic_cast<S_BilinearForm<double>*>(&form))
    AddLinearized(*real, state, threads);
  else
    AddLinearized(dynamic_cast<S_BilinearForm<Complex>&>(form), state, threads);
}

shared_ptr<BaseMatrix> MatrixFreeOperator(const shared_ptr<BilinearForm>& form) {
  auto local = std::make_shared<FormOperator>(form, std::make_unique<ThreadLoop>());
  if (!form->GetTrialSpace()->IsParallel()) return local;
  return std::make_shared<ParallelMatrix>(local, form->GetTrialSpace()->GetParallelDofs(),
                                          form->GetTestSpace()->GetParallelDofs(), C2D);
}

}  // namespace ngscut
