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
Places places_at(size_t count, const double *time);
void places_set_species(Places *places, int species, FoveaVariable values);

// An absent formula gives zeros.
void term_evaluate(const Term *term, const Places *places, double *values);
bool term_uses(const Term *term, int variable);
bool term_varies_in_space(const Term *term);
bool term_uses_species(const Term *term);

// As term_evaluate, and notes a value that is not finite, or is negative if `sign` forbids that. Not collective.
void term_evaluate_checked(const Term *term, const Places *places, FoveaSign sign, int dimensions, double *values,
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

void terms_create(const Settings *settings, Terms *terms);
void terms_destroy(Terms *terms);
bool terms_have_constant_jacobian(const Terms *terms);
// Whether the source of species `of` depends on species `by`, and its derivative by that one.
bool terms_couple(const Terms *terms, int of, int by);
void terms_slope(const Terms *terms, int of, int by, const Places *places, double *values);
// The derivative in time of a boundary's value.
void terms_value_rate(const Terms *terms, const Boundary *boundary, int species, const Places *places, double *values);

// Every term of the settings, absent ones too.
void terms_visit(const Settings *settings, void (*visit)(const Term *term, void *context), void *context);
