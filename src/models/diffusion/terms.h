// The input's formulas at many points at once, their derivatives, and the report of values that cannot be used.
#pragma once

#include "base/fault.h"
#include "models/diffusion/settings.h"

// Fill the coordinates, and the species or the normal. What is left out reads as 0.
typedef struct {
  size_t count;
  FoveaVariable variables[VARIABLE_COUNT];
} Places;

// `time` must outlive the places.
Places diffusion_places_at(size_t count, const double *time);
void diffusion_set_species(Places *places, int species, FoveaVariable values);

// An absent formula gives zeros.
void diffusion_evaluate(const Term *term, const Places *places, double *values);
bool diffusion_uses(const Term *term, int variable);
bool diffusion_varies_in_space(const Term *term);
bool diffusion_uses_species(const Term *term);

// As diffusion_evaluate, and notes a value that is not finite, or is negative if `sign` forbids that. Not collective.
void diffusion_evaluate_checked(const Term *term, const Places *places, FoveaSign sign, int dimensions, double *values,
                                Fault *fault);

typedef struct {
  const Settings *settings;
  bool reacts;                                                // some source depends on a species
  bool nonlinear;                                             // and so does its slope
  bool operator_changes;                                      // a diffusivity, velocity or transfer depends on t
  bool values_change;                                         // a boundary value does
  FoveaFormula *slopes[MAX_SPECIES][MAX_SPECIES + 1];         // of each source, by each species and by u
  FoveaFormula *value_rates[MAX_BOUNDARIES + 1][MAX_SPECIES]; // the general boundary's come last
} Terms;

void diffusion_terms_create(const Settings *settings, Terms *terms);
void diffusion_terms_destroy(Terms *terms);
bool diffusion_jacobian_is_constant(const Terms *terms);
// Whether the source of species `of` depends on species `by`, and its derivative by that one.
bool diffusion_couples(const Terms *terms, int of, int by);
void diffusion_slope(const Terms *terms, int of, int by, const Places *places, double *values);
// The derivative in time of a boundary's value.
void diffusion_value_rate(const Terms *terms, const Boundary *boundary, int species, const Places *places,
                          double *values);

// Every term of the settings, absent ones too.
void diffusion_visit_terms(const Settings *settings, void (*visit)(const Term *term, void *context), void *context);
