// The field of all components on one rung of the ladder, with the grid and the Hamiltonian that go with it.
#pragma once

#include "models/gpe/field/observables.h"

typedef struct {
  MPI_Comm comm;
  const GpeSettings *settings;
  FoveaRung rung;
  double accuracy;
  int ranks;
  SpectralBox box;        // of this rung
  int64_t halvings[AXES]; // of its points, that give the grid; 0 but in the early stages of a search

  SpectralGrid *grid;
  GpeHamiltonian *h;
  Complex *spectra;

  GpeObservables present;
  bool knows_present;
} GpeCondensate;

void gpe_condensate_free(GpeCondensate *c);
// A grid on the run's ranks. The caller destroys it even if this fails.
PetscErrorCode gpe_condensate_new_grid(const GpeCondensate *c, const SpectralBox *box, SpectralGrid **grid);
// Moves to a grid with so many halvings of the rung's points. The spectra are resampled if there are any, else zero.
PetscErrorCode gpe_condensate_use_grid(GpeCondensate *c, const int64_t halvings[AXES], const GpeTerms *terms, double t);
PetscErrorCode gpe_condensate_use_terms(GpeCondensate *c, const GpeTerms *terms, double t);
// Sets `resampled` to the spectra of all components, moved from another grid to this one.
PetscErrorCode gpe_condensate_resample(const GpeCondensate *c, const SpectralGrid *from, const Complex *spectra,
                                       Complex *resampled);
// Raises an input error if a potential of the terms in use is not finite.
PetscErrorCode gpe_condensate_check_potential(const GpeCondensate *c);
PetscErrorCode gpe_condensate_measure(GpeCondensate *c, double t); // fills `present`

// initial.c. Sets the spectra to the start's density or run if it has one, and adds its phase.
PetscErrorCode gpe_start_apply(GpeCondensate *c, const GpeStart *start);
// Blames `key` for a norm that is 0 or not finite. Without `scales`, it only checks, and one component may be empty.
PetscErrorCode gpe_start_normalise(GpeCondensate *c, bool scales, const char *key);

// How fields are named and laid out in files.
Phrase gpe_component_name(const char *name, int component, int components); // "density", or "density2" among several
FoveaArray gpe_field_layout(const SpectralGrid *grid);
void gpe_natural_position(const SpectralGrid *grid, int64_t entry, double position[AXES]);
// output/fields.c.
PetscErrorCode gpe_snapshot(GpeCondensate *c, FoveaStore *store);
PetscErrorCode gpe_export(const GpeCondensate *c, int dimensions, const int64_t *points, FoveaExport *csv);
