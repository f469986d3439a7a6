// The checked input, in the form that the model uses.
#pragma once

#include "models/common/spectral_solver.h"
#include "models/gpe/equation.h"

enum { LONGEST_AXIS = 1 << 30 };
enum { KNOB_RESIDUAL = SPECTRAL_KNOBS }; // of the ground state

// A field that the input gives. What is absent is NULL.
typedef struct {
  const char *section;
  const FoveaFormula *densities[MOST_COMPONENTS], *phases[MOST_COMPONENTS];
  const char *run;
} GpeStart;

typedef struct {
  SpectralBox box; // with the points of the first rung
  SpectralSolver solver;
  bool has_accuracy;

  int components;
  bool has_norms;
  double masses[MOST_COMPONENTS], norms[MOST_COMPONENTS];
  GpeTerms terms, ground_terms;
  double damping;
  bool has_reservoir;
  double reservoirs[MOST_COMPONENTS]; // their chemical potentials

  bool seeks_ground;
  GpeStart initial, guess;
  int64_t starts; // 0 leaves it to the search
  bool has_residual;
  int64_t most_iterations;

  double end; // 0 for the ground state alone
} GpeSettings;

static inline bool start_has_field(const GpeStart *start) { return start->densities[0] || start->run; }

extern const FoveaKey gpe_keys[];
void gpe_configure(FoveaInput *input, void *memory, FoveaPlan *plan);
