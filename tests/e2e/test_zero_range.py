"""The zero-range app against reference values, known limits and its own exact law."""

import csv
import math
from itertools import groupby

import h5py
import numpy as np
import pytest

PERTURBED = "if(k/n <= 0.7, {}, 1) / k^2"


def system(sites, particles, rate, method="exact", **keys):
    return {
        "app": "zero-range",
        "sites": sites,
        "particles": particles,
        "rate": rate,
        "solver": {"method": method},
        **keys,
    }


def book(fovea, rows, **keys):
    """The results of many systems from one launch."""
    fovea.write("sites,particles,rate\n" + "".join(f'{n},{m},"{rate}"\n' for n, m, rate in rows), "book.csv")
    fovea.run({"app": "zero-range", "book": "book.csv", **keys})
    return list(csv.DictReader((fovea.folder / "run/results.csv").open()))


def last_snapshot(fovea, out="run"):
    with h5py.File(fovea.folder / out / "result.h5") as file:
        return {name: data[()] for name, data in file["snapshots"][max(file["snapshots"])].items()}


def test_the_exact_laws_match_the_references(fovea):
    lines = (line for line in (fovea.references / "zero-range.csv").open() if not line.startswith("#"))
    cases = groupby(csv.DictReader(lines), lambda row: [row[key] for key in ["family", "p", "a", "M", "n", "m"]])
    for index, ((family, p, a, factor, n, m), rows) in enumerate(cases):
        rate = {"power": f"k^-({p})", "evans": f"1 + {p}/k", "step": f"if(k/n <= {a}, {factor}, 1) / k^{p}"}[family]
        summary = fovea.run(system(int(n), int(m), rate), out=str(index), ranks={6: 2, 10: 3}.get(index, 1))
        results, laws = summary["results"], last_snapshot(fovea, str(index))
        assert not summary["warnings"]
        found = {"cdf_max": laws["largest_law"].cumsum(), "marginal": laws["site_law"]}
        found |= {"logZ": [results["log_partition"]], "mean_max_over_n": [results["largest_per_site"]]}
        for row in rows:
            assert found[row["quantity"]][int(row["k"] or 0)] == pytest.approx(float(row["value"]), rel=1e-10), row
    assert index == 15
    table = fovea.export("15")
    assert np.array_equal(table["site_law"], laws["site_law"]) and table["largest_cdf"][-1] == pytest.approx(1, 1e-12)


def test_the_largest_cluster_tends_to_its_published_limits(fovea):
    sizes = [100, 500, 2000]
    table = [
        ("k^-2", lambda n, x: n - x, [0.0099, 0.0020, 0.0005], 4, 0),
        ("1/k", lambda n, x: n - x, [1.033, 1.006, 1.002], 3, 1),
        ("k^-0.5", lambda n, x: (n - x) / math.sqrt(n), [1.349, 1.120, 1.056], 3, 1),
        ("1", lambda n, x: x / math.log(n), [1.517, 1.497, 1.487], 3, 1 / math.log(2)),
        ("1 + 4/k", lambda n, x: x / n, [0.340, 0.453, 0.490], 3, 0.5),
        (PERTURBED.format(0.01), lambda n, x: x / n, [0.6980, 0.6997, 0.6999], 4, 0.7),
        (PERTURBED.format(0.018), lambda n, x: x / n, [0.6987, 0.7026, 1.0000], 4, 1),
    ]
    rows = iter(book(fovea, [(n, n, rate) for rate, *_ in table for n in sizes]))
    for rate, quantity, values, digits, limit in table:
        found = [quantity(n, float(next(rows)["mean_largest"])) for n in sizes]
        assert [round(value, digits) for value in found] == values, rate
        assert abs(found[2] - limit) < abs(found[1] - limit) < abs(found[0] - limit)


def test_a_sweep_draws_the_jump(fovea):
    fovea(
        "sweep",
        fovea.inputs / "condensation-threshold.yaml",
        "parameters.M=0.014:0.02:0.002",
        "--out",
        "sweep",
        ranks=2,
    )
    shares = [float(row["largest_per_site"]) for row in csv.DictReader((fovea.folder / "sweep/results.csv").open())]
    assert shares == pytest.approx([0.7, 0.7, 1, 1], abs=2e-4)
    fovea("plot", "sweep")
    assert (fovea.folder / "sweep/figure.png").stat().st_size > 10000


def test_extreme_systems(fovea):
    rows = [(1, 700, "exp(k)"), (1, 700, "exp(-k)"), (10**9, 300, "1e-300*k"), (2, 50000, "1e300"), (7, 0, "-1")]
    partitions = [-350 * 701, 350 * 701, 300 * math.log(1e9) + 9e4 * math.log(10) - math.lgamma(301)]
    partitions += [math.log(50001) - 1.5e7 * math.log(10), 0]
    found = book(fovea, rows)
    assert [float(row["log_partition"]) for row in found] == pytest.approx(partitions, rel=1e-13)
    collision = -math.expm1(sum(math.log1p(-k / 1e9) for k in range(300)))  # three on a site add 4e-12
    largest = [700, 700, 1 + collision, (25000 + sum(range(25001, 50001)) * 2) / 50001, 0]
    assert [float(row["mean_largest"]) for row in found] == pytest.approx(largest, rel=1e-11)


def test_a_rate_may_be_a_logarithm_or_a_table(fovea):
    results = fovea.run(system(3, 3000, {"log": "-k"}), out="log")["results"]
    assert results["mean_largest"] == 3000 and results["log_partition"] == pytest.approx(
        1500 * 3001 + math.log(3), 1e-15
    )
    fovea.write("k,rate\n0,0\n" + "".join(f"{k},{1 + 4 / k!r}\n" for k in range(1, 6)), "rates.csv")
    results = fovea.run(system(5, 8, {"table": "rates.csv", "beyond": "1 + 4/k"}))["results"]
    assert results["mean_largest"] == pytest.approx(5.7351746452, 1e-10)


def test_a_threshold_left_to_rounding_is_named(fovea):
    rates = ["if(k <= floor(0.7*n), 0.01, 1)", "if(k <= 0.7*n, 0.01, 1)", "if(k/n <= 0.7, 0.01, 1)"]
    rates.append("if(mod(floor(log2(n/k)), 2) == 0, 100, 1)")
    messages = [row["message"] for row in book(fovea, [(n, n, rate) for n in [90, 100, 96] for rate in rates])]
    assert all("k = 63" in message for message in messages[:2]) and not any(messages[2:])


@pytest.mark.parametrize("method", ["sample", "dynamics"])
def test_random_methods_find_the_exact_law(fovea, method):
    case = system(12, 20, "1 + 3/k", graph="ring", bias=0.5, samples=50000, end_time=5e4)
    exact = fovea.run(case, out="exact")["results"]
    summary = fovea.run(case, f"solver.method={method}")
    results = summary["results"]
    assert abs(results["mean_largest"] - exact["mean_largest"]) < 4 * results["mean_largest_error"] < 0.2
    assert not summary["warnings"]
    if method == "dynamics":
        for name in ["current", "hop_rate"]:
            assert abs(results[name] - exact[name]) < 4 * results[f"{name}_error"] < 0.01
        history = fovea.export()
        assert history["t"][-1] == 5e4 and history["largest"][0] == 2 and history["largest"][-1] == results["largest"]
        assert history["current"][101:].mean() == pytest.approx(results["current"], 1e-12)
    laws, wanted = last_snapshot(fovea), last_snapshot(fovea, "exact")
    for name in ["site_law", "largest_law"]:
        assert np.abs(laws[name].cumsum() - wanted[name].cumsum()).max() < (0.01 if method == "sample" else 0.035)
    assert laws["occupancy"].shape == (1, 12) and laws["occupancy"].sum() == 20


@pytest.mark.parametrize("method", ["exact", "sample", "dynamics"])
def test_ranks_and_restarts_change_no_bit(fovea, method):
    keys = {"samples": 301, "replicas": 5, "end_time": 30, "initial": "stationary"}
    case = system(600, 900, "1 + 3/k", method, output={"snapshots": 3, "configurations": 4}, **keys)
    whole = fovea.run(case, out="whole")
    fovea.run(case, "--max-steps", 1, ranks=3, exit_code=75)
    assert fovea.run(case, ranks=2)["results"] == whole["results"]
    ours, theirs = last_snapshot(fovea), last_snapshot(fovea, "whole")
    assert ours.keys() == theirs.keys() and all(np.array_equal(ours[name], theirs[name]) for name in ours)
    if method != "exact":
        assert fovea.run(case, "seed=2", out="other")["results"]["mean_largest"] != whole["results"]["mean_largest"]


def test_a_stop_between_snapshots_changes_no_bit(fovea):
    case = system(30, 90, "k", "dynamics", replicas=600, end_time=90, initial="random", output={"snapshots": 0})
    whole = fovea.run(case, "output.snapshots=7", out="whole")
    assert 0.5 < fovea.run(case, "--max-steps", 1, exit_code=75)["progress"] < 1
    assert fovea.run(case)["results"] == whole["results"]


def test_a_run_can_be_lengthened(fovea):
    case = system(10, 20, "1 + 2/k", "dynamics", end_time=250, burn_in=100)
    whole = fovea.run(case, "end_time=1000", "burn_in=300", out="whole")["results"]
    fovea.run(case)
    assert "already at t = 250" in fovea("resume", "run", "end_time=1000", "burn_in=200", exit_code=2).stderr
    fovea("resume", "run", "end_time=1000", "burn_in=300")
    assert fovea.summary()["results"] == pytest.approx(whole, rel=1e-11)
    case = system(10, 20, "1 + 2/k", "sample", samples=75)
    fovea.run(case, out="few")
    fovea("resume", "few", "samples=200")
    assert fovea.summary("few")["results"] == fovea.run(case, "samples=200", out="many")["results"]


@pytest.mark.parametrize("method", ["sample", "dynamics"])
def test_accuracy_sets_the_effort(fovea, method):
    results = fovea.run(system(5, 8, "1 + 4/k", method, end_time=300, accuracy=0.01))["results"]
    assert abs(results["mean_largest"] / 5.7351746452 - 1) < results["error_estimate"] <= 0.01


def test_runs_that_have_not_mixed_say_so(fovea):
    def warnings(size, rate, *overrides):
        case = system(size, size, rate, "dynamics", end_time=3000, output={"snapshots": 0})
        return " ".join(fovea.run(case, *overrides, "--overwrite")["warnings"])

    assert "replicas disagree" in warnings(50, PERTURBED.format(0.03), "initial=extremes", "end_time=1e8")
    assert "in the stationary law it is 100," in warnings(100, "if(k < 5, k^9, k^-9)", "end_time=30")
    assert "still drifts" in warnings(2500, "k^-0.5", "end_time=50")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"rate": "3 - k"}, "rate: is 0 at k = 3"),
        ({"rate": "2.5 - k"}, "rate: is -0.5 at k = 3"),
        ({"rate": "1/abs(k - m)"}, "rate: is inf at k = 8"),
        ({"rate": "sqrt(n + 0.5 - k)"}, "rate: is not a number at k = 6"),
        ({"rate": "exp(100*k)"}, "rate.log"),
        ({"rate": {"table": "short.csv"}}, "has no rate for k = 3"),
        ({"rate": {"table": "short.csv", "beyond": 1}}, "rate.table: is -1 at k = 2"),
        ({"rate": {"table": "gap.csv"}}, "k = 2 is due"),
        ({"bias": 0.5}, "graph: ring"),
        ({"solver": {"method": "dynamics"}}, "end_time: is missing"),
        ({"particles": 10**8, "limits": {"memory": "1 GB"}, "rate": 1}, "particles: the run needs"),
    ],
)
def test_bad_input_is_named(fovea, change, message):
    fovea.write("k,rate\n1,1\n2,-1\n", "short.csv")
    fovea.write("k,rate\n1,1\n3,1\n", "gap.csv")
    error = fovea("run", fovea.write(system(5, 8, "1") | change), exit_code=2).stderr
    assert message in error and "case.yaml" in error


def test_endless_dynamics_is_refused(fovea):
    case = system(2, 3, "1e200", "dynamics", end_time=1, replicas=1)
    assert "end_time: needs more than" in fovea("run", fovea.write(case), exit_code=2).stderr


def test_the_older_spelling_of_the_neglected_probability_gives_the_same_bits(fovea):
    case = system(100, 100, "1 + 4/k")
    new = fovea.run(case, "solver.neglected_probability=1e-4", out="new")["results"]
    assert new != fovea.run(case, out="default")["results"]
    assert new == fovea.run(case, "solver.tolerance=1e-4", out="override")["results"]
    assert new == fovea.run(case | {"solver": {"tolerance": 1e-4}}, out="file")["results"]


def test_a_bad_export_or_an_end_that_is_already_past_is_refused(fovea):
    fovea.run(system(10, 20, "1 + 2/k", "dynamics", end_time=250, initial="stationary"))
    assert "no grid" in fovea("export", "run", "--points", 3, exit_code=2).stderr
    assert "end_time: " in fovea("resume", "run", "end_time=100", ranks=2, exit_code=2).stderr


def test_figures(fovea):
    for method in ["exact", "sample"]:
        fovea.run(system(20, 30, "1 + 4/k", method), out=method)
        fovea("plot", method)
        assert (fovea.folder / method / "figure.png").stat().st_size > 10000
