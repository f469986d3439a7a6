"""The two cases of gpe_speed.py by XMDS2 (Debian's xmds2), in the interaction picture, with patient FFTW plans."""

import functools
import re
import subprocess
from pathlib import Path

import h5py
import numpy as np
from launching import BUILD, ENVIRONMENT

HOME = BUILD.resolve() / "peers/xmds"
SCRIPT = """<?xml version="1.0" encoding="UTF-8"?>
<simulation xmds-version="2">
  <name>{name}</name>
  <features>
    <auto_vectorise/> <fftw plan="patient"/> <validation kind="run-time"/>
    <globals><![CDATA[ clock_t began; real shift = 0, before = 0, scale; ]]></globals>
    <arguments>
      <argument name="span" type="real" default_value="1"/>
    </arguments>
  </features>
  <geometry>
    <propagation_dimension>t</propagation_dimension>
    <transverse_dimensions>
      <dimension name="y" lattice="{points}" domain="(-{reach}, {reach})"/>
      <dimension name="x" lattice="{points}" domain="(-{reach}, {reach})"/>
    </transverse_dimensions>
  </geometry>
  <vector name="trap" type="real">
    <components>V</components> <initialisation><![CDATA[ V = {trap}; ]]></initialisation>
  </vector>
  <vector name="wave" type="complex">
    <components>psi</components> <initialisation><![CDATA[ psi = {start}; ]]></initialisation>
  </vector>
  <computed_vector name="total" dimensions="" type="real">
    <components>atoms</components>
    <evaluation><dependencies basis="ky kx">wave</dependencies> <![CDATA[ atoms = mod2(psi); ]]></evaluation>
  </computed_vector>
  <sequence>
    <filter><![CDATA[ began = clock(); ]]></filter>
    <integrate algorithm="{method}" interval="span" {control}>
      {filters}
      <operators>
        <integration_vectors>wave</integration_vectors> <dependencies>trap</dependencies>
        <operator kind="ip" type="{kind}" dimensions="x">
          <operator_names>X</operator_names> <![CDATA[ X = -0.5 * {unit} * kx * kx; ]]>
        </operator>
        <operator kind="ip" type="{kind}" dimensions="y">
          <operator_names>Y</operator_names> <![CDATA[ Y = -0.5 * {unit} * ky * ky; ]]>
        </operator>
        <![CDATA[ dpsi_dt = X[psi] + Y[psi] - {unit} * (V - shift + {interaction} * mod2(psi)) * psi; ]]>
      </operators>
    </integrate>
    <filter><![CDATA[ printf("seconds %g", (double)(clock() - began) / CLOCKS_PER_SEC); ]]></filter>
    <breakpoint filename="{name}.xsil" format="hdf5"><dependencies basis="y x">wave</dependencies></breakpoint>
  </sequence>
  <output filename="unused.xsil"/>
</simulation>
"""
# The shift follows the chemical potential. Without that, the norm's drift within a step would bias the answer.
NORMALISING = """<filters where="step end">
  <filter><dependencies>total</dependencies>
    <![CDATA[ shift -= log(atoms) / (4 * (t - before)); before = t; scale = 1 / sqrt(atoms); ]]></filter>
  <filter><dependencies basis="ky kx">wave</dependencies> <![CDATA[ psi *= scale; ]]></filter>
</filters>"""
# Each potential is given less an estimate of the mean field, which lets XMDS2 take longer steps.
DYNAMICS_SHIFT, CHEMICAL_POTENTIAL = 7, (500 / np.pi) ** 0.5
CASES = {
    "dynamics": {
        **{"points": 256, "reach": 12, "interaction": 100, "unit": "i", "kind": "imaginary", "filters": ""},
        "trap": f"(x*x + 1.5*y*y) / 2 - {DYNAMICS_SHIFT}",
        "start": "exp(-((x - 1)*(x - 1) + y*y) / 8) / sqrt(4 * M_PI)",
    },
    "ground": {
        **{"points": 128, "reach": 10, "interaction": 500, "unit": "1.0", "kind": "real", "filters": NORMALISING},
        "trap": f"(x*x + y*y) / 2 - {CHEMICAL_POTENTIAL}",
        "start": f"sqrt(fmax({CHEMICAL_POTENTIAL} - (x*x + y*y) / 2, 0) / 500)",
    },
}


@functools.cache
def compiled(case: str, method: str, setting: str) -> Path:
    name = re.sub(r"\W", "_", f"{case}_{method}_{setting}")
    control = f'{"tolerance" if method.startswith("A") else "steps"}="{setting}"'
    HOME.mkdir(parents=True, exist_ok=True)
    if not (HOME / name).exists():
        (HOME / f"{name}.xmds").write_text(SCRIPT.format(name=name, method=method, control=control, **CASES[case]))
        subprocess.run(["xmds2", f"{name}.xmds"], cwd=HOME, check=True, stdout=subprocess.DEVNULL)
    subprocess.run([HOME / name, "--span=1e-3"], cwd=HOME, check=True, capture_output=True)  # makes plans
    return HOME / name


def solve(case: str, method: str, span: float, setting: float) -> tuple[float, np.ndarray]:
    """The seconds of its steps, and the field. The setting is a tolerance, or a number of steps."""
    program = compiled(case, method, f"{setting:.1e}" if method.startswith("A") else f"{setting:.0f}")
    command = [str(program), f"--span={span}"]
    report = subprocess.run(command, cwd=HOME, env=ENVIRONMENT, check=True, capture_output=True, text=True).stdout
    with h5py.File(program.with_suffix(".h5")) as file:
        field = file["1/psiR"][()] + 1j * file["1/psiI"][()]
    [seconds] = re.findall(r"seconds ([\d.]+)", report)
    return float(seconds), field * np.exp(-1j * DYNAMICS_SHIFT * span * (case == "dynamics"))
