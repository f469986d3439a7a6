"""Ranks, restarts, meshes, outputs and bad input."""

from math import exp

import h5py
import numpy as np
import pytest
from option_formulas import as_input, option, price_all, vanilla

PAIR = option([100, 95], [0.3, 0.25], "max(100 - min(s1, s2), 0)", accuracy=1e-3, market__correlations=[0.5])
FIXED = {"mesh.base_cells": 24, "mesh.levels": 3, "solver.steps": 12}
WITHOUT_LADDER = {name: value for name, value in PAIR.items() if name != "accuracy"} | FIXED
# Between them, these use every part that talks to other ranks.
DISTRIBUTED = {
    "american": WITHOUT_LADDER
    | {"mesh.base_cells": 68, "mesh.levels": 2, "option.exercise": "american", "market.cash_dividends.s2": [[0.3, 2]]}
    | {"surface.lower": [80, 80], "surface.upper": [120, 110], "surface.points": 5},
    "bermudan": WITHOUT_LADDER
    | {"option.exercise.dates": [0.5], "option.knock_out.above": [150, 0], "greeks": ["rho"]}
    | {"market.volatilities": [0.3, "2.5 / sqrt(s)"], "mesh.refine_where": "u > 5 and s1 > 70"},
    "three": option([100] * 3, [0.3] * 3, "max(max(s1, s2, s3) - 100, 0)", accuracy=None)
    | {"market.correlations": [0.2, 0.3, 0.4], "mesh.base_cells": 20, "mesh.levels": 2, "solver.steps": 10},
    "ladder": option(accuracy=1e-6, surface__lower=[80], surface__upper=[120], mesh__levels=2),
}


def numbers(results):
    return np.concatenate([np.ravel(results[name]) for name in ("price", "delta", "gamma", "theta", "cells_kept")])


@pytest.mark.parametrize("name", DISTRIBUTED)
def test_ranks_and_restarts_do_not_change_the_answer(fovea, name):
    source = fovea.write(as_input(DISTRIBUTED[name]))
    alone = fovea.run(source, out="alone")["results"]
    fovea.run(source, "--max-steps", 7, out="again", exit_code=75)
    assert fovea.run(source, out="again")["results"] == alone
    fovea.run(source, "--max-steps", 5, out="shared", ranks=2, exit_code=75)
    shared = fovea.run(source, out="shared", ranks=3)["results"]
    assert numbers(shared) == pytest.approx(numbers(alone), rel=1e-8)
    if "surface.lower" in DISTRIBUTED[name]:
        exported = fovea.export("shared", ranks=2)
        with h5py.File(fovea.folder / "alone/result.h5") as result:
            assert result["snapshots/000000/price"][()].ravel() == pytest.approx(exported["price"], rel=1e-8)


def test_forced_levels_keep_the_accuracy_and_the_speed_of_the_multigrid(fovea):
    keys = PAIR | {"accuracy": 1e-5}
    uniform, *rows = price_all(fovea, [keys | {"mesh.levels": levels} for levels in (1, 2, 4, 5)])
    assert [row["levels"] for row in rows] == [2, 4, 5] and uniform["cells_kept"] == 1
    for row in rows:
        assert row["price"] == pytest.approx(uniform["price"], rel=1e-5)
        assert row["cells_kept"] < 0.5 and row["cycles_per_step"] < uniform["cycles_per_step"] + 1


@pytest.mark.parametrize(("kind", "exact"), [("max-call", 33.005022), ("digital", 0.25355026)])
def test_the_value_band_set_up(fovea, kind, exact):
    summary = fovea.run(fovea.inputs / f"value-band-{kind}.yaml", "solver.steps=128", "mesh.levels=2")
    assert summary["results"]["levels"] == 2
    assert summary["results"]["price"] == pytest.approx(exact, rel=1e-2)


def test_petsc_sees_the_solver(fovea):
    source = fovea.write(as_input(WITHOUT_LADDER))
    shown = fovea("run", source, "--out", "run", "-ts_monitor", "-ksp_view", "-ksp_monitor", "-log_view").stdout
    assert all(word in shown for word in ("12 TS dt", "type: amrmg", "DMDA", "KSP Residual norm", "PCApply"))
    krylov = fovea.run(source, "-ksp_type", "bcgs", out="krylov")
    assert krylov["results"]["price"] == pytest.approx(fovea.summary()["results"]["price"], rel=1e-6)
    refusal = fovea("run", source, "option.exercise=american", "-ksp_type", "gmres", "--out", "american", exit_code=1)
    assert "cannot solve a complementarity problem" in refusal.stderr


@pytest.mark.parametrize("keys", [option(payoff="max(100 - s1, 0)", accuracy=1e-3), PAIR])
def test_snapshots_and_the_figure(fovea, keys):
    fovea.run(as_input(keys | {"option.exercise": "american", "output.snapshots": 3}))
    with h5py.File(fovea.folder / "run/result.h5") as result:
        snapshots = list(result["snapshots"].values())
        assert [snapshot.attrs["position"] for snapshot in snapshots] == pytest.approx([0, 1 / 3, 2 / 3, 1])
        exercised = [snapshot["level_0/exercise"][()].mean() for snapshot in snapshots]
        assert exercised[0] > exercised[-1] > 0
    fovea("plot", "run")
    assert (fovea.folder / "run/figure.png").stat().st_size > 20000


def test_an_export_needs_no_surface(fovea):
    fovea.run(as_input(option()))
    for spot, price in fovea.export(points="5"):
        assert price == pytest.approx(vanilla(spot, 100, 1, 0.05, 0, 0.2), rel=1e-4)


def test_a_coarse_mesh_draws_a_warning(fovea):
    assert "standard deviations wide" in fovea.run(as_input(option(accuracy=None, mesh__base_cells=12)))["warnings"][0]


def test_the_older_spelling_of_base_cells_gives_the_same_bits(fovea):
    keys = {name: value for name, value in WITHOUT_LADDER.items() if name != "mesh.base_cells"}
    wanted = fovea.run(as_input(WITHOUT_LADDER), out="new")["results"]
    assert fovea.run(as_input(keys | {"mesh.cells": 24}), out="file")["results"] == wanted
    assert fovea.run(as_input(keys), "mesh.cells=24", out="override")["results"] == wanted
    assert fovea.run(as_input(keys | {"mesh.base_cells": 30}), "mesh.cells=24", out="both")["results"] == wanted


def test_a_curve_may_step_every_day(fovea):
    rate = "0.03 + 0.00003 * floor(365 * t) + if(t < 0.7, 0, 0.01)"
    for years, row in enumerate(price_all(fovea, [option(rate=rate, maturity=years) for years in (1, 2)]), 1):
        mean = 0.03 + 0.00003 * (365 * years - 1) / 2 + 0.01 * (1 - 0.7 / years)
        assert row["price"] == pytest.approx(vanilla(100, 100, years, mean, 0, 0.2), rel=1e-5)


def test_limits(fovea):
    expired, at_strike, knocked, worthless, certain, twins, percent = price_all(
        fovea,
        [
            option([110], maturity=0),
            option([100], maturity=0),
            option(option__knock_out__below=[100], option__knock_out__rebate=3),
            option(payoff="max(s1 - 1e6, 0)"),
            option(volatilities=[1e-4]),
            PAIR | {"market.volatilities": [0.3, 0.3], "market.correlations": [0.9999], "accuracy": 1e-4},
            option(volatilities=["20%"], rate="5%"),
        ],
    )
    assert (expired["price"], expired["gamma.0.0"]) == (10, 0) and expired["delta.0"] == pytest.approx(1)
    assert at_strike["price"] == 0 and "delta.0" not in at_strike
    assert (knocked["price"], knocked["delta.0"], knocked["theta"]) == (3, 0, 0)
    assert worthless["price"] == 0
    assert certain["price"] == pytest.approx(100 - 100 * exp(-0.05), rel=1e-5)
    assert twins["price"] == pytest.approx(vanilla(95, 100, 1, 0.05, 0, 0.3, -1), rel=1e-4)
    assert percent["price"] == pytest.approx(vanilla(100, 100, 1, 0.05, 0, 0.2), rel=1e-5)


@pytest.mark.parametrize("change", [{"option.maturity": 0}, {"option.knock_out.above": [90]}])
def test_a_settled_option_runs_alone_too(fovea, change):
    assert fovea.run(as_input(option([120]) | change), ranks=2)["results"]["price"] == 20 * (
        "option.maturity" in change
    )
    assert "no surface" in fovea("export", "run", exit_code=2).stderr


TRIPLE = PAIR | {"market.spots": [100] * 3, "market.volatilities": [0.2] * 3}
BAD = [
    (TRIPLE | {"market.correlations": [0.9, 0.9, -0.9]}, "market.correlations", "not positive semi-definite"),
    (TRIPLE, "market.correlations", "give the 3 of the upper triangle"),
    (PAIR | {"market.correlations": [1]}, "market.correlations", "singular"),
    (PAIR | {"market.correlations": [-1]}, "market.correlations", "singular"),
    (PAIR | {"market.correlations": [[1, 0.5], [0.4, 1]]}, "market.correlations", "symmetric"),
    (PAIR | {"market.volatilities": [0.2]}, "market.volatilities", "one for each asset"),
    (PAIR | {"market.dividends": [0, 0, 0]}, "market.dividends", "one for each asset"),
    (PAIR | {"option.knock_out.below": [80]}, "option.knock_out.below", "one for each asset"),
    (PAIR | {"option.payoff": "s3"}, "option.payoff", "uses s3"),
    (option([1, 2, 3, 4]), "market.spots", "one, two or three"),
    (option(payoff="sqrt(s1 - 100)"), "option.payoff", "not finite at s1 ="),
    (option(payoff="1 / (s1 - 100)"), "option.payoff", "not finite at s1 ="),
    (option(volatilities=[50]), "market.volatilities", "did you mean 0.5?"),
    (option(volatilities=[0]), "market.volatilities", "next to no volatility"),
    (option(volatilities=[-0.2]), "market.volatilities", "negative"),
    (option(volatilities=["0.2 - (s - 100) / 500"]), "market.volatilities", "negative or not finite at s ="),
    (option(rate="0.03 + 1e-5 * (floor(256 * t) + floor(255 * t))"), "market.rate", "too many pieces"),
    (option(rate=5), "market.rate", "did you mean 0.05?"),
    (option(rate="log(t)"), "market.rate", "not finite at t = 0"),
    (option(option__exercise__dates=[2]), "option.exercise.dates", "after the maturity"),
    (option(market__cash_dividends__s1=[0.5, 1]), "market.cash_dividends.s1", "pairs"),
    (option(market__cash_dividends__s1=[[0.5, 200]]), "market.cash_dividends.s1", "whole spot"),
    (option(market__cash_dividends__s2=[[0.5, 1]]), "market.cash_dividends.s2", "no asset s2"),
    (option(option__knock_out__below=[90], option__knock_out__above=[80]), "option.knock_out.above", "swap"),
    (option(surface__lower=[90]), "surface.upper", "needed"),
    (option(mesh__coordinates="price"), "domain.upper", "needed"),
    (option(mesh__refine_where="u > 1"), "mesh.refine_where", "mesh.levels"),
]


def test_bad_input_is_refused_with_its_cause(fovea):
    good, *rows = price_all(fovea, [option(), *(keys for keys, *_ in BAD)], exit_code=1)
    assert good["status"] == "finished"
    for row, (_, key, cause) in zip(rows, BAD, strict=True):
        assert row["status"] == "failed" and key in row["message"] and cause in row["message"]


def test_a_fault_that_one_rank_finds_stops_them_all(fovea):
    source = fovea.write(
        as_input(WITHOUT_LADDER | {"mesh.base_cells": 80, "market.volatilities": [0.3, "0.5 - s / 400"]})
    )
    assert fovea("run", source, ranks=3, exit_code=2).stderr.count("negative or not finite") == 1


# Each fails after its meshes and solvers have been made, and must free them.
LATE_VOLATILITY = {"market.volatilities": [0.3, "if(t < 0.4 and s > 200, -1, 0.25)"]}
BAND = {"mesh.base_cells": 64, "mesh.levels": 4, "limits.memory": "4 MB"}
FAILURES = {
    "volatility in the trial solution": (LATE_VOLATILITY, [], 2, "negative or not finite"),
    "volatility in mid-run": (LATE_VOLATILITY | {"mesh.levels": 1}, [], 2, "negative or not finite"),
    "payoff on the mesh": ({"option.payoff": "if(s1 > 130 and s1 < 130.01, log(-s1), s2)"}, [], 2, "on the mesh"),
    "memory at the start": (BAND | {"mesh.refine_where": "u > -1"}, [], 1, "the mesh needs"),
    "memory at a regrid": (BAND | {"mesh.refine_where": "t < 0.8"}, [], 1, "the mesh needs"),
    "no convergence": ({"mesh.levels": 1}, ["-ksp_type", "bcgs", "-ksp_max_it", 1], 1, "did not converge"),
    "another PC": ({}, ["-pc_type", "none"], 1, "needs -pc_type amrmg"),
    "another TS": ({}, ["-ts_type", "euler"], 1, "leave out -ts_type"),
}


@pytest.mark.parametrize("name", FAILURES)
def test_a_run_that_fails_says_why(fovea, name):
    change, options, exit_code, cause = FAILURES[name]
    source = fovea.write(as_input(WITHOUT_LADDER | change))
    assert fovea("run", source, *options, ranks=2, exit_code=exit_code).stderr.count(cause) == 1


def test_an_export_that_cannot_be_made_says_why(fovea):
    fovea.run(as_input(WITHOUT_LADDER), "--max-steps", 2, exit_code=75)
    assert "let the run finish" in fovea("export", "run", exit_code=2).stderr
    fovea("resume", "run")
    assert "3 numbers for 2 assets" in fovea("export", "run", "--points", "4,4,4", exit_code=2).stderr
    with open("/dev/full", "w") as full:
        fovea("export", "run", "--points", 200, stdout=full, exit_code=1)
