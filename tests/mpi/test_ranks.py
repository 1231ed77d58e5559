"""Every rank finds the serial result, or the same error as all others."""

from support import approx


def errors_of(findings):
    return [found["errors"] for found in findings]


def test_geometry_measures_spaces_and_terms(agreeing, ranks):
    for errors in errors_of(agreeing(ranks, "geometry_on_ranks.py")):
        assert "finite" in errors["not finite"]
        assert errors["unchanged"]
        # Rank 0 holds no elements, so it takes three ranks for a facet to lie between two.
        for name in ("ghost penalty", "product", "skeleton"):
            assert ("MPI ranks" in errors[name]) == (ranks > 2)
        for name in ("projection", "pickle", "enrichment"):
            assert "MPI ranks" in errors[name]


def test_interface_problems(agreeing, ranks):
    for errors in errors_of(agreeing(ranks, "solver_on_ranks.py")):
        assert "positive" in errors["alpha"]
        assert "finite" in errors["f"]
        assert "singular" in errors["singular"]
        assert "singular" in errors["island"]
        for name in ("f", "alpha", "dirichlet"):
            assert "illegal dim" in errors[f"bad {name}"]
        assert ("come apart" in errors["bisected"]) == (ranks > 2)


def test_ghost_penalties_in_all_kinds_of_spaces_and_through_updates(agreeing, ranks):
    for errors in errors_of(agreeing(ranks, "penalty_on_ranks.py")):
        assert "different names" in errors["same name"]


def test_forms_with_and_without_a_penalty_have_one_graph(findings, ranks):
    assert all(found["missing"] == [0, 0] for found in findings(ranks, "penalty_on_ranks.py"))


def test_shapes(agreeing, ranks):
    for errors in errors_of(agreeing(ranks, "shapes_on_ranks.py")):
        assert "finite" in errors["not finite"]


def test_terms_with_other_in_forms_and_integrals(agreeing, ranks):
    for errors in errors_of(agreeing(ranks, "facets_on_ranks.py")):
        assert ("GridFunction first" in errors["unknown"]) == (ranks > 2)
        assert errors["component"] == (ranks > 2)


def test_meshes_that_are_made_in_place(agreeing, ranks):
    for found in agreeing(ranks, "meshes_on_ranks.py"):
        assert "the same box" in found["errors"]["different"]
        assert "the shape is in 2D" in found["errors"]["dimension"]
        balances = dict(found["balances"])
        assert (balances.pop("even") > 1.4) == (ranks > 2)
        assert max(balances.values()) < 1.05


def test_ranks_warn_of_just_the_gaps_that_one_rank_separates(findings, ranks):
    serial = findings(1, "gaps_on_ranks.py")[0]
    separated = [case["copies"] for case in serial["plain"]]
    assert set(separated) == {True, False}
    assert not any(case["warns"] or case["marks"] for case in serial["plain"])
    for found in findings(ranks, "gaps_on_ranks.py"):
        assert found["plain"] == [{"copies": False, "warns": s, "marks": s} for s in separated]
        assert found["band"] == serial["band"]


def test_ranks_warn_of_slits_along_their_borders(findings, ranks):
    serial = findings(1, "gaps_on_ranks.py")[0]["slits"]
    narrow = [case["copies"] or case["warns"] for case in serial]
    assert narrow[:3] == [True, True, False]
    for found in findings(ranks, "gaps_on_ranks.py"):
        assert [case["warns"] for case in found["slits"]] == narrow


def test_files_of_the_first_release_open_in_a_space_with_overlap(findings):
    everything = findings(3, "files_on_ranks.py")
    assert [found["is_shorter"] for found in everything[1:]] == [[True, True]] * 2
    assert max(error for found in everything for error in found["errors"]) < 1e-13


def test_a_checkpoint_opens_on_any_number_of_ranks(findings, tmp_path):
    for ranks, action in ((3, "save"), (1, "load"), (1, "save"), (3, "load")):
        for found in findings(ranks, "checkpoints_on_ranks.py", action, tmp_path):
            assert max(found["errors"]) < 1e-13
            assert ranks == 1 or "not that of a function" in found["refusal"]


def test_the_demo(mpiexec):
    """Also with MPICH on four ranks, where NGSolve's own exchanges fail."""
    serial, parallel = (
        float(mpiexec(ranks, "-m", "ngscut.demos.parallel", "--maxh", 0.3).split()[-1])
        for ranks in (1, 4)
    )
    assert serial < 0.01
    assert parallel == approx(serial, rel=1e-6)
