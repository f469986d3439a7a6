// The checked input, in the form that the model uses.
#pragma once

#include "harness/fovea.h"
#include "numerics/spectral/grid.h"

enum { AXES = SPECTRAL_MAX_AXES, TIME = AXES, VARIABLES }; // of a potential: x, y, z, t
enum { MOST_COMPONENTS = 8, LONGEST_AXIS = 1 << 30 };

// The first knob is the number of points over all axes. The state has the shape.
enum { KNOB_POINTS, KNOB_TOLERANCE, KNOB_LONGEST_STEP, KNOB_RESIDUAL };

// The Hamiltonian's terms, and the keys that they came from. Interactions and rotation are formulas in t alone.
typedef struct {
  int potential_count; // 1 if all components share it
  const FoveaFormula *potentials[MOST_COMPONENTS];
  const FoveaFormula *interactions[MOST_COMPONENTS][MOST_COMPONENTS];
  const FoveaFormula *rotation;
  bool rotates; // at any time
  const char *potential_key, *interaction_key, *rotation_key;
} Terms;

// A field that the input gives. What is absent is NULL.
typedef struct {
  const char *section;
  const FoveaFormula *densities[MOST_COMPONENTS], *phases[MOST_COMPONENTS];
  const char *run;
} Start;

typedef enum { DISTRIBUTE_AUTO, DISTRIBUTE_ALWAYS, DISTRIBUTE_NEVER } Distribution;

typedef struct {
  SpectralBox box; // with the points of the first rung
  bool has_points, has_accuracy;
  Distribution distribution;

  int components;
  bool has_norms;
  double masses[MOST_COMPONENTS], norms[MOST_COMPONENTS];
  Terms terms, ground_terms;
  double damping;
  bool has_reservoir;
  double reservoirs[MOST_COMPONENTS]; // their chemical potentials

  bool seeks_ground;
  Start initial, guess;
  int64_t starts; // 0 leaves it to the search
  bool has_residual;
  int64_t most_iterations;

  double end; // 0 for the ground state alone
  const char *method;
  double least_step;
} Settings;

static inline bool start_has_field(const Start *start) { return start->densities[0] || start->run; }
static inline const FoveaFormula *potential_of(const Terms *terms, int component) {
  return terms->potentials[terms->potential_count > 1 ? component : 0];
}

extern const FoveaKey gpe_keys[];
void gpe_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
