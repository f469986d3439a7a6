// Advection, diffusion and reaction of up to eight species, each of which obeys
//
//   du/dt + div(v u) = div(D grad u) + f(x, t, u1, u2, ...)
//
// D is the key `diffusivity`, f is `source`, v is `velocity`, which all species share, and u at t = 0 is `initial`.
// Without `end_time`, du/dt is 0. Each part of `domain.boundary` is periodic, or gives each species one of
//
//   u = value        D du/dn = flux + transfer (ambient - u)
//
// with n pointing out. So `flux` is what diffuses in, and the flow carries v . n u out besides. A term that the input
// leaves out is 0. space.h says how a box or a mesh turns this into equations that the solvers can take.
#pragma once

#include "base/fault.h"
#include "harness/input/input.h"

enum { MAX_SPECIES = 8, MAX_BOUNDARIES = 256, KEY_LENGTH = 160 };

// The variables of all formulas start with x, y, z and t. A source goes on with the species, and a boundary's data with
// the outward normal.
enum {
  VARIABLE_T = 3,
  VARIABLE_SPECIES,
  VARIABLE_U = VARIABLE_SPECIES + MAX_SPECIES, // another name of the first species
  VARIABLE_COUNT,
  VARIABLE_NORMAL = VARIABLE_SPECIES,
  VARIABLE_NONE = VARIABLE_NORMAL + 3, // "none" in a list, for a species that has another kind of condition
};

// A formula, or NULL if the input has none, and its key for messages.
typedef struct {
  const FoveaFormula *formula;
  char key[KEY_LENGTH];
} DiffusionTerm;

// Either `value`, or any of the others.
typedef struct {
  DiffusionTerm value, flux, transfer, ambient;
} DiffusionCondition;

typedef struct {
  const char *name; // NULL for the general one
  bool given, periodic;
  DiffusionCondition of[MAX_SPECIES];
} DiffusionBoundary;

typedef struct {
  int species;
  DiffusionTerm diffusivity[MAX_SPECIES], source[MAX_SPECIES], initial[MAX_SPECIES];
  int velocity_count; // 0 without advection
  DiffusionTerm velocity[3];
  int boundary_count; // of named ones. The general one follows them, and holds wherever none applies, if it is `given`.
  DiffusionBoundary boundaries[MAX_BOUNDARIES + 1];
  double end_time; // 0 for a steady problem
} DiffusionEquation;

// "u" for a lone species, and else "u1", "u2" and so on.
const char *diffusion_species_name(const DiffusionEquation *equation, int species);
// Every term, absent ones too.
void diffusion_visit_terms(const DiffusionEquation *equation, void (*visit)(const DiffusionTerm *term, void *context),
                           void *context);

// Many points at which to evaluate a term. Fill the coordinates, and the species or the normal; the rest read as 0.
typedef struct {
  size_t count;
  FoveaVariable variables[VARIABLE_COUNT];
} DiffusionPlaces;

// `time` must outlive the places.
DiffusionPlaces diffusion_places_at(size_t count, const double *time);
void diffusion_set_species(DiffusionPlaces *places, int species, FoveaVariable values);

// An absent formula gives zeros.
void diffusion_evaluate(const DiffusionTerm *term, const DiffusionPlaces *places, double *values);
bool diffusion_uses(const DiffusionTerm *term, int variable);
bool diffusion_varies_in_space(const DiffusionTerm *term);
bool diffusion_uses_species(const DiffusionTerm *term);

// As diffusion_evaluate, and notes a value that is not finite, or is negative if `sign` forbids that. Not collective.
void diffusion_evaluate_checked(const DiffusionTerm *term, const DiffusionPlaces *places, FoveaSign sign,
                                int dimensions, double *values, Fault *fault);

// The derivatives of the terms, and what those say about the equation.
typedef struct {
  const DiffusionEquation *equation;
  bool reacts;                                                // some source depends on a species
  bool nonlinear;                                             // and so does its slope
  bool operator_changes;                                      // a diffusivity, velocity or transfer depends on t
  bool values_change;                                         // a boundary value does
  bool load_changes;                                          // an inflow does, or a source that depends on no species
  FoveaFormula *slopes[MAX_SPECIES][MAX_SPECIES + 1];         // of each source, by each species and by u
  FoveaFormula *value_rates[MAX_BOUNDARIES + 1][MAX_SPECIES]; // of each boundary's values, by t
} DiffusionTerms;

void diffusion_terms_create(const DiffusionEquation *equation, DiffusionTerms *terms);
void diffusion_terms_destroy(DiffusionTerms *terms);
bool diffusion_jacobian_is_constant(const DiffusionTerms *terms);
// Whether the source of species `of` depends on species `by`, and its derivative by that one.
bool diffusion_couples(const DiffusionTerms *terms, int of, int by);
void diffusion_slope(const DiffusionTerms *terms, int of, int by, const DiffusionPlaces *places, double *values);
// The derivative in time of a boundary's value.
void diffusion_value_rate(const DiffusionTerms *terms, const DiffusionBoundary *boundary, int species,
                          const DiffusionPlaces *places, double *values);
