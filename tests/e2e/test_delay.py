"""The delay app, against exact solutions and the reference values of Examples 8.1 and 8.2."""

import numpy as np
import pytest
from delay_exact import Exact, Steps, random_problem

SOURCES = {"81": ["exp(x)", "exp(x)"], "82": ["if(x < 1, -1, 1)", "if(x < 1, 1, -1)"]}


def example(fovea, name, epsilon, **keys):
    """The input with the reference's points as probes, and the values there."""
    lines = (fovea.references / f"delay-ex{name}.csv").read_text().splitlines()
    table = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",")
    rows = table[table[:, 0] == epsilon]
    terms = {"a": [11, 16], "b": [["-(x^2 + 1)", "-(x + 1)"], ["-x", "-x"]], "f": SOURCES[name]}
    ends = {"history": [1, 1], "right": [1, 1]}
    return {"app": "delay", "epsilon": epsilon, **terms, **ends, "probes": rows[:, 1].tolist(), **keys}, rows[:, 2:]


def error_at_probes(summary, wanted):
    return np.abs(np.array(summary["results"]["probes"]) - wanted).max()


def constant_problem(epsilon):
    return Exact(
        epsilon,
        Steps([[3, 5]]),
        Steps([[[-1, -0.5], [-0.5, -2]]]),
        Steps([[1, -2], [0, 1]], [0.4]),
        Steps([[1, 0]]),
        [0, 1],
    )


@pytest.mark.parametrize("name", SOURCES)
@pytest.mark.parametrize(("epsilon", "ranks"), [(1e-2, 1), (1e-4, 2), (1e-8, 3)])
def test_the_examples_give_the_reference_values(fovea, name, epsilon, ranks):
    case, wanted = example(fovea, name, epsilon, accuracy=1e-10)
    summary = fovea.run(case, ranks=ranks)
    assert error_at_probes(summary, wanted) < 1e-10 and summary["warnings"] == []


@pytest.mark.parametrize("seed", range(24))
def test_accuracy_holds_in_the_layers_of_random_problems(fovea, seed):
    random = np.random.default_rng(seed)
    exact, accuracy = random_problem(random), 10 ** random.uniform(-10, -4)
    points = exact.points(random, 60)
    summary = fovea.run({**exact.input, "probes": points, "accuracy": accuracy}, ranks=1 + (seed % 8 == 0) * 2)
    assert error_at_probes(summary, exact(points)) <= min(accuracy, 3 * summary["results"]["error_estimate"] + 1e-12)


@pytest.mark.parametrize("degree", [1, 3])
def test_the_order_and_the_error_do_not_depend_on_epsilon(fovea, degree):
    errors = []
    for epsilon in (1e-6, 1e-10, 1e-14):
        exact = constant_problem(epsilon)
        points = exact.points(np.random.default_rng(1), 300)
        case = {**exact.input, "probes": points, "solver": {"degree": degree}}
        runs = (fovea.run(case, f"mesh.cells={cells}", "--overwrite") for cells in (400, 1600))
        errors.append([error_at_probes(summary, wanted) for wanted in [exact(points)] for summary in runs])
    coarse, fine = np.transpose(errors)
    assert np.log2(coarse / fine) / 2 == pytest.approx([degree + 1] * 3, abs=0.4) and fine.max() < 2 * fine.min()


def test_a_thick_layer_is_solved_too(fovea):
    exact = constant_problem(1)
    fovea.run({**exact.input, "accuracy": 1e-11}, ranks=2)
    table = fovea.export(points=41, ranks=3)
    assert np.abs(np.column_stack([table["u1"], table["u2"]]) - exact(table["x"])).max() < 1e-11


def test_the_published_method_keeps_its_error_and_says_so(fovea):
    for epsilon in (1e-4, 1e-8):
        case, wanted = example(fovea, "81", epsilon, solver={"method": "ivm"}, mesh={"cells": 2048})
        summary = fovea.run(case, "--overwrite")
        assert 0.07 < error_at_probes(summary, wanted) <= summary["results"]["true_error"][0] < 0.09
        assert max(summary["results"]["double_mesh"]) < 1e-3 and "omits the layers" in summary["warnings"][0]


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_the_corrected_expansion_has_an_error_of_order_root_epsilon(fovea, ranks):
    errors = []
    for epsilon in (1e-4, 1e-8):
        case, wanted = example(fovea, "81", epsilon, solver={"method": "ivm-corrected"}, mesh={"cells": 65536})
        errors.append(error_at_probes(fovea.run(case, "--overwrite", ranks=ranks), wanted))
    assert errors[0] < 2e-4 and np.log10(errors[0] / errors[1]) / 4 == pytest.approx(0.5, abs=0.05)


def test_the_table_shows_what_double_meshes_hide_and_survives_a_restart(fovea):
    source, shorter = fovea.inputs / "delay-table.yaml", ["table.cells=[256, 512, 1024]", "table.epsilon=[1e-7, 1e-10]"]
    table = fovea.run(source, *shorter, out="whole")["results"]["table"]
    assert np.min(table["order"]["double_mesh"]) > 1.3 and np.abs(table["order"]["true_error"]).max() < 0.2
    fovea.run(source, *shorter, "--max-steps", 4, ranks=2, exit_code=75)
    resumed = fovea.run(source, *shorter, ranks=3)["results"]["table"]
    assert np.array(resumed["double_mesh"]) == pytest.approx(np.array(table["double_mesh"]), rel=1e-6)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("epsilon=0", "epsilon: "),
        ("a=[11, x - 1]", "a.1: "),
        ("f=[1, 1, 1]", "has 3 entries, but a has 2"),
        ("b=[[-1, -1]]", "has 1 rows, but a has 2"),
        ("history=[1, sqrt(x)]", "history.1: "),
        ("probes=[2.5]", "outside the domain"),
        ("epsilon=1e-60", "too thin"),
        ("table={epsilon: [1e-60], cells: [64]}", "table.epsilon: gives layers"),
        ("domain.upper=-1", "must be above domain.lower"),
        ("domain.lower=[0, 0]", "give one number"),
    ],
)
def test_bad_input_names_its_cause(fovea, override, words):
    assert words in fovea("run", fovea.inputs / "delay-layers.yaml", override, exit_code=2).stderr


@pytest.mark.parametrize(("override", "words"), [("b.0.1=2", "positive entry"), ("a.0=3", "may grow")])
def test_coefficients_outside_the_theory_draw_a_warning(fovea, override, words):
    assert words in " ".join(fovea.run(fovea.inputs / "delay-layers.yaml", override)["warnings"])


@pytest.mark.parametrize(
    ("source", "plain"),
    [
        ("(x - 0.5) * (x - 0.5001) < 0", "(x > 0.5) * (x < 0.5001)"),
        ("(x - 0.50005)^2 < 0.00005^2", "(x > 0.5) * (x < 0.5001)"),
        ("round(1e12 * x) / 1e12", "x"),
        ("sqrt(abs((x - 0.3125)^2))", "abs(x - 0.3125)"),
    ],
)
def test_narrow_pulses_and_kinks_are_found_and_countless_steps_passed_over(fovea, source, plain):
    case = [fovea.inputs / "delay-layers.yaml", "probes=[0.50005, 1.50005]", "--overwrite"]
    found, wanted = (fovea.run(*case, f"f.0={text}")["results"] for text in (source, plain))
    assert found["cells"] == wanted["cells"]
    assert np.array(found["probes"]) == pytest.approx(np.array(wanted["probes"]), abs=1e-10)


@pytest.mark.parametrize("method", ["direct", "ivm"])
def test_a_bad_value_on_the_cells_of_one_rank_stops_all(fovea, method):
    between_samples = "a.0=11 - 20 * exp(-((x - 1.5004) / 5e-5)^2)"
    keys = [between_samples, f"solver.method={method}", "accuracy=null", "mesh.cells=200000"]
    keys += ["solver.degree=1", "epsilon=1e-2"] if method == "direct" else []
    fovea("check", fovea.inputs / "delay-layers.yaml", *keys)
    assert "a.0: is -" in fovea("run", fovea.inputs / "delay-layers.yaml", *keys, ranks=2, exit_code=2).stderr


def test_a_solver_that_does_not_converge_says_so(fovea):
    error = fovea("run", fovea.inputs / "delay-layers.yaml", "-ksp_max_it", 1, ranks=2, exit_code=1).stderr
    assert "linear solver failed" in error


def test_a_bad_export_is_refused(fovea):
    fovea.run(fovea.inputs / "delay-table.yaml", "--max-steps", 1, exit_code=75)
    assert "one dimension" in fovea("export", "run", "--points", "3,3", exit_code=2).stderr
