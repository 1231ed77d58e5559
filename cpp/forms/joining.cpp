#include "forms/joining.hpp"

#include "forms/facet_coupling.hpp"
#include "forms/reserved_entries.hpp"
#include "spaces/enrolment.hpp"

namespace ngscut {
namespace {

void CheckFlags(const BilinearForm& form) {
  const Flags& flags = form.GetFlags();
  for (const std::string name : {"geom_free", "matrix_free_bdb", "nonlinear_matrix_free_bdb", "mf"})
    if (flags.GetDefineFlag(name) || flags.AnyFlagDefined(name))
      throw InputError(name +
                       " takes all elements to be whole and alike, which they are not in a cut "
                       "integral or a CutFESpace; use nonassemble=True for a matrix-free operator");
}

void Reserve(BilinearForm& form) {
  const auto is_ours = [](const auto& group) { return IsExactly<ReservedEntries>(*group); };
  if (!form.MixedSpaces() && std::ranges::none_of(AsSpan(FormInternals::Groups(form)), is_ours))
    form.Add(std::make_shared<ReservedEntries>(form));
}

}  // namespace

void RefuseRules(std::span<const std::unique_ptr<IntegrationRule>> rules) {
  for (const ELEMENT_TYPE type : {ET_SEGM, ET_TRIG, ET_QUAD, ET_TET, ET_HEX})
    if (rules[type])
      throw InputError("SetIntegrationRule cannot follow a cut; pass order= to the measure");
}

void Enrol(const shared_ptr<BilinearForm>& form) {
  if (dynamic_pointer_cast<ComponentBilinearForm>(form)) return;
  for (const auto& space : {form->GetTrialSpace(), form->GetTestSpace()})
    for (const CutMesh* geometry : GeometriesOf(*space)) {
      CheckFlags(*form);
      geometry->GetFollowers().forms.Add(form);
      Reserve(*form);
    }
}

void AddTerms(const shared_ptr<BilinearForm>& form,
              std::vector<shared_ptr<BilinearFormIntegrator>> terms) {
  CheckFlags(*form);
  std::vector<std::pair<shared_ptr<Coupling>, Coupling::Elements>> couplings;
  for (auto& term : terms)
    if (const auto* coupling = dynamic_cast<const Coupling*>(term.get())) {
      const auto own = std::make_shared<Coupling>(*coupling, form);
      couplings.emplace_back(own, own->MakeElements());
      own->CheckElimination();
      term = own;
    }
  for (const auto& term : terms) form->AddIntegrator(term);
  for (auto& [coupling, elements] : couplings) {
    coupling->Install(std::move(elements));
    coupling->GetMeasure().geometry->GetFollowers().forms.Add(form);
  }
  Enrol(form);
  if (form->GetMeshAccess()->GetCommunicator().Size() > 1) Reserve(*form);
}

}  // namespace ngscut
