// The stability region of a Runge-Kutta or multistep method: the z = h lambda for which y' = lambda y stays bounded.
#pragma once

#include "numerics/integrators/catalogue.h"
#include "numerics/integrators/scan.h"

typedef struct {
  const Integrator *method;
  // In lowest terms: R(z) for a tableau; rho(w) / sigma(w) for a multistep method.
  Polynomial numerator, denominator;
  Wide roots[POLYNOMIAL_MAX_DEGREE]; // the last that were found, from which the next search starts
  int root_count;
} Region;

// The method must outlive the region.
Region region_of(const Integrator *method);

// The largest factor by which a step multiplies a solution.
double region_amplification(Region *region, Wide z);
// The boundary locus: the points at which a step multiplies a solution by exp(i angle). Returns how many there are.
int region_locus(Region *region, double angle, Root *points);

typedef struct {
  Intervals real, imaginary; // the stable parts of the negative real and the positive imaginary axis, as distances
  double alpha_degrees;      // of the largest stable wedge about the negative real axis
  double stiff_limit;        // as z grows: of R(z), or of the largest modulus of a multistep method's roots
  bool a_stable, l_stable;
} RegionFacts;

RegionFacts region_facts(Region *region);
