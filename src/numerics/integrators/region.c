#include "numerics/integrators/region.h"

#include <stddef.h>

enum { ANGLES = 1025, MAX_HINTS = 512 };

Region region_of(const Integrator *method) {
  Region region = {method};
  if (!method->is_multistep) {
    tableau_stability_function(&method->tableau, &region.numerator, &region.denominator);
    return region;
  }
  region.numerator = multistep_rho(&method->multistep);
  region.denominator = multistep_sigma(&method->multistep);
  polynomial_trim(&region.denominator);
  polynomial_cancel(&region.numerator, &region.denominator);
  return region;
}

static void solve_from_last(Region *region, const Polynomial *p) {
  polynomial_solve(p, region->root_count == p->degree, region->roots);
  region->root_count = p->degree;
}

static Polynomial characteristic(const Multistep *method, Wide z) {
  const Polynomial rho = multistep_rho(method), sigma = multistep_sigma(method);
  return polynomial_less(&rho, z, &sigma);
}

double region_amplification(Region *region, Wide z) {
  const Integrator *method = region->method;
  if (!method->is_multistep && tableau_kind(&method->tableau) == TABLEAU_EXPLICIT && method->tableau.stages > 12)
    return (double)wide_abs(tableau_amplification(&method->tableau, z, NULL));
  if (!method->is_multistep)
    return (double)(wide_abs(polynomial_at(&region->numerator, z)) / wide_abs(polynomial_at(&region->denominator, z)));
  const Polynomial p = characteristic(&method->multistep, z);
  if (p.c[p.degree] == 0) return INFINITY;
  solve_from_last(region, &p);
  long double largest = 0;
  for (int i = 0; i < p.degree; i++) largest = fmaxl(largest, wide_abs(region->roots[i]));
  return (double)largest;
}

int region_locus(Region *region, double angle, Root *points) {
  const Wide w = angle == M_PI ? -1 : cexpl(I * (long double)angle);
  const Polynomial *above = &region->numerator, *below = &region->denominator;
  Polynomial p = region->method->is_multistep
                     ? (Polynomial){1,
                                    {polynomial_at(above, w), -polynomial_at(below, w)},
                                    {polynomial_noise_at(above, w), polynomial_noise_at(below, w)}}
                     : polynomial_less(above, w, below);
  while (p.degree > 0 && wide_abs(p.c[p.degree]) <= p.noise[p.degree]) p.degree--;
  solve_from_last(region, &p);
  for (int i = 0; i < p.degree; i++)
    points[i] = (Root){region->roots[i], 1, polynomial_root_noise(&p, region->roots[i])};
  return p.degree;
}

typedef struct {
  Integrator method;
  Wide direction;
} Ray;

static double excess_on_ray(void *context, double distance) {
  const Ray *ray = context;
  if (ray->method.is_multistep) {
    const Polynomial p = characteristic(&ray->method.multistep, distance * ray->direction);
    return polynomial_root_excess(&p);
  }
  double noise;
  const long double size = wide_abs(tableau_amplification(&ray->method.tableau, distance * ray->direction, &noise));
  // Where the terms of R cancel beyond all precision, or it overflows, a computed step does the same.
  return size > 1e10 && !(noise < size) ? INFINITY : (double)((size - 1) / noise);
}

// The distances at which the locus meets a ray. A tableau's locus meets the real axis only at the angles 0 and pi.
static int find_crossings(Region *region, Wide direction, double *distances) {
  int count = 0;
  Wide before = 0;
  for (int i = 0; i < ANGLES; i += region->method->is_multistep ? 1 : ANGLES - 1) {
    Root points[POLYNOMIAL_MAX_DEGREE];
    const int found = region_locus(region, M_PI * i / (ANGLES - 1), points);
    for (int k = 0; k < found && count < MAX_HINTS; k++) {
      const Wide z = points[k].at / direction;
      const bool on_ray = fabsl(cimagl(z)) <= 4 * points[k].noise;
      const bool crossed = region->method->is_multistep && cimagl(z) * cimagl(before) < 0;
      const long double distance = creall(on_ray ? z : z + (before - z) * cimagl(z) / cimagl(z - before));
      if ((crossed || (on_ray && i % (ANGLES - 1) == 0)) && distance > 4 * points[k].noise)
        distances[count++] = (double)distance;
      before = on_ray ? creall(z) : z;
    }
  }
  return count;
}

static Intervals scan_ray(Region *region, Wide direction) {
  double hints[MAX_HINTS];
  Ray rounded = {*region->method, direction}, exact = rounded;
  exact.method.tableau.rounding = exact.method.multistep.rounding = 0;
  return scan_stable_intervals(
      &(Scan){excess_on_ray, &rounded, &exact, 1e-6, 1e7, 1.03, find_crossings(region, direction, hints), hints});
}

static long double angle_from_negative_axis(Wide z) { return atan2l(fabsl(cimagl(z)), -creall(z)); }

// The point of the locus at the largest angle beyond the imaginary axis, less its noise. Returns that angle, which is
// not positive if the point may lie on or right of the axis.
static double deepest_point(Region *region, double angle, Wide *deepest) {
  Root points[POLYNOMIAL_MAX_DEGREE];
  const int count = region_locus(region, angle, points);
  double reach = -M_PI;
  for (int i = 0; i < count; i++) {
    if (wide_abs(points[i].at) <= 2 * points[i].noise) continue;
    const long double own =
        M_PI_2 - angle_from_negative_axis(points[i].at) - 2 * points[i].noise / wide_abs(points[i].at);
    if (own > reach) reach = (double)own, *deepest = points[i].at;
  }
  return reach;
}

static double reach_of_locus(void *region, double angle) { return deepest_point(region, angle, &(Wide){0}); }

// Every point of the locus has unstable neighbours, so the wedge ends at the first of them.
static double locus_free_degrees(Region *region) {
  double angles[ANGLES], work[ANGLES], angle;
  for (int i = 0; i < ANGLES; i++) angles[i] = M_PI * i / (ANGLES - 1);
  if (scan_maximum(reach_of_locus, region, ANGLES, angles, work, &angle) <= 0) return 90;
  Wide deepest = I;
  deepest_point(region, angle, &deepest);
  return (double)angle_from_negative_axis(deepest) * 180 / M_PI;
}

static double find_stiff_limit(const Region *region) {
  const Polynomial *above = &region->numerator, *below = &region->denominator;
  if (above->degree > below->degree) return INFINITY;
  if (region->method->is_multistep) {
    Polynomial sigma = multistep_sigma(&region->method->multistep);
    Root roots[POLYNOMIAL_MAX_DEGREE];
    polynomial_trim(&sigma);
    if (polynomial_roots(&sigma, roots) == 0) return INFINITY;
    return fabsl(wide_abs(roots[0].at) - 1) <= roots[0].noise ? 1 : (double)wide_abs(roots[0].at);
  }
  if (above->degree < below->degree) return 0;
  const long double top = creall(above->c[above->degree]), bottom = creall(below->c[below->degree]);
  const bool is_one = fabsl(fabsl(top) - fabsl(bottom)) <= above->noise[above->degree] + below->noise[below->degree];
  return is_one ? copysign(1, (double)(top / bottom)) : (double)(top / bottom);
}

RegionFacts region_facts(Region *region) {
  const Integrator *method = region->method;
  const bool has_origin = !method->is_multistep || multistep_is_zero_stable(&method->multistep, NULL);
  const double degrees = has_origin ? locus_free_degrees(region) : 0, some_distance = M_LN2;
  RegionFacts facts = {.stiff_limit = find_stiff_limit(region)};
  // Without the locus in it, the left half-plane is stable all over or nowhere.
  facts.a_stable =
      degrees == 90 && fabs(facts.stiff_limit) <= 1 && !(excess_on_ray(&(Ray){*method, -1}, some_distance) > 1);
  facts.l_stable = facts.a_stable && facts.stiff_limit == 0;
  facts.real = facts.a_stable ? (Intervals){1, {0}, {INFINITY}} : scan_ray(region, -1);
  facts.imaginary = facts.a_stable ? facts.real : scan_ray(region, I);
  facts.alpha_degrees = isinf(intervals_limit(&facts.real)) ? degrees : 0;
  return facts;
}
