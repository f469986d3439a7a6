#include "numerics/integrators/polynomial.h"

#include <stdlib.h>

enum { MAX_SWEEPS = 200 };

Wide polynomial_at(const Polynomial *p, Wide z) {
  Wide sum = 0;
  for (int k = p->degree; k >= 0; k--) sum = sum * z + p->c[k];
  return sum;
}

long double polynomial_noise_at(const Polynomial *p, Wide z) {
  const long double radius = wide_abs(z);
  long double sum = 0;
  for (int k = p->degree; k >= 0; k--) sum = sum * radius + p->noise[k];
  return sum;
}

Polynomial polynomial_derivative(const Polynomial *p) {
  Polynomial slope = {.degree = p->degree > 0 ? p->degree - 1 : 0};
  for (int k = 1; k <= p->degree; k++) {
    slope.c[k - 1] = k * p->c[k];
    slope.noise[k - 1] = k * p->noise[k];
  }
  return slope;
}

Polynomial polynomial_less(const Polynomial *p, Wide factor, const Polynomial *q) {
  Polynomial difference = *p;
  for (int k = p->degree + 1; k <= q->degree; k++) difference.c[k] = difference.noise[k] = 0;
  if (q->degree > p->degree) difference.degree = q->degree;
  for (int k = 0; k <= q->degree; k++) {
    difference.c[k] -= factor * q->c[k];
    difference.noise[k] += wide_abs(factor) * q->noise[k];
  }
  return difference;
}

void polynomial_trim(Polynomial *p) {
  for (int k = 0; k <= p->degree; k++)
    if (wide_abs(p->c[k]) <= p->noise[k]) p->c[k] = p->noise[k] = 0;
  while (p->degree > 0 && p->c[p->degree] == 0) p->degree--;
}

// Each edge of the Newton polygon gives a circle that lies near as many roots as the edge is long.
static void guess_roots(const Polynomial *p, int zeros, Wide *roots) {
  for (int from = zeros, to; from < p->degree; from = to) {
    long double radius = INFINITY;
    to = p->degree;
    for (int k = from + 1; k <= p->degree; k++) {
      const long double candidate = powl(wide_abs(p->c[from]) / wide_abs(p->c[k]), 1.0L / (k - from));
      if (candidate <= radius) radius = candidate, to = k;
    }
    for (int k = from; k < to; k++) roots[k] = radius * cexp(I * (2 * M_PI * (k - from) / (to - from) + 0.7 + from));
  }
}

// One step of the Aberth-Ehrlich iteration. Returns whether the root had already converged.
static bool improve_root(const Polynomial *p, Wide *roots, int i) {
  const Wide z = roots[i];
  const long double radius = wide_abs(z);
  Wide value = 0, slope = 0, repulsion = 0;
  long double size = 0;
  for (int k = p->degree; k >= 0; k--) {
    slope = slope * z + value;
    value = value * z + p->c[k];
    size = size * radius + fabsl(creall(p->c[k])) + fabsl(cimagl(p->c[k]));
  }
  if (wide_abs(value) <= 8 * LDBL_EPSILON * size) return true;
  for (int j = 0; j < p->degree; j++)
    if (roots[j] != z) repulsion += 1 / (z - roots[j]);
  const Wide divisor = slope - value * repulsion;
  roots[i] = divisor != 0 ? z - value / divisor : z + (1 + radius) * 1e-3L * I;
  return false;
}

static bool iterate_roots(const Polynomial *p, int zeros, int sweeps, Wide *roots) {
  bool settled[POLYNOMIAL_MAX_DEGREE] = {false}, all = false;
  for (int sweep = 0; sweep < sweeps && !all; sweep++) {
    all = true;
    for (int i = zeros; i < p->degree; i++) {
      if (!settled[i]) settled[i] = improve_root(p, roots, i);
      all = all && settled[i];
    }
  }
  return all;
}

void polynomial_solve(const Polynomial *p, bool guessed, Wide *roots) {
  int zeros = 0;
  while (zeros < p->degree && p->c[zeros] == 0) roots[zeros++] = 0;
  if (guessed && zeros == 0 && iterate_roots(p, 0, MAX_SWEEPS / 10, roots)) return;
  guess_roots(p, zeros, roots);
  iterate_roots(p, zeros, MAX_SWEEPS, roots);
}

// The distance at which some term of the Taylor series about z has grown to the noise.
double polynomial_root_noise(const Polynomial *p, Wide z) {
  const long double noise = polynomial_noise_at(p, z);
  Wide taylor[POLYNOMIAL_MAX_DEGREE + 1];
  long double distance = INFINITY, power = 1;
  for (int k = 0; k <= p->degree; k++) taylor[k] = p->c[k];
  for (int m = 0; m <= p->degree; m++) {
    for (int k = p->degree - 1; k >= m; k--) taylor[k] += z * taylor[k + 1];
    if (m == 0) continue;
    power *= distance;
    if (taylor[m] == 0 || wide_abs(taylor[m]) * power <= noise) continue;
    power = noise / wide_abs(taylor[m]);
    distance = m == 1 ? power : powl(power, 1.0L / m);
  }
  return (double)distance;
}

// Whether p has, within its noise, a root of this multiplicity near root->at, which then moves onto it.
static bool is_multiple_root(const Polynomial *p, Root *root) {
  Polynomial simple = *p;
  for (int m = 1; m < root->multiplicity; m++) simple = polynomial_derivative(&simple);
  const Polynomial slope = polynomial_derivative(&simple);
  for (int step = 0; step < 8 && polynomial_at(&slope, root->at) != 0; step++)
    root->at -= polynomial_at(&simple, root->at) / polynomial_at(&slope, root->at);
  root->noise = polynomial_root_noise(&simple, root->at);
  Polynomial lower = *p;
  for (int m = 0; m < root->multiplicity; m++, lower = polynomial_derivative(&lower))
    if (!(wide_abs(polynomial_at(&lower, root->at)) <= 2 * polynomial_noise_at(&lower, root->at))) return false;
  return true;
}

// The root that the first of these points belongs to. Its other points move to the front too.
static Root take_root(const Polynomial *p, int count, Wide *points) {
  const Root alone = {points[0], 1, polynomial_root_noise(p, points[0])};
  int near = 1;
  for (; near < count; near++) {
    int best = near;
    for (int j = near + 1; j < count; j++)
      if (wide_abs(points[j] - alone.at) < wide_abs(points[best] - alone.at)) best = j;
    const Wide point = points[best];
    if (wide_abs(point - alone.at) > 8 * alone.noise) break;
    points[best] = points[near];
    points[near] = point;
  }
  for (; near > 1; near--) {
    Root cluster = {.multiplicity = near};
    for (int j = 0; j < near; j++) cluster.at += points[j] / near;
    if (is_multiple_root(p, &cluster) && wide_abs(cluster.at - alone.at) <= 8 * alone.noise) return cluster;
  }
  return alone;
}

static int by_falling_modulus(const void *first, const void *second) {
  const Wide a = ((const Root *)first)->at, b = ((const Root *)second)->at;
  const long double excess = wide_abs(b) - wide_abs(a);
  if (fabsl(excess) > 1e-12L * wide_abs(a)) return excess > 0 ? 1 : -1;
  if (creall(a) != creall(b)) return creall(a) < creall(b) ? 1 : -1;
  return (cimagl(a) < cimagl(b)) - (cimagl(a) > cimagl(b));
}

int polynomial_roots(const Polynomial *p, Root *roots) {
  Wide points[POLYNOMIAL_MAX_DEGREE];
  int count = 0;
  polynomial_solve(p, false, points);
  for (int done = 0; done < p->degree; done += roots[count++].multiplicity)
    roots[count] = take_root(p, p->degree - done, points + done);
  qsort(roots, count, sizeof(Root), by_falling_modulus);
  return count;
}

// Divides by z - root. Each coefficient comes from whichever end gives it with less noise.
static void deflate(Polynomial *p, const Root *root) {
  const Polynomial whole = *p;
  const long double radius = wide_abs(root->at);
  Wide value = 0;
  long double noise = 0;
  p->c[p->degree] = p->noise[p->degree] = 0;
  p->degree--;
  for (int k = p->degree; k >= 0; k--) {
    p->noise[k] = noise = whole.noise[k + 1] + radius * noise + root->noise * wide_abs(value);
    p->c[k] = value = whole.c[k + 1] + root->at * value;
  }
  value = noise = 0;
  for (int k = 0; k <= p->degree && radius > 0; k++) {
    value = (value - whole.c[k]) / root->at;
    noise = (noise + whole.noise[k] + root->noise * wide_abs(value)) / radius;
    if (noise < p->noise[k]) p->c[k] = value, p->noise[k] = noise;
  }
}

static bool shares_root(const Polynomial *p, const Root *root) {
  const Polynomial slope = polynomial_derivative(p);
  const long double slack = root->noise * wide_abs(polynomial_at(&slope, root->at));
  // A root that the noise has smeared out could be matched with anything.
  return p->degree > 0 && root->noise <= 0.02L * wide_abs(root->at) &&
         wide_abs(polynomial_at(p, root->at)) <= polynomial_noise_at(p, root->at) + slack;
}

void polynomial_cancel(Polynomial *p, Polynomial *q) {
  Root roots[POLYNOMIAL_MAX_DEGREE];
  const int count = polynomial_roots(q, roots);
  for (int i = 0; i < count; i++) {
    for (int m = 0; m < roots[i].multiplicity && shares_root(p, &roots[i]); m++) {
      deflate(p, &roots[i]);
      deflate(q, &roots[i]);
    }
  }
  for (int k = 0; k <= p->degree; k++) p->c[k] = creall(p->c[k]);
  for (int k = 0; k <= q->degree; k++) q->c[k] = creall(q->c[k]);
}

double polynomial_root_excess(const Polynomial *p) {
  if (wide_abs(p->c[p->degree]) <= p->noise[p->degree]) return INFINITY;
  Root roots[POLYNOMIAL_MAX_DEGREE];
  const int count = polynomial_roots(p, roots);
  double worst = -INFINITY;
  for (int i = 0; i < count; i++) {
    const double excess = (double)((wide_abs(roots[i].at) - 1) / roots[i].noise);
    worst = fmax(worst, roots[i].multiplicity > 1 && excess >= -1 ? INFINITY : excess);
  }
  return worst;
}
