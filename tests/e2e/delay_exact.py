"""The exact solution of a delay problem whose data are piecewise constant, and seeded problems of that kind.

Folding the interval onto one delay gives epsilon U'' = M U - F between the jumps, with M block triangular. So there
U = M^-1 F + exp(-S d) A + exp(-S d') B, with S = sqrt(M / epsilon), and d and d' the distances to the two ends.
Positions are fractions, since one rounding of x shows at epsilon = 1e-14.
"""

from bisect import bisect_right
from fractions import Fraction

import numpy as np
from scipy.linalg import expm, sqrtm


class Steps:
    """An array of functions of x that share their jumps."""

    def __init__(self, values, jumps=()):
        self.values, self.jumps = np.array(values, float), list(jumps)

    def __call__(self, x):
        return self.values[bisect_right(self.jumps, x)]

    def expressions(self):
        texts = np.vectorize(repr, otypes=[object])(self.values.astype(object))
        result = texts[-1]
        for jump, below in zip(self.jumps[::-1], texts[-2::-1], strict=True):
            result = f"if(x < {jump!r}, " + below + ", " + result + ")"
        return result.tolist()


class Exact:
    def __init__(self, epsilon, a, b, f, history, right, lower=0.0, upper=2.0, delay=1.0):
        self.terms = {"a": a, "b": b, "f": f, "history": history}
        self.input = {"app": "delay", "epsilon": epsilon, "right": list(right), "delay": delay}
        self.input |= {"domain": {"lower": lower, "upper": upper}}
        self.input |= {name: term.expressions() for name, term in self.terms.items()}
        self.n, self.epsilon = len(right), epsilon
        self.lower, self.upper, self.delay = map(Fraction, (lower, upper, delay))
        jumps = [upper, *(jump for term in self.terms.values() for jump in term.jumps)]
        self.offsets = sorted({0, self.delay, *((Fraction(jump) - self.lower) % self.delay for jump in jumps)})
        self.folds = [self.fold((start + end) / 2) for start, end in zip(self.offsets, self.offsets[1:], strict=False)]
        self.starts = np.cumsum([0, *(2 * len(level) for _, level in self.folds)])
        self.pieces = sorted((k, j) for j, (_, level) in enumerate(self.folds) for k in range(len(level) // self.n))
        self.breaks = [self.lower + k * self.delay + self.offsets[j] for k, j in self.pieces] + [self.upper]
        self.constants = self.join(history(lower), right)

    def fold(self, offset):
        """sqrt(M) and M^-1 F, for the points this far into each delay."""
        n, (a, b, f, history) = self.n, self.terms.values()
        points = [
            self.lower + offset + k * self.delay for k in range(-((self.lower + offset - self.upper) // self.delay))
        ]
        if not points:
            return np.zeros((0, 0)), np.zeros(0)
        matrix, source = np.diag(np.concatenate([a(x) for x in points])), np.concatenate([f(x) for x in points])
        source[:n] -= b(points[0]) @ history(points[0] - self.delay)
        for k in range(1, len(points)):
            matrix[k * n : (k + 1) * n, (k - 1) * n : k * n] = b(points[k])
        return sqrtm(matrix.T).T.real, np.linalg.solve(matrix, source)

    def affine(self, piece, x):
        """u and sqrt(epsilon) u' at x, as a matrix that acts on the constants followed by 1."""
        (k, j), n = self.pieces[piece], self.n
        root, level = self.folds[j]
        distances = [float(abs(x - end)) / self.epsilon**0.5 for end in self.breaks[piece : piece + 2]]
        left, right = (expm(-root * min(distance, 80 / root.diagonal().min())) for distance in distances)
        own, matrix = slice(k * n, (k + 1) * n), np.zeros((2 * n, self.starts[-1] + 1))
        matrix[:, self.starts[j] : self.starts[j + 1]] = np.block(
            [[left[own], right[own]], [-root[own] @ left, root[own] @ right]]
        )
        matrix[:n, -1] = level[own]
        return matrix

    def join(self, left, right):
        n, last = self.n, len(self.pieces) - 1
        ends = [self.affine(0, self.lower)[:n], self.affine(last, self.upper)[:n]]
        joints = [self.affine(p, self.breaks[p + 1]) - self.affine(p + 1, self.breaks[p + 1]) for p in range(last)]
        rows = np.vstack(ends + joints)
        wanted = np.r_[left, right, np.zeros(2 * n * last)]
        return np.r_[np.linalg.solve(rows[:, :-1], wanted - rows[:, -1]), 1]

    def __call__(self, points):
        pieces = [min(bisect_right(self.breaks, x), len(self.pieces)) - 1 for x in points]
        return np.array(
            [self.affine(p, Fraction(x))[: self.n] @ self.constants for p, x in zip(pieces, points, strict=True)]
        )

    def points(self, random, count):
        """Points at all depths of all layers."""
        depths = random.choice([-1, 1], count) * self.epsilon**0.5 * 10 ** random.uniform(-2, 1.3, count)
        points = np.array([float(self.breaks[i]) for i in random.integers(len(self.breaks), size=count)]) + depths
        inside = (points > self.lower) & (points < self.upper)
        return np.where(inside, points, random.uniform(float(self.lower), float(self.upper), count)).tolist()


def random_problem(random):
    n, lower, length = int(random.integers(1, 4)), random.uniform(-2, 2), random.uniform(0.5, 4)
    delay = length / random.uniform(0.7, 4.5)

    def steps(least, most, shape, start=lower, width=length):
        jumps = sorted(random.uniform(start, start + width, random.integers(2)).tolist())
        return Steps(random.uniform(least, most, (len(jumps) + 1, *shape)), jumps)

    a, b, f = steps(1, 10, [n]), steps(-0.9 / n, 0, [n, n]), steps(-5, 5, [n])
    history, right = steps(-1, 1, [n], lower - delay, delay), random.uniform(-1, 1, n).tolist()
    return Exact(10 ** random.uniform(-14, 0), a, b, f, history, right, lower, lower + length, delay)
