"""The method app, against exact facts and textbook results. Many cases share one launch, as the rows of a book."""

import csv
import json
import math
from fractions import Fraction

import numpy as np
import pytest

RK4 = [[0, 0, 0, 0], ["1/2", 0, 0, 0], [0, "1/2", 0, 0], [0, 0, 1, 0]]
RK4_WEIGHTS = ["1/6", "1/3", "1/3", "1/6"]


def analyse(fovea, cases):
    """The results of each case, which maps keys to values. An infinite result is None."""
    keys = sorted({key for case in cases for key in case})
    with (fovea.folder / "book.csv").open("w") as book:
        rows = [[json.dumps(case[key]) if key in case else "" for key in keys] for case in cases]
        csv.writer(book).writerows([keys, *rows])
    fovea.run({"app": "method", "book": "book.csv", "grid": {"points": 2}})

    def parsed(cell):
        try:
            return json.loads(cell or "null")
        except ValueError:
            return cell

    with (fovea.folder / "run/results.csv").open() as results:
        return [{name: parsed(cell) for name, cell in row.items()} for row in csv.DictReader(results)]


def check(fovea, pairs, tolerance=1e-9):
    for (case, wanted), got in zip(pairs, analyse(fovea, [case for case, _ in pairs]), strict=True):
        assert {name: got[name] for name in wanted} == pytest.approx(wanted, rel=tolerance, abs=1e-14), case


def test_the_table_of_facts(fovea):
    lines = (fovea.references / "ode-method-facts.csv").read_text().splitlines()
    facts = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    names = {"TR-BDF2(gamma=1/2)": "dirk2", "TR-BDF2(gamma=2-sqrt2)": "tr-bdf2"}
    results = analyse(fovea, [{"method": names.get(row["method"], row["method"])} for row in facts])
    assert len(facts) == 30
    for row, got in zip(facts, results, strict=True):
        constant = 2 / 3 - math.sqrt(2) / 2 if "sqrt" in row["C"] else float(Fraction(row["C"]))
        left = {"-inf": None, "none": 0}[row["real_left"]] if "n" in row["real_left"] else Fraction(row["real_left"])
        assert got["order"] == int(row["order"]), row
        assert got["error_constant"] == pytest.approx(constant, abs=1e-14), row
        assert got["real_stability_limit"] == pytest.approx(left and float(left), abs=1e-10), row
        assert got["a_alpha_degrees"] == pytest.approx(float(row["alpha_deg"] or 0), abs=1e-6), row
        assert got["a_stable"] == (row["alpha_deg"] == "90") and got["zero_stable"] == (row["zero_stable"] == "yes")
        if row["C_over_sigma1"]:
            assert got["scaled_error_constant"] == pytest.approx(float(Fraction(row["C_over_sigma1"])), abs=1e-13)
        if row["R_inf"]:
            assert got["stiff_limit"] == int(row["R_inf"]) and got["l_stable"] == (row["R_inf"] == "0"), row
    assert results[14]["largest_root"] == pytest.approx(1.022218, abs=1e-6)


def multistep(alpha, beta, **others):
    return {"multistep.alpha": alpha, "multistep.beta": beta, **others}


def tableau(a, b, **others):
    return {"tableau.a": a, "tableau.b": b, **{f"tableau.{name}": value for name, value in others.items()}}


def test_multistep_methods_unlike_the_catalogue(fovea):
    bdf3 = {"order": 3, "error_constant": -3 / 22, "a_alpha_degrees": 86.0323668602, "real_stability_limit": None}
    unstable = {"zero_stable": False, "convergent": False}
    check(
        fovea,
        [
            (multistep([2, -9, 18, -11], [0, 0, 0, -6]), bdf3),
            (multistep([0, 0, -2, 9, -18, 11], [0, 0, 0, 0, 0, 6]), bdf3),
            (multistep([-5, 4, 1], [2, 4, 0]), {"order": 3, "largest_root": 5, "real_stability_limit": 0, **unstable}),
            (multistep([1, -2, 1], ["-1/2", 0, "1/2"]), {"order": 3, "largest_root": 1, "a_stable": False, **unstable}),
            (multistep([-1, -1, 1, 1], [0, 2, 2, 0]), {"order": 2, "largest_root": 1, **unstable}),
            (multistep([-1, 1, -2, 2, -1, 1], [0, 0, 0, 0, 0, 4]), {"order": 1, **unstable}),
            (multistep([-1, 0, 0, 1], ["3/8", "9/8", "9/8", "3/8"]), {"order": 4, "zero_stable": True}),
            (multistep([0.999, -1.999, 1], [0, 0, 0.001]), {"order": 1, "zero_stable": True}),
            (multistep([-1, 0, 1], [0, 2, 0]), {"real_stability_limit": 0, "imaginary_stability_limit": 1}),
            (multistep([-1, 0, 1], [1, 0, 1]), {"order": 2, "a_stable": True, "l_stable": False}),
            (multistep([-1, 0, 1], ["1/2", 1, "1/2"]), {"order": 2, "a_stable": True}),
            (multistep([-1, 0, 1], [1, 1, 0]), {"order": 1, "real_stability_limit": -2}),
            (multistep([-1, 0, 0, 1], [0, 0, 0, 3]), {"l_stable": True}),
            (multistep([-1, 1], [2, 0]), {"order": 0, "consistent": False, "real_stability_limit": -1}),
            (multistep(["-1/2", 1], [1, 0]), {"order": 0, "error_constant": 0.5, "real_stability_limit": -1.5}),
            (multistep([-1, 1], [0, 0]), {"order": 0, "convergent": False}),
            (multistep([-1, 1], [2, -1]), {"order": 1, "real_stability_limit": -2 / 3}),
            (multistep([-1, 1], [0.4999, 0.5001]), {"order": 1, "a_stable": True}),
        ],
    )


def test_tableaux_unlike_the_catalogue(fovea):
    def sdirk(g):
        return tableau([[g, 0], [f"1 - 2*({g})", g]], ["1/2", "1/2"])

    # The same stability function as RK4 and the same quadrature, but the tree b c a c fails.
    bushy = tableau([["1/2"], ["1/4", "1/4"], ["-1/2", "-1/2", 2]], RK4_WEIGHTS)
    check(
        fovea,
        [
            (tableau([["1/2"], [0, "1/2"], [0, 0, 1]], RK4_WEIGHTS), {"order": 4, "imaginary_stability_limit": 8**0.5}),
            (tableau(RK4, RK4_WEIGHTS, c=[0, 0.5, 1, 1]), {"order": 1, "autonomous_order": 4}),
            (tableau(RK4, ["1/6 + 1e-11", "1/3 - 1e-11", "1/3", "1/6"]), {"order": 1}),
            (tableau([["1/4"], [0, "1/3"], [0, 0, "1/2"]], [0, 0, 0, 1]), {"order": 2, "error_constant": 0}),
            (bushy, {"order": 3, "stability_function": "1 + z + 1/2 z^2 + 1/6 z^3 + 1/24 z^4"}),
            (tableau([[0]], [2]), {"order": 0, "consistent": False, "real_stability_limit": -1}),
            (tableau([[0]], [0]), {"order": 0}),
            (
                tableau([[0, 0], [1, 0]], [0.5, 0.5], b_hat=[1, 0]),
                {"embedded_order": 1, "imaginary_stability_limit": 0},
            ),
            (sdirk("1/2 - sqrt(3)/6"), {"order": 3, "a_stable": False, "real_stability_limit": -6 - 48**0.5}),
            (sdirk("1/2 + sqrt(3)/6"), {"order": 3, "a_stable": True, "algebraically_stable": True}),
            (sdirk("1/4"), {"order": 2, "a_stable": True, "symplectic": True}),
            (sdirk("1/4 - 1e-6"), {"a_stable": False, "algebraically_stable": False}),
            ({"nodes": ["1/3", 1]}, {"order": 3, "l_stable": True, "error_constant": 1 / 72}),
            ({"nodes": [0, "2/3"]}, {"order": 3, "real_stability_limit": -6, "stiff_limit": None}),
            ({"nodes": [0, "1/3", "2/3", 1]}, {"order": 4, "a_stable": True, "stiff_limit": -1}),
        ],
    )


@pytest.mark.parametrize("digits", [4, 9])
def test_rounded_coefficients_keep_their_properties(fovea, digits):
    def rounded(values):
        return np.round(values, digits).tolist()

    def collocation(nodes):
        powers = np.arange(1, len(nodes) + 1)
        inverse = np.linalg.inv(np.vander(nodes, increasing=True))
        return tableau(rounded((np.c_[nodes] ** powers / powers) @ inverse), rounded((1 / powers) @ inverse))

    gauss = (np.polynomial.legendre.leggauss(3)[0] + 1) / 2
    radau = [(4 - 6**0.5) / 10, (4 + 6**0.5) / 10, 1]
    bdf4 = multistep(rounded([1 / 4, -4 / 3, 3, -4, 25 / 12]), [0, 0, 0, 0, 1])
    bdf5 = multistep(rounded(np.array([-12, 75, -200, 300, -300, 137]) / 137), rounded([0, 0, 0, 0, 0, 60 / 137]))
    simpson = multistep([-1, 0, 1], rounded([1 / 3, 4 / 3, 1 / 3]))
    rk4 = tableau(RK4, rounded([1 / 6, 1 / 3, 1 / 3, 1 / 6]))
    check(
        fovea,
        [
            (collocation(gauss), {"order": 6, "a_stable": True, "algebraically_stable": True, "stiff_limit": -1}),
            (collocation(radau), {"order": 5, "l_stable": True, "algebraically_stable": True}),
            (collocation([0, 0.5, 1]), {"order": 4, "a_stable": True, "algebraically_stable": False}),
            ({"nodes": rounded(gauss)}, {"order": 6, "order_as_typed": 4}),
            (rk4, {"order": 4, "order_as_typed": 2, "real_stability_limit": -2.7852935634}),
            ({**rk4, "rounding": 0}, {"order": 2}),
            (bdf4, {"order": 4, "zero_stable": True, "a_alpha_degrees": 73.35167047}),
            (bdf5, {"order": 5, "zero_stable": True, "a_alpha_degrees": 51.83975584, "real_stability_limit": None}),
            (simpson, {"order": 4, "zero_stable": True, "real_stability_limit": 0}),
        ],
        tolerance=10.0 ** (1 - digits),
    )


def test_difference_formulas(fovea):
    def formula(points, derivative, weights, order, constant, at=0):
        case = {"difference.points": points, "difference.derivative": derivative, "difference.at": at}
        return case, {"order": order, "error_constant": constant, **{f"weights.{j}": w for j, w in enumerate(weights)}}

    wide = [(-1) ** (j + 1) * math.comb(40, 20 + j) / math.comb(40, 20) / j if j else 0 for j in range(-20, 21)]
    check(
        fovea,
        [
            formula([0, 1], 1, [-1, 1], 1, 1 / 2),
            formula([-1, 0, 1], 1, [-1 / 2, 0, 1 / 2], 2, 1 / 6),
            formula([1, -1, 0], 2, [1, 1, -2], 2, 1 / 12),
            formula([0, 1, 2], 1, [-3 / 2, 2, -1 / 2], 2, -1 / 3),
            formula([-1, 0, 2], 2, [2 / 3, -1, 1 / 3], 1, 1 / 3),
            formula([0, 1, 2, 3], 1, [1 / 24, -9 / 8, 9 / 8, -1 / 24], 4, -3 / 640, at=1.5),
            formula([0.1, 0.2, 0.3], 2, [100, -200, 100], 2, 0.01 / 12, at=0.2),
            formula([0, 1], 0, [1 / 2, 1 / 2], 2, 1 / 8, at=0.5),
            formula([0, 1], 0, [1, 0], None, 0),
            formula(list(range(-20, 21)), 1, wide, 40, -1 / 41 / math.comb(40, 20)),
        ],
    )


def stencil(current, new=None, previous=None, courant=None):
    parts = {"current": current, "new": new, "previous": previous, "courant": courant}
    return {f"stencil.{name}": value for name, value in parts.items() if value is not None}


def test_stencils(fovea):
    def facts(equation, orders, limit, negative=0):
        names = dict(zip(["order", "time_order", "space_order"], orders, strict=False))
        return {"equation": equation, **names, "courant_limit": limit, "negative_courant_limit": negative}

    heat, advection = "u_t = u_xx", "u_t = -u_x"
    explicit = ["mu", "1 - 2*mu", "mu"]
    cosine = 1 - math.sqrt(1.5)  # where the five-point derivative of a mode is largest
    fourth = 3 / (math.sqrt(1 - cosine**2) * (4 - cosine))
    check(
        fovea,
        [
            (stencil(explicit), facts(heat, [2, 1, 2], 0.5)),
            (stencil(explicit, courant="1/6"), {"at_courant.order": 4, "at_courant.error_constant": 1 / 540}),
            (stencil(explicit, courant=0.6), {"at_courant.stable": False, "at_courant.amplification": 1.4}),
            (stencil(["mu", "1 - mu", 0], courant=1), {**facts(advection, [1, 1, 1], 1), "at_courant.exact": True}),
            (stencil([0, "1 - mu", "mu"]), facts("u_t = u_x", [1, 1, 1], 1)),
            (stencil(["mu", 0, "-mu"], previous=[1]), facts(advection, [2, 2, 2], 1, -1)),
            (stencil(["mu/2", "1 - mu", "mu/2"], ["-mu/2", "1 + mu", "-mu/2"]), facts(heat, [2, 2, 2], None)),
            (stencil(["1+6*mu", "10-12*mu", "1+6*mu"], ["1-6*mu", "10+12*mu", "1-6*mu"]), facts(heat, [4, 2, 4], None)),
            (
                stencil(["0.7*mu", "1-1.4*mu", "0.7*mu"], ["-0.3*mu", "1+0.6*mu", "-0.3*mu"]),
                facts(heat, [2, 1, 2], 1.25),
            ),
            (stencil([1], ["-mu", "1 + 2*mu", "-mu"]), facts(heat, [2, 1, 2], None)),
            (stencil(["mu/2", 1, "-mu/2"]), facts(advection, [1, 1, 2], 0)),
            (stencil(["mu*(mu+1)/2", "1 - mu^2", "mu*(mu-1)/2"]), facts(advection, [2, 2, 2], 1, -1)),
            (stencil(["mu*(mu-1)/2", "mu*(2-mu)", "(1-mu)*(2-mu)/2", 0, 0]), facts(advection, [2, 2, 2], 2)),
            (stencil(["(1+mu)/2", 0, "(1-mu)/2"]), {**facts(advection, [1], 1, -1), "conditionally_consistent": True}),
            (stencil(["2*mu", 0, "2*mu"], ["1 + 2*mu"], ["1 - 2*mu"]), {"courant_limit": None, "time_order": None}),
            (stencil(["2*mu", "-4*mu", "2*mu"], previous=[1]), facts(heat, [2, 2, 2], 0)),
            (stencil(["mu^2", "2 - 2*mu^2", "mu^2"], previous=[-1]), facts("u_tt = u_xx", [2, 2, 2], 1, -1)),
            (
                stencil(["-mu/6", "4*mu/3", 0, "-4*mu/3", "mu/6"], previous=[1]),
                facts(advection, [2, 2, 4], fourth, -fourth),
            ),
            (stencil([0, "1 + mu", "1 - mu"], [0, "1 - mu", "1 + mu"]), facts(advection, [2, 2, 2], None, None)),
            (stencil(["mu^2/8", "mu/2", "1 - mu^2/4", "-mu/2", "mu^2/8"]), facts(advection, [2, 2, 2], 0)),
            (stencil(["-mu", "4*mu", "1 - 6*mu", "4*mu", "-mu"]), facts("u_t = -u_xxxx", [2, 1, 2], 1 / 8)),
            (stencil([1], ["-mu", "1 + mu", 0]), {"stable_courant_numbers": "(-inf, -1), (0, inf)"}),
            (stencil(["mu", "1 - mu", "mu"]), {"consistent": False, "order": 0, "courant_limit": 0}),
        ],
    )


def test_a_name_needs_no_input_file(fovea):
    for _ in range(2):
        report = " ".join(fovea("method", "bdf3").stdout.split())
        assert "error_term -3/22 h^4 y^(4) zero_stable yes" in report and "real_stability_limit infinite" in report
    fovea("plot", "runs/method-bdf3")
    assert (fovea.folder / "runs/method-bdf3/figure.png").stat().st_size > 10000
    assert "not zero-stable" in fovea("method", "multistep.alpha=[-5,4,1]", "multistep.beta=[2,4,0]").stderr
    assert "needs a name" in fovea("method", exit_code=2).stderr
    assert "'bdf' is not a known method" in fovea("method", "bdf", exit_code=2).stderr


def test_the_map_is_the_same_on_any_ranks_and_across_a_stop(fovea):
    case = {"app": "method", "method": "ab2", "grid": {"points": 7}, "domain": {"lower": [-2, -1], "upper": [1, 2]}}
    whole = fovea.run(case, out="whole")
    fovea.run(case, "--max-steps", 1, ranks=2, exit_code=75)
    assert fovea.run(case, ranks=3)["results"] == whole["results"]
    table = fovea.export(ranks=2)
    assert np.array_equal(table, fovea.export("whole")) and table.size == 49
    roots = [np.abs(np.roots([1, -1 - 1.5 * z, z / 2])).max() for z in table["re"] + 1j * table["im"]]
    assert table["amplification"] == pytest.approx(roots)


@pytest.mark.parametrize(
    ("text", "messages"),
    [
        ("", ["method: is missing"]),
        ("method: rk4\nnodes: [0, 1]", ["case.yaml:3: nodes: gives a method, and so does method"]),
        ("multistep:\n  alpha: [-1, 1]\n  beta: [1]", ["case.yaml:4: multistep.beta: has 1 coefficients"]),
        ("method: rk4\ndomain: {lower: -4}", ["domain.lower: needs two numbers", "domain.upper: needs two numbers"]),
        ("method: rk4\ndomain: {lower: [-4, 3], upper: [2, -3]}", ["domain.upper: is -3 along y"]),
        ("multistep: {alpha: [1, 0], beta: [1, 0]}", ["multistep.alpha: ends in 0"]),
        ("tableau: {a: [[0, 0, 0], [1]], b: [0, 1], c: [0]}", ["tableau.a.0: has 3 entries", "tableau.c: has 1"]),
        (
            "nodes: [0.5, 1/2]\ndifference: {points: [0, 1], derivative: 2}",
            ["0.5 twice", "needs from 3", "second thing"],
        ),
        ("stencil: {current: [mu, 1 - mu], new: [nu]}", ["stencil.current: has 2 entries", "'nu'"]),
        ("stencil: {current: [log(mu - 1)], new: [0]}", ["stencil.current: is not finite", "stencil.new: is 0"]),
    ],
)
def test_bad_input_is_refused_with_its_cause(fovea, text, messages):
    errors = fovea("run", fovea.write(f"app: method\n{text}\n"), exit_code=2).stderr
    assert [message for message in messages if message not in errors] == [], errors


@pytest.mark.parametrize(("flags", "words"), [(["--points", "1"], "from 2"), (["--spectrum"], "spectrum")])
def test_a_bad_export_is_refused(fovea, flags, words):
    fovea.run({"app": "method", "method": "rk4", "grid": {"points": 5}})
    assert words in fovea("export", "run", *flags, ranks=2, exit_code=2).stderr
