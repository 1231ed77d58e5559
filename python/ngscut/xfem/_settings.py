"""The tuning options of ngsxfem. They can be set and read, and nothing depends on them."""

from dataclasses import dataclass, fields


@dataclass(slots=True)
class GlobalNgsxfemVariables:
    """ngsxfem's tolerances and switches. ngscut needs none of them, so they have no effect."""

    do_naive_timeint: bool = False
    eps_P1_perturbation: float = 1e-14
    eps_facetpatch_ips: float = 1e-12
    eps_shifted_eval: float = 1e-8
    eps_spacetime_cutrule_bisection: float = 1e-15
    eps_spacetime_fes_node: float = 1e-9
    eps_spacetime_lset_perturbation: float = 1e-14
    fixed_point_maxiter_shifted_eval: int = 100
    max_dist_newton: float = 10.0
    naive_timeint_order: int = 3
    naive_timeint_subdivs: int = 10
    newton_maxiter: int = 15
    non_conv_warn_msg_lvl: int = 3
    simd_eval: bool = True

    def SwitchSIMD(self, on: bool) -> None:
        """Sets `simd_eval`."""
        self.simd_eval = on

    def MultiplyAllEps(self, factor: float) -> None:
        """Scales the options whose names start with "eps"."""
        for field in fields(self):
            if field.name.startswith("eps"):
                setattr(self, field.name, factor * getattr(self, field.name))

    def SetDefaults(self) -> None:
        """Resets all options."""
        for field in fields(self):
            setattr(self, field.name, field.default)

    def Output(self) -> None:
        """Prints all options."""
        for field in fields(self):
            print(f"{field.name} = {getattr(self, field.name)}")


ngsxfemglobals = GlobalNgsxfemVariables()
