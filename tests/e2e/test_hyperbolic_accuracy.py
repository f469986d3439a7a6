"""The finite-volume scheme against exact solutions and published tables."""

import numpy as np
import pytest
from hyperbolic_cases import last_snapshot, leaves, mean_error, problem, riemann_density, shock_tube
from scipy.optimize import brentq

SOD = (1, 0, 1), (0.125, 0, 0.1)
# Left and right states, the jump's place, the end, and the mean error allowed at 4096 cells: 1.5 times that of a
# uniform minmod scheme.
TUBES = {
    "sod": (*SOD, 0.5, 0.2, 5.7e-4),
    "lax": ((0.445, 0.698, 3.528), (0.5, 0, 0.571), 0.5, 0.14, 2.7e-3),
    "sonic": ((1, 0.75, 1), (0.125, 0, 0.1), 0.3, 0.2, 7.7e-4),
    "vacuum": ((1, -2, 0.4), (1, 2, 0.4), 0.5, 0.15, 1.4e-3),
    "collision": ((5.99924, 19.5975, 460.894), (5.99242, -6.19633, 46.095), 0.4, 0.035, 5.6e-2),
    "moving-blast": ((1, -19.59745, 1000), (1, -19.59745, 0.01), 0.8, 0.012, 2.2e-3),
}


def solve(fovea, case, *overrides, **options):
    results = fovea.run(case, *overrides, "--overwrite", **options)["results"]
    assert results["conservation_error"] < 1e-12
    return results


def error_of(fovea, name, exact):
    return mean_error(fovea.folder / "run", name, exact)


def tube_error(fovea, left, right, place, end, gamma=1.4):
    return error_of(fovea, "density", lambda x: riemann_density(left, right, (x - place) / end, gamma))


@pytest.mark.parametrize(
    ("name", "solver"),
    [
        *((name, {}) for name in TUBES),
        ("sonic", {"flux": "roe", "limiter": "van-leer", "stepper": "rk2"}),
        ("vacuum", {"flux": "roe"}),
        ("sod", {"flux": "rusanov", "limiter": "smart", "stepper": "rk3"}),
        ("lax", {"limiter": "minmod"}),
    ],
)
def test_shock_tubes(fovea, name, solver):
    *tube, limit = TUBES[name]
    results = solve(fovea, shock_tube(*tube, [4096], **({"solver": solver} if solver else {})))
    assert tube_error(fovea, *tube) < limit
    assert results["cells_kept"] < 0.35
    # Roe's flux drains the cells between two strong rarefactions, and must be seen to be caught.
    assert (results["fallbacks"]["flux"] > 0) == (name == "vacuum" and bool(solver))


def test_leblanc_is_refined_in_its_thin_gas(fovea):
    tube = (1, 0, 0.2 / 3), (1e-3, 0, 2e-10 / 3), 3, 6
    solve(fovea, shock_tube(*tube, [4096], gamma=5 / 3, upper=9))
    assert tube_error(fovea, *tube, gamma=5 / 3) < 3.6e-4
    (x,), density, _ = leaves(last_snapshot(fovea.folder / "run"), "density")
    assert x[density > 2e-3].max() == pytest.approx(3 + 6 * 0.82912, rel=0.01)


def test_the_blast_converges_to_the_radial_solution(fovea):
    reference = np.genfromtxt(fovea.references / "blast-density.csv", skip_header=4)
    errors = []
    for cells in 256, 512:
        solve(fovea, fovea.inputs / "blast.yaml", f"mesh.cells=[{cells},{cells}]", "output.snapshots=1")
        errors.append(np.abs(fovea.export(points="128,128")["density"] - reference).mean())
    assert errors[1] < 8.2e-3  # Athena++'s at 512^2
    assert errors[1] < 0.6 * errors[0]


@pytest.mark.parametrize(("dimensions", "cells"), [(1, 1024), (2, 128), (3, 48)])
def test_sedov_radius(fovea, dimensions, cells):
    table = np.genfromtxt(fovea.references / "sedov.csv", delimiter=",", skip_header=6)
    walls = dict.fromkeys(["left", "right", "bottom", "top", "back", "front"][: 2 * dimensions], "wall")
    square = " + ".join(f"{axis}^2" for axis in "xyz"[:dimensions])
    core = 2.5 / cells
    initial = {"density": 1, "pressure": f"if({square} < {core}^2, {0.1 / core**dimensions}, 1e-6)"}
    results = solve(fovea, problem("euler", initial, 0.4, [cells] * dimensions, walls))
    energy = 2**dimensions * results["totals"]["energy"]
    centres, density, shares = leaves(last_snapshot(fovea.folder / "run"), "density")
    radii = np.linalg.norm(centres, axis=0)
    # The front is where the gas outside the densest shell is, on average, halfway down to that at rest.
    peak = np.average(radii, weights=shares * np.maximum(density - 0.8 * density.max(), 0))
    inside = shares[(radii < peak) | (density > 0.5 * (1 + density.max()))].sum()
    radius = (inside / [1, np.pi / 4, np.pi / 6][dimensions - 1]) ** (1 / dimensions)
    assert radius == pytest.approx(table[dimensions - 1, 3] * (energy * 0.4**2) ** (1 / (dimensions + 2)), rel=0.02)


def observed_order(fovea, case, name, exact, threshold):
    """From one grid to one twice as fine, with a threshold that keeps the level jumps in the same places."""
    errors = []
    for scale in 1, 2:
        cells = [n * scale for n in case["mesh"]["cells"]]
        results = solve(fovea, case, f"mesh.cells={cells}", f"mesh.threshold={threshold / scale**3}", "mesh.levels=3")
        assert 0.07 < results["cells_kept"] < 0.85
        errors.append(error_of(fovea, name, exact))
    return np.log2(errors[0] / errors[1])


@pytest.mark.parametrize("stepper", ["hancock", "rk2", "rk3"])
def test_second_order_across_level_jumps(fovea, stepper):
    """A front and not a bump, since a limiter clips an extremum on any mesh."""
    initial = {"density": "2 + tanh(30 * (x - 0.3))", "velocity": [1], "pressure": 1}
    case = problem("euler", initial, 0.4, [1024], solver={"stepper": stepper})
    assert observed_order(fovea, case, "density", lambda x: 2 + np.tanh(30 * (x - 0.7)), 4e-5) > 1.9


def test_second_order_on_a_moving_vortex(fovea):
    bump = "exp((1 - (x + 0.5)^2 - (y + 0.5)^2) / 2)"
    heat = f"(1 - {bump}^2 / 7)"
    initial = {
        "density": f"{heat}^2.5",
        "velocity": [f"1 - (y + 0.5) * {bump}", f"1 + (x + 0.5) * {bump}"],
        "pressure": f"{heat}^3.5",
    }
    case = problem("euler", initial, 1, [128, 128], "periodic", lower=-8, upper=8)

    def exact(x, y):
        return (1 - np.exp(1 - (x - 0.5) ** 2 - (y - 0.5) ** 2) / 7) ** 2.5

    assert observed_order(fovea, case, "density", exact, 1e-2) > 1.8


def test_second_order_in_a_swirl_that_turns_back(fovea):
    velocity = ["sin(pi*x)^2 * sin(2*pi*y) * cos(2*pi*t)", "-sin(pi*y)^2 * sin(2*pi*x) * cos(2*pi*t)"]
    initial = {"u": "exp(-100 * ((x - 0.5)^2 + (y - 0.7)^2))"}
    case = problem({"name": "advection", "velocity": velocity}, initial, 0.5, [96, 96], "wall")
    assert observed_order(fovea, case, "u", lambda x, y: np.exp(-100 * ((x - 0.5) ** 2 + (y - 0.7) ** 2)), 5e-3) > 1.8


@pytest.mark.parametrize("stepper", ["hancock", "rk3"])
def test_second_order_with_sources_and_given_boundaries(fovea, stepper):
    """A bump of gas that decays while it speeds up, and leaves the domain."""
    density = "exp(-t) * (1 + exp(-100 * (x - 0.7 - t^2 / 2)^2))"
    state = {"density": density, "velocity": ["t"], "pressure": 1, "scalars": ["x - t^2 / 2"]}
    source = {
        "mass": "-density",
        "momentum": ["density * (1 - velocity_x)"],
        "energy": "density * velocity_x * (1 - velocity_x / 2)",
        "scalars": ["-density * scalar_1"],
    }
    case = problem("euler", state, 0.8, [256], state, source=source, solver={"stepper": stepper})
    assert (
        observed_order(fovea, case, "density", lambda x: np.exp(-0.8) * (1 + np.exp(-100 * (x - 1.02) ** 2)), 1e-3)
        > 1.8
    )
    assert error_of(fovea, "scalar_1", lambda x: x - 0.32) < 1e-4


def test_a_stiff_source_shortens_the_step(fovea):
    equation = {"name": "advection", "velocity": [1]}
    solve(fovea, problem(equation, {"u": 0}, 0.1, [256], "periodic", source={"u": "-1e4 * (u - sin(2*pi*x))"}))
    assert error_of(fovea, "u", lambda x: np.sin(2 * np.pi * x - 2 * np.pi * 1e-4)) < 1e-3


def test_features_that_coarse_cells_miss_are_found(fovea):
    """Both are a twentieth of a coarsest cell wide."""
    equation, spike = {"name": "advection", "velocity": [0.01]}, "exp(-((x - {}) / 4e-4)^2) / 4e-4 / sqrt(pi)"
    case = problem(equation, {"u": spike.format(0.25)}, 1, [8192], "periodic", source={"u": spike.format(0.75)})
    results = solve(fovea, case)
    assert results["totals"]["u"] == pytest.approx(2, rel=1e-6)
    assert results["cells_kept"] < 0.2


def test_a_pulse_from_a_side_enters_resolved(fovea):
    sides = {"left": {"u": "exp(-((t - x - 0.3) / 0.01)^2)"}, "right": "outflow"}
    solve(fovea, problem({"name": "advection", "velocity": [1]}, {"u": 0}, 0.8, [2048], sides), "mesh.threshold=1e-4")
    assert error_of(fovea, "u", lambda x: np.exp(-(((0.5 - x) / 0.01) ** 2))) < 1e-4


def test_the_error_of_adaptation_falls_with_the_threshold(fovea):
    case = problem("burgers", {"u": "0.5 + sin(2*pi*x)"}, 0.3, [2048], "periodic")
    assert solve(fovea, case, "mesh.threshold=0")["cells_kept"] == pytest.approx(1)
    uniform = fovea.export()["u"]
    gaps, kept = [], []
    for threshold in 1e-3, 1e-5, 1e-7:
        kept.append(solve(fovea, case, f"mesh.threshold={threshold}")["cells_kept"])
        gaps.append(np.abs(fovea.export()["u"] - uniform).mean())
    assert gaps[0] > 4 * gaps[1] > 16 * gaps[2]
    assert kept[0] < kept[1] < kept[2] < 1


@pytest.mark.parametrize("flux", ["hllc", "roe", "rusanov", "godunov", "engquist-osher"])
def test_the_transonic_rarefaction_opens(fovea, flux):
    case = problem("burgers", {"u": "if(x < 0, -0.5, 1)"}, 0.4, [512], lower=-0.5, upper=0.5, solver={"flux": flux})
    solve(fovea, case)
    _, u, _ = leaves(last_snapshot(fovea.folder / "run"), "u")
    assert error_of(fovea, "u", lambda x: np.clip(x / 0.4, -0.5, 1)) < 2e-3
    assert np.diff(np.sort(u)).max() < 0.05


def test_buckley_leverett_takes_the_entropy_solution(fovea):
    """The flux is flat at both initial values, so only what lies between them sets the step."""
    equation = {"name": "scalar", "flux": ["u^2 / (u^2 + (1 - u)^2)"]}
    solve(fovea, problem(equation, {"u": "if(x < 0.25, 1, 0)"}, 0.5, [1024]))
    u = np.linspace(1, np.sqrt(0.5), 2000)
    speeds = 2 * u * (1 - u) / (u**2 + (1 - u) ** 2) ** 2
    assert error_of(fovea, "u", lambda x: np.interp((x - 0.25) / 0.5, speeds, u, right=0)) < 1.5e-3


@pytest.mark.parametrize("flux", ["hllc", "roe"])
def test_dam_break(fovea, flux):
    """Stoker's solution, with a transonic fan."""
    equation = {"name": "shallow-water", "gravity": 1}
    solve(fovea, problem(equation, {"depth": "if(x < 0.5, 1, 0.05)"}, 0.3, [1024], solver={"flux": flux}))
    middle = brentq(lambda h: 2 * (1 - np.sqrt(h)) - (h - 0.05) * np.sqrt(0.5 * (1 / h + 20)), 0.05, 1)
    bore = middle * 2 * (1 - np.sqrt(middle)) / (middle - 0.05)

    def exact(x):
        return np.where((x - 0.5) / 0.3 > bore, 0.05, np.clip(((2 - (x - 0.5) / 0.3) / 3) ** 2, middle, 1))

    assert error_of(fovea, "depth", exact) < 6e-4


def test_a_wall_reflects_a_stream_as_its_mirror_image_would(fovea):
    stream = {"density": 1, "velocity": [0, -2], "pressure": 1}
    sides = {"left": "periodic", "right": "periodic", "bottom": "wall", "top": stream}
    results = solve(fovea, problem("euler", stream, 0.4, [16, 256], sides, probes=[[0.3, 0.2], [1, 0.9]]))
    assert error_of(fovea, "density", lambda x, y: riemann_density((1, 2, 1), (1, -2, 1), y / 0.4)) < 1e-2
    assert results["probes"][0]["density"] == pytest.approx(riemann_density((1, 2, 1), (1, -2, 1), 0.5), rel=5e-3)
    assert results["probes"][1] == pytest.approx({"density": 1, "velocity_x": 0, "velocity_y": -2, "pressure": 1})
    assert results["totals"]["mass"] == pytest.approx(1.8, rel=1e-12)


def cell_means(exact, x):
    return exact(x[:, None] + (x[1] - x[0]) * (np.arange(64) - 31.5) / 64).mean(axis=1)


@pytest.mark.parametrize(
    ("case", "accuracy", "exact"),
    [
        (shock_tube(*SOD, 0.5, 0.2, 1), 3e-4, lambda x: riemann_density(*SOD, (x - 0.5) / 0.2)),
        # Too weak for the first threshold to notice.
        (
            problem("euler", {"density": "1 + 1e-3 * sin(2*pi*x)", "velocity": [1], "pressure": 1}, 1, 1, "periodic"),
            1e-7,
            lambda x: 1 + 1e-3 * np.sin(2 * np.pi * x),
        ),
    ],
)
def test_the_ladder_meets_the_accuracy_and_is_honest(fovea, case, accuracy, exact):
    estimate = solve(fovea, case, f"accuracy={accuracy}")["error_estimate"]
    assert fovea.summary()["warnings"] == []
    table = fovea.export()
    error = np.abs(table["density"] - cell_means(exact, table["x"])).mean()
    assert estimate / 30 < error <= min(accuracy, 3 * estimate)


def test_exports_average_onto_any_grid(fovea):
    equation = {"name": "advection", "velocity": [0, 0]}
    state = {"u": "1 + 2 * x - 3 * y"}
    solve(fovea, problem(equation, state, 1, [128, 64], state, mesh={"levels": 3}))
    for points, ranks, tolerance in ("8,4", 1, 1e-13), ("256,128", 3, 1e-13), ("7,5", 2, 1e-3):
        table = fovea.export(points=points, ranks=ranks)
        across, up = map(int, points.split(","))
        assert table["x"] == pytest.approx(np.tile((np.arange(across) + 0.5) / across, up))
        assert np.abs(table["u"] - (1 + 2 * table["x"] - 3 * table["y"])).max() < tolerance
