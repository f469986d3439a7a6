"""The diffusion app on Gmsh meshes, against exact solutions."""

import shutil

import h5py
import numpy as np
import pytest
from meshes import CUBE, MIXED, QUADRILATERALS, SQUARE, gmsh

# Each has its geometry, its size of cells, and the first of the two refinements that show an order.
MESHES = {
    "triangles": (SQUARE, 0.3, 1),
    "quadrilaterals": (SQUARE + QUADRILATERALS, 0.5, 1),
    "mixed": (SQUARE + MIXED, 0.3, 1),
    "tetrahedra": (CUBE, 1, 1),
}
RING = """
SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 2}; Disk(2) = {0, 0, 0, 1};
BooleanDifference(3) = {Surface{1}; Delete;}{Surface{2}; Delete;}; Physical Surface(1) = {3};
inner() = Curve In BoundingBox{-1.1, -1.1, -1, 1.1, 1.1, 1}; outer() = Abs(Boundary{Surface{3};}); outer() -= inner();
Physical Curve("inner") = {inner()}; Physical Curve("outer") = {outer()};
"""
ORDERS = {"linear": 2, "quadratic": 3}


def on_mesh(fovea, kind="triangles", **keys):
    geometry, size, refinements = MESHES[kind]
    mesh = {"file": gmsh(fovea.folder, geometry, size).name, "refinements": refinements}
    if "accuracy" in keys:
        del mesh["refinements"]
    return {"app": "diffusion", "mesh": mesh, "diffusivity": 1, **keys}


def scattered(dimensions, count=300):
    return np.random.default_rng(7).random((count, dimensions))


def probed(summary):
    """As [probe][species]."""
    return np.array(
        [list(p.values()) if isinstance(p, dict) else np.atleast_1d(p) for p in summary["results"]["probes"]]
    )


def manufactured(dimensions):
    """Four species with the same solution, under values, fluxes, Robin conditions and all three.

    With the phase p = 2x + y - z, it is u = sin(p), the diffusivity is 1 + x, and the velocity is (y, x + 1, 0).
    """
    p, normal, square = ("(2*x + y)", "(2*nx + ny)", 5) if dimensions == 2 else ("(2*x + y - z)", "(2*nx + ny - nz)", 6)
    u = f"sin{p}"
    flux, ambient = f"(1 + x) * cos{p} * {normal}", f"{u} + (1 + x) * cos{p} * {normal} / (2 + y)"
    forcing = f"{square} * (1 + x) * {u} + (2*y + x + 1 - 2) * cos{p} + {u}^3 + {u}"

    def conditions(fourth):
        kinds = ["value", "flux", "robin", fourth]
        value, inflow, transfer, outside = (
            [text if kind == wanted else "none" for kind in kinds]
            for wanted, text in [("value", u), ("flux", flux), ("robin", "2 + y"), ("robin", ambient)]
        )
        return {"value": value, "flux": inflow, "robin": {"transfer": transfer, "ambient": outside}}

    return {
        "domain": {"boundary": {**conditions("flux"), "left": conditions("value"), "top": conditions("robin")}},
        "diffusivity": ["1 + x"] * 4,
        "velocity": ["y", "x + 1", 0][:dimensions],
        "source": [f"{forcing} - u{k}^3 - u{k}" for k in range(1, 5)],
        "probes": scattered(dimensions).tolist(),
    }


@pytest.mark.parametrize("elements", ORDERS)
@pytest.mark.parametrize(
    ("kind", "ranks"),
    [("triangles", 1), ("quadrilaterals", 1), *((kind, n) for kind in ("mixed", "tetrahedra") for n in (1, 2, 3))],
)
def test_order_with_each_kind_of_boundary(fovea, kind, ranks, elements):
    dimensions = 3 if kind == "tetrahedra" else 2
    source = on_mesh(fovea, kind, **manufactured(dimensions), solver={"elements": elements})
    exact = np.sin(scattered(dimensions) @ [2, 1, -1][:dimensions])[:, None]
    errors = []
    for level in (1, 2):
        summary = fovea.run(source, f"mesh.refinements={level}", out=f"run{level}", ranks=ranks)
        errors.append(np.sqrt(np.mean((probed(summary) - exact) ** 2, axis=0)))
    assert np.log2(errors[0] / errors[1]) == pytest.approx([ORDERS[elements]] * 4, abs=0.3)


@pytest.mark.parametrize("ranks", [1, 3])
def test_the_plate_meets_its_accuracy_everywhere(fovea, ranks):
    estimate = fovea.run(fovea.inputs / "plate.yaml", ranks=ranks)["results"]["error_estimate"]
    table = fovea.export(points="161,81", ranks=4 - ranks)
    error = np.abs(table["u"] - np.exp(table["x"]) * np.sin(table["y"]) - table["x"] ** 2).max()
    assert error <= min(1e-5, 3 * estimate) and estimate <= 1e-5
    assert len(table) / (161 * 81) == pytest.approx(1 - 0.09 / 2, abs=0.003)  # less the hole


@pytest.mark.parametrize("variant", ["", QUADRILATERALS, QUADRILATERALS + "Mesh.SecondOrderIncomplete = 1;"])
def test_curved_cells_follow_a_ring(fovea, variant):
    """Straight cells of this size would leave an error of 1e-2."""
    source = {
        "app": "diffusion",
        "mesh": {"file": gmsh(fovea.folder, RING + variant, 0.3, "-order 2").name, "refinements": 1},
        "domain": {"boundary": {"inner": {"flux": -1}, "outer": {"value": "log(2)"}}},
        "diffusivity": 1,
        "probes": [[0.6, 0.8], [0, 1.5], [-1.6, 1.2]],
    }
    summary = fovea.run(source)
    assert probed(summary).ravel() == pytest.approx(np.log([1, 1.5, 2]), abs=2e-4)


def travelling(fovea, kind="triangles", **keys):
    """u = sin(x + y - t), where everything depends on time."""
    u, slope = "sin(x + y - t)", "cos(x + y - t)"
    flux = f"(1 + t) / 10 * {slope} * (nx + ny)"
    sides = {
        "value": u,
        "right": {"flux": flux},
        "top": {"robin": {"transfer": "1 + t", "ambient": f"{u} + {flux} / (1 + t)"}},
    }
    return on_mesh(
        fovea,
        kind,
        domain={"boundary": sides},
        diffusivity="(1 + t) / 10",
        velocity=["t", 0.5],
        source=f"(t - 0.5) * {slope} + (1 + t) / 5 * {u} + {u}^2 - u^2",
        initial="sin(x + y)",
        end_time=0.5,
        probes=scattered(2).tolist(),
        **keys,
    )


def travelling_error(summary):
    return np.abs(probed(summary).ravel() - np.sin(scattered(2).sum(axis=1) - 0.5))


@pytest.mark.parametrize(
    ("elements", "method", "step"), [("linear", "rk4", 0.0025), ("quadratic", "crank-nicolson", 0.004)]
)
def test_order_in_a_run_where_all_changes_with_time(fovea, elements, method, step):
    source = travelling(fovea, solver={"elements": elements, "stepper": method, "step": step})
    runs = [fovea.run(source, f"mesh.refinements={level}", out=f"run{level}") for level in (0, 1)]
    coarse, fine = (np.sqrt(np.mean(travelling_error(summary) ** 2)) for summary in runs)
    assert np.log2(coarse / fine) == pytest.approx(ORDERS[elements], abs=0.3)


def test_accuracy_in_time_and_space(fovea):
    summary = fovea.run(travelling(fovea, accuracy=1e-4))
    assert travelling_error(summary).max() <= min(1e-4, 3 * summary["results"]["error_estimate"])


def test_an_explicit_step_past_its_limit_is_refused(fovea):
    source = fovea.write(travelling(fovea, solver={"stepper": "rk4", "step": 0.05}))
    message = fovea("run", source, exit_code=2).stderr
    assert "solver.step" in message and "limit" in message


def test_coupled_species_keep_their_sum(fovea):
    """Reactions and a flow along the walls only move it about."""
    source = on_mesh(
        fovea,
        "mixed",
        domain={"boundary": "insulated"},
        diffusivity=[0.1, 0.02],
        velocity=["sin(pi*x) * cos(pi*y)", "-cos(pi*x) * sin(pi*y)"],
        source=["u2 - 5 * u1^2", "5 * u1^2 - u2"],
        initial=["x", "y^2"],
        end_time=0.3,
        solver={"tolerance": 1e-6},
    )
    integrals = fovea.run(source)["results"]["integral"]
    integrals = list(integrals.values()) if isinstance(integrals, dict) else integrals
    assert integrals[0] < 0.45
    assert sum(integrals) == pytest.approx(1 / 2 + 1 / 3, abs=1e-5)


def test_an_all_flux_problem_is_solved_only_if_it_is_compatible(fovea):
    flux = {"flux": "exp(x) * nx - 3 * sin(3*y) * ny"}
    source = on_mesh(fovea, domain={"boundary": flux}, source="9 * cos(3*y) - exp(x)", accuracy=1e-4)
    points = scattered(2)
    summary = fovea.run({**source, "probes": points.tolist()})
    exact = np.exp(points[:, 0]) + np.cos(3 * points[:, 1]) - (np.e - 1) - np.sin(3) / 3
    assert probed(summary).ravel() == pytest.approx(exact, abs=1e-4)
    assert "flux" in fovea("run", fovea.write({**source, "source": 1}), exit_code=2).stderr


@pytest.mark.parametrize(("kind", "elements"), [("triangles", "linear"), ("mixed", "quadratic")])
def test_iterations_do_not_grow_with_the_mesh(fovea, kind, elements):
    source = fovea.write(
        on_mesh(fovea, kind, domain={"boundary": {"value": 0}}, source=1, solver={"elements": elements})
    )
    counts = []
    for level in (2, 5):
        lines = fovea("run", source, f"mesh.refinements={level}", "--out", level, "-ksp_converged_reason").stdout
        counts.append(sum(int(line.split()[-1]) for line in lines.splitlines() if "Linear solve converged" in line))
    assert 3 < counts[1] <= counts[0] + 4


def test_a_direct_solve_agrees_with_multigrid(fovea):
    source = on_mesh(fovea, "mixed", **manufactured(2))
    direct = fovea.run(source, "solver.linear=direct", out="direct", ranks=2)
    assert probed(direct) == pytest.approx(probed(fovea.run(source)), abs=1e-7)


def test_under_resolved_advection_is_warned_of(fovea):
    source = on_mesh(fovea, domain={"boundary": {"value": "x"}}, velocity=[100, 0])
    assert "Peclet" in " ".join(fovea.run(source)["warnings"])
    assert not fovea.run({**source, "velocity": [1, 0]}, out="slow")["warnings"]


def final_field(folder):
    with h5py.File(folder / "result.h5") as result:
        last = list(result["snapshots"].values())[-1]
        return last["nodes/u"][()], result["coordinates/mesh_nodes"][()], result["coordinates/mesh_cells"][()]


def test_restart_needs_only_the_checkpoint(fovea):
    source = travelling(fovea, "mixed", solver={"tolerance": 1e-6})
    fovea.run(source, out="whole", ranks=2)
    fovea.run(source, "--max-steps", 7, out="same", ranks=2, exit_code=75)
    (fovea.folder / "other").mkdir()
    shutil.copy(fovea.folder / "same/checkpoint.h5", fovea.folder / "other")
    (fovea.folder / "shape.msh").unlink()
    fovea("resume", "same", ranks=2)
    fovea("resume", "other", ranks=3)
    whole, same, other = (final_field(fovea.folder / name) for name in ("whole", "same", "other"))
    assert all(np.array_equal(a, b) for a, b in zip(whole, same, strict=True))
    assert all(np.array_equal(a, b) for a, b in zip(whole[1:], other[1:], strict=True))
    assert other[0] == pytest.approx(whole[0], abs=1e-5)


@pytest.mark.parametrize("elements", ORDERS)
def test_more_ranks_than_cells(fovea, elements):
    two_cells = SQUARE + "Transfinite Curve{1:4} = 2; Transfinite Surface{1};"
    source = {
        "app": "diffusion",
        "mesh": {"file": gmsh(fovea.folder, two_cells, 1).name, "refinements": 0},
        "domain": {"boundary": {"flux": "nx", "left": {"value": "t"}}},
        "diffusivity": 1,
        "source": 1,
        "initial": "x",
        "end_time": 1,
        "probes": [[0.75, 0.5]],
        "solver": {"elements": elements, "tolerance": 1e-8},
    }
    assert probed(fovea.run(source, ranks=3)) == pytest.approx(1.75, abs=1e-6)


@pytest.mark.parametrize(
    ("keys", "words", "ranks"),
    [
        ({"diffusivity": "0.5 - t"}, "diffusivity: is -", 2),
        ({"source": "sqrt(0.5 - t) - u^3"}, "shrank to nothing at t = 0.5", 1),
        ({"domain": {"boundary": {"flux": "sqrt(0.5 - t)"}}}, "flux: is not a number", 1),
    ],
)
def test_data_that_go_bad_in_the_run_are_named(fovea, keys, words, ranks):
    source = on_mesh(fovea, domain={"boundary": {"value": 0}}, initial="x", end_time=1, solver={"tolerance": 1e-3})
    failed = fovea("run", fovea.write(source | keys), exit_code=1 if "source" in keys else 2, ranks=ranks)
    assert words in failed.stderr


@pytest.mark.parametrize("points", [[], ["--points", "99,99"]])
def test_an_export_to_a_full_disk_fails(fovea, points):
    fovea.run(on_mesh(fovea, domain={"boundary": {"value": "x"}}), "mesh.refinements=3")
    with open("/dev/full", "w") as full:
        assert "No space" in fovea("export", "run", *points, stdout=full, exit_code=1).stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_mesh_that_does_not_fit_on_the_disk_fails(fovea, small_disk, ranks):
    source = fovea.write(on_mesh(fovea, domain={"boundary": {"value": "x"}}))
    small_disk(100_000)
    failed = fovea("run", source, "mesh.refinements=4", "--out", "disk/run", exit_code=1, ranks=ranks)
    assert "space" in failed.stderr
