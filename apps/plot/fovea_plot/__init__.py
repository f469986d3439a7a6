"""Figures of Fovea runs. Each app has a module with `draw(result)` and, where it has a history, `animate(result)`."""
