"""The diffusion app on boxes, beside FiPy, SciPy and PyAMG (installed from PyPI into build/peers/).

python3 tests/benchmarks/diffusion_speed.py [peer] [growth]
"""

import curves
import numpy as np
from launching import LAST_RUN, ROOT, launch, peer_python, quickest, run_parts, run_peer

PEERS = {"FiPy": "fipy", "SciPy, five-point LU": "direct", "PyAMG, five-point": "multigrid"}


def peer() -> None:
    found: dict[str, curves.Curve] = {"Fovea": []}
    for accuracy in 1e-4, 1e-6, 1e-8, 1e-10:
        seconds = quickest(ROOT / "inputs/poisson.yaml", f"accuracy={accuracy}", repeats=5)["solve_seconds"]
        x, y, u = np.loadtxt(launch("export", LAST_RUN, "--points", "211,199").splitlines()[1:], delimiter=",").T
        found["Fovea"].append((seconds, np.abs(u - np.sin(np.pi * x) * np.sin(2 * np.pi * y) - x * y).max()))
        print(f"Fovea, asked for {accuracy:g}: error {found['Fovea'][-1][1]:.1e} in {seconds:.4f} s")
    python, ours = peer_python("fipy", "fipy scipy pyamg"), found["Fovea"][2][0]
    for name, way in PEERS.items():
        found[name] = [tuple(run_peer(python, "diffusion_peer.py", way, cells)) for cells in (128, 256, 512, 1024)]
        seconds, error = found[name][-1]
        print(f"{name} on 1024^2: error {error:.1e} in {seconds:.2f} s, {seconds / ours:.0f} times ours for 1e-8")
    curves.record("7-diffusion", "diffusion: Poisson's equation", found)


def growth() -> None:
    for dimensions, sizes in (2, (324, 1024, 3240)), (3, (59, 128, 276)):
        domain = {"lower": [0] * dimensions, "upper": [1] * dimensions, "boundary": {"value": "x*y"}}
        source = {"app": "diffusion", "domain": domain, "diffusivity": 1, "source": "50 * sin(3*x) * sin(7*y)"}
        for cells in sizes:
            one, two = (
                quickest(source, f"mesh.cells={cells}", ranks=n, repeats=1 + 2 * (cells != sizes[-1])) for n in (1, 2)
            )
            seconds, gain = one["solve_seconds"], one["solve_seconds"] / two["solve_seconds"]
            print(
                f"{cells + 1}^{dimensions}: {one['results']['linear_iterations']} iterations, {seconds:.3f} s, "
                f"{1e9 * seconds / (cells + 1) ** dimensions:.0f} ns a node, {gain:.2f} on two ranks"
            )


if __name__ == "__main__":
    run_parts(__doc__, peer, growth)
