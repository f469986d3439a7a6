"""Speed and memory of the gnlse app, beside gnlse-python, which is installed from PyPI into build/peers/.

    python3 tests/benchmarks/gnlse_speed.py [peer] [transforms] [methods] [scaling] [memory] [ensemble] [terms]

With no part named it runs them all, which takes about ten minutes. The machine should be otherwise idle.
"""

import argparse
import re
import resource
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path

import curves
import h5py
import numpy as np
from launching import ENVIRONMENT, ROOT, launch, peer_python, summary_of

RESOLVED, ALIASED = "supercontinuum-835nm.csv", "supercontinuum-835nm-n8192.csv"


@dataclass
class Contest:
    """Each code's fastest settings that were found to reach the error."""

    title: str
    reference: str
    limit: float
    ours: tuple[int, float]  # points, tolerance
    peers: tuple[int, str, float, float]  # points, method, rtol, atol


CONTESTS = [
    Contest("Against the resolved field", RESOLVED, 1e-3, (12288, 7e-7), (11520, "RK45", 1e-10, 3.5e-8)),
    Contest("On 8192 points", ALIASED, 1.4e-4, (8192, 1.5e-7), (8192, "RK45", 1e-7, 1e-8)),
]


@dataclass
class Run:
    cpu_seconds: float  # of the whole command: start-up and files too
    summary: dict
    output: str
    field: np.ndarray

    def event_seconds(self, name: str) -> float:
        found = re.search(rf"^{name} +\d+ +\S+ +(\S+)", self.output, re.MULTILINE)
        return float(found[1]) if found else 0.0

    def fft_seconds(self) -> float:
        return sum(self.event_seconds(name) for name in ("FFTRows", "FFTColumns", "FFTExchange"))


def run(*arguments: str, ranks: int = 1) -> Run:
    """Runs the supercontinuum with the default method, or with whatever the arguments change."""
    with tempfile.TemporaryDirectory() as folder:
        defaults = ["solver.stepper=etd4", "output.snapshots=1", "--out", folder]
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        output = launch("run", ROOT / "inputs/supercontinuum.yaml", *defaults, *arguments, ranks=ranks)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        with h5py.File(Path(folder, "result.h5")) as file:
            field = list(file["snapshots"].values())[-1]["field"][()]
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        return Run(seconds, summary_of(folder), output, field)


def true_error(field: np.ndarray, reference: str) -> float:
    lines = (ROOT / "tests/references" / reference).read_text().splitlines()
    table = np.loadtxt([line for line in lines if line[0] not in "#t"], delimiter=",")
    wanted = table[:, 1] + 1j * table[:, 2]
    spectrum = np.zeros(wanted.size, complex)
    np.add.at(spectrum, np.rint(np.fft.fftfreq(field.size) * field.size).astype(int) % wanted.size, np.fft.ifft(field))
    return float(np.linalg.norm(np.fft.fft(spectrum) - wanted) / np.linalg.norm(wanted))


def run_peer(python: Path, contest: Contest) -> tuple[float, float]:
    """The CPU seconds of the peer's solve alone, and its error."""
    with tempfile.TemporaryDirectory() as folder:
        output, script = Path(folder, "peer.npz"), Path(__file__).with_name("gnlse_peer.py")
        subprocess.run([python, script, *map(str, contest.peers), output], env=ENVIRONMENT, check=True)
        with np.load(output) as saved:
            return float(saved["seconds"]), true_error(saved["field"], contest.reference)


def record_curves(python: Path, contest: Contest, peers_best: tuple[float, float]) -> None:
    settings = [(8192, 1e-4), (10240, 1e-5), contest.ours, (14336, 1e-7), (16384, 1e-8)]
    runs = [run(f"grid.points={points}", f"solver.tolerance={tolerance}") for points, tolerance in settings]
    rough = run_peer(python, replace(contest, peers=(10240, "RK45", 1e-10, 1e-6)))
    found = {
        "Fovea": [(r.cpu_seconds, true_error(r.field, RESOLVED)) for r in runs],
        "gnlse-python": [rough, peers_best],
    }
    curves.record("1-gnlse", "gnlse: supercontinuum", found)


def compare_with_peer() -> None:
    # Its set-up script needs pkg_resources.
    python = peer_python("gnlse", "setuptools<80 wheel", "--no-build-isolation gnlse==2.0.0")
    for contest in CONTESTS:
        settings = [f"grid.points={contest.ours[0]}", f"solver.tolerance={contest.ours[1]}"]
        logged = run(*settings, "-log_view")  # this also fills the cache of plans
        # Ours runs on both sides of the peer's long run, in case the machine's speed drifts.
        runs = [run(*settings) for _ in range(2)]
        peer_seconds, peer_error = run_peer(python, contest)
        runs += [run(*settings) for _ in range(2)]
        seconds, error = statistics.median(r.cpu_seconds for r in runs), true_error(runs[0].field, contest.reference)
        spread = f"{min(r.cpu_seconds for r in runs):.2f} to {max(r.cpu_seconds for r in runs):.2f}"
        print(f"\n{contest.title}, to an error of {contest.limit:g}, on one core")
        print(f"  gnlse-python {contest.peers}: error {peer_error:.2e} in {peer_seconds:.1f} CPU s")
        print(f"  fovea {contest.ours}: error {error:.2e} in {seconds:.2f} CPU s ({spread})")
        verdict = "" if max(error, peer_error) <= contest.limit else ", BUT THE ERROR WAS MISSED"
        print(f"  {peer_seconds / seconds:.0f} times faster{verdict}")
        print(f"  {logged.fft_seconds() / logged.event_seconds('TSStep'):.0%} of the stepping is in transforms")
        if contest.reference == RESOLVED:
            record_curves(python, contest, (peer_seconds, peer_error))


def compare_methods() -> None:
    print("\nTrue error against time, on one core\n  method      points  tolerance  evaluations  CPU s     error")
    trials = [("etd4", 12288, t) for t in (1e-5, 1e-6, 1e-7)] + [("etd4", 16384, 1e-8)]
    trials += [("erk54", 12288, 3e-6), ("erk43", 12288, 1e-6), ("rk4", 12288, 1e-5), ("split-step", 12288, 1e-4)]
    for method, points, tolerance in trials:
        done = run(f"solver.stepper={method}", f"grid.points={points}", f"solver.tolerance={tolerance}")
        evaluations, error = done.summary["results"]["evaluations"], true_error(done.field, RESOLVED)
        print(f"  {method:10} {points:7} {tolerance:10.0e} {evaluations:12} {done.cpu_seconds:6.1f} {error:9.1e}")


def stretch(points: int, steps: int) -> list[str]:
    """Fixed steps on a window that grows with the points, so that every size solves the same problem."""
    window = 12.5 * points / 16384
    return [
        *(f"grid.points={points}", f"grid.window={window} ps", f"fiber.length={2e-5 * steps} m"),
        *("solver.tolerance=null", "solver.step=2e-5 m"),
    ]


def measure_scaling() -> None:
    print("\nMilliseconds per step, the median of three runs\n  points   1 rank  in transforms  2 ranks  speed-up")
    for power in (14, 17, 20):
        steps = max(6, 2 ** (21 - power))
        pairs = [[run(*stretch(2**power, steps), "-log_view", ranks=n) for n in (1, 2)] for _ in range(3)]
        one, two = (statistics.median(pair[i].event_seconds("TSStep") for pair in pairs) for i in (0, 1))
        share = statistics.median(pair[0].fft_seconds() / pair[0].event_seconds("TSStep") for pair in pairs)
        print(f"  2^{power:<4} {1e3 * one / steps:8.2f} {share:14.0%} {1e3 * two / steps:8.2f} {one / two:9.2f}")


def resident_bytes(points: int, ranks: int, snapshots: int) -> int:
    return ranks * run(*stretch(points, 12), f"output.snapshots={snapshots}", ranks=ranks).summary["peak_rank_bytes"]


def measure_memory() -> None:
    print("\nBytes per point over all ranks at 2^20 points, above a run of 256 points\n  ranks  snapshots  bytes")
    for ranks, snapshots in [(1, 1), (1, 12), (2, 12)]:
        extra = resident_bytes(2**20, ranks, snapshots) - resident_bytes(256, ranks, 1)
        print(f"  {ranks:5} {snapshots:10} {extra / 2**20:6.0f}")


def measure_transforms() -> None:
    print(
        "\nThe contests without the peer, the median of three runs\n  points  tolerance  CPU s     error  in transforms"
    )
    for contest in CONTESTS:
        settings = [f"grid.points={contest.ours[0]}", f"solver.tolerance={contest.ours[1]}", "-log_view"]
        runs = [run(*settings) for _ in range(3)]
        seconds, error = statistics.median(r.cpu_seconds for r in runs), true_error(runs[0].field, contest.reference)
        share = statistics.median(r.fft_seconds() / r.event_seconds("TSStep") for r in runs)
        print(f"  {contest.ours[0]:6} {contest.ours[1]:10.1e} {seconds:6.2f} {error:9.1e} {share:14.1%}")


def measure_ensemble() -> None:
    def solve(ranks: int, *arguments: str) -> dict:
        with tempfile.TemporaryDirectory() as folder:
            launch("run", ROOT / "inputs/coherence.yaml", "--out", folder, *arguments, ranks=ranks)
            return summary_of(folder)

    print("\nTwenty shots of inputs/coherence.yaml, in solve seconds\n  1 rank  2 ranks  speed-up  same results")
    solve(1, "--max-steps", "1")  # fills the cache of plans
    for _ in range(3):
        one, two = solve(1), solve(2)
        slow, fast = one["solve_seconds"], two["solve_seconds"]
        print(f"  {slow:6.2f} {fast:8.2f} {slow / fast:9.2f}  {one['results'] == two['results']}")


def measure_terms() -> None:
    terms = {
        "plain": [],
        "tapered dispersion": ["fiber.betas.0=(-11.83 - z) ps^2/km"],
        "saturating gain": ["fiber.gain=1 /m", "fiber.saturation_energy=1 nJ", "fiber.gain_bandwidth=50 nm"],
        "two polarisations": ["pulse.polarization.angle=30 deg"],
        "two, with lin-agrawal": ["pulse.polarization.angle=30 deg", "fiber.raman=lin-agrawal"],
    }
    print("\nMilliseconds per step on 2^14 points, the median of three runs")
    for name, keys in terms.items():
        seconds = statistics.median(run(*stretch(2**14, 250), *keys).summary["solve_seconds"] for _ in range(3))
        print(f"  {name:22} {1e3 * seconds / 250:5.2f}")


def main() -> None:
    parts = {
        "peer": compare_with_peer,
        "transforms": measure_transforms,
        "methods": compare_methods,
        "scaling": measure_scaling,
        "memory": measure_memory,
        "ensemble": measure_ensemble,
        "terms": measure_terms,
    }
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("parts", nargs="*", metavar="PART")
    chosen = parser.parse_args().parts or list(parts)
    if unknown := [name for name in chosen if name not in parts]:
        parser.error(f"no part {unknown[0]}; choose from {', '.join(parts)}")
    for name in chosen:
        parts[name]()
        sys.stdout.flush()


if __name__ == "__main__":
    main()
