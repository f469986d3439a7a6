"""The delay app beside SciPy's solve_bvp, and as its mesh grows.

python3 tests/benchmarks/delay_speed.py [peer] [growth]
"""

import curves
import delay_peer
import numpy as np
from launching import ROOT, quickest, run_parts

EPSILON, GOAL, SOURCE = 1e-8, 1e-7, ROOT / "inputs/delay-layers.yaml"


def peer() -> None:
    lines = (ROOT / "tests/references/delay-ex81.csv").read_text().splitlines()
    table = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",")
    x, wanted = table[table[:, 0] == EPSILON, 1], table[table[:, 0] == EPSILON, 2:]
    found: dict[str, curves.Curve] = {"Fovea": [], "solve_bvp, graded start": [], "solve_bvp, even start": []}
    for accuracy in 1e-3, 1e-5, GOAL, 1e-9:
        summary = quickest(SOURCE, f"accuracy={accuracy}", f"probes={x.tolist()}", repeats=7)
        found["Fovea"].append((summary["solve_seconds"], np.abs(summary["results"]["probes"] - wanted).max()))
    ours = found["Fovea"][2]
    print(f"Fovea, asked for {GOAL:g}: error {ours[1]:.1e} in {1e3 * ours[0]:.2f} ms")

    def measure(mesh: np.ndarray, tolerance: float) -> tuple[float, float]:
        best = min((delay_peer.solve(EPSILON, mesh, tolerance) for _ in range(3)), key=lambda one: one.seconds)
        return best.seconds, float(np.abs(best.values(x) - wanted).max())

    for nodes in 40, 80, 120, 160, 200, 260, 400:
        tries = [measure(delay_peer.graded_mesh(EPSILON, nodes, stretch), 1e3) for stretch in (2, 3, 4, 5)]
        found["solve_bvp, graded start"].append(min(tries, key=lambda point: point[1]))
    found["solve_bvp, even start"] = [
        measure(np.linspace(0, 1, 50), tolerance) for tolerance in (1e-2, 1e-3, 1e-4, 3e-5, 1e-5)
    ]
    for name in list(found)[1:]:
        seconds = curves.seconds_at(found[name], GOAL)
        print(f"{name}: {1e3 * seconds:.1f} ms, {seconds / ours[0]:.1f} times ours")
    curves.record("8-delay", "delay: Example 8.1, ε = 1e-8", found)


def growth() -> None:
    for cells in 10**3, 10**4, 10**5:
        summary = quickest(SOURCE, "accuracy=null", f"mesh.cells={cells}")
        print(f"{cells} cells: {1e6 * summary['solve_seconds'] / cells:.2f} us a cell")


if __name__ == "__main__":
    run_parts(__doc__, peer, growth)
