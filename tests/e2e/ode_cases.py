"""Systems with exact solutions, and the measure of `accuracy`."""

import numpy as np


def system(equations, initial, end_time, **more):
    return {"app": "ode", "equations": equations, "initial": initial, "end_time": end_time, **more}


def coupled(stiffness=1, **more):
    """Nonlinear and time-dependent, with the solution `coupled_solution` at any stiffness."""
    equations = {"x": "-2*t*x^2 + x*sin(y - cos(3*t))", "y": f"-3*sin(3*t) - {stiffness}*(1 + x^2)*(y - cos(3*t))"}
    return system(equations, {"x": 1, "y": 1}, 2, **more)


def coupled_solution(t):
    return {"x": 1 / (1 + t**2), "y": np.cos(3 * t)}


def oscillator(end_time=10, **more):
    return system({"x": "v", "v": "-x"}, {"x": 0, "v": 1}, end_time, **more)


def oscillator_solution(t):
    return {"x": np.sin(t), "v": np.cos(t)}


def error_of(table, solution):
    """The largest error of an exported unknown over that unknown's largest size."""
    return max(np.abs(table[name] - exact).max() / np.abs(exact).max() for name, exact in solution(table["t"]).items())
