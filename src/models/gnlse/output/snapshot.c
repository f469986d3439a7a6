// What a snapshot holds. With several shots the first rank writes it, but for the fields of all the shots.
#include "base/scoped.h"
#include "models/gnlse/output/averages.h"
#include "models/gnlse/output/output.h"

typedef struct {
  const GnlseEnsemble *ensemble;
  const GnlseGrid *grid;
  FoveaStore *store;
  Complex *work;    // a field or a spectrum of one polarisation
  Complex *natural; // this rank's part of an array in natural order
} Writer;

static PetscErrorCode write_natural(const Writer *writer, const char *name, FoveaElement element, const char *unit,
                                    const char *axes) {
  const SpectralShape *shape = writer->grid->shape;
  const FoveaArray column = {
      element, {shape->points}, shape->first, shape->count, !ensemble_is_lone(writer->ensemble), unit, axes};
  return fovea_store_array(writer->store, name, &column, writer->natural);
}

static PetscErrorCode sort_field(const Writer *writer, const Complex *spectrum, Complex *natural) {
  PetscCall(spectral_line_to_field(writer->grid->line, spectrum, writer->work));
  return spectral_line_sort_field(writer->grid->line, writer->work, natural);
}

// Writes the real parts of the work array, which lie on the axis "t" or "frequency".
static PetscErrorCode write_work(const Writer *writer, const char *name, const char *unit, const char *axis) {
  PetscCall((*axis == 't' ? spectral_line_sort_field : spectral_line_sort_spectrum)(writer->grid->line, writer->work,
                                                                                    writer->natural));
  double *reals = (double *)writer->natural;
  for (int64_t i = 0; i < writer->grid->shape->count; i++) reals[i] = reals[2 * i];
  return write_natural(writer, name, FOVEA_REAL, unit, axis);
}

static PetscErrorCode write_first_shot(const Writer *writer) {
  const GnlseGrid *grid = writer->grid;
  const int64_t modes = grid->shape->modes;
  const Complex *spectrum = writer->ensemble->spectra;
  for (int axis = 0; axis < grid->polarizations; axis++) {
    PetscCall(sort_field(writer, spectrum + axis * modes, writer->natural));
    PetscCall(write_natural(writer, axis ? "field_y" : "field", FOVEA_COMPLEX, "sqrt(W)", "t"));
  }
  PetscCall(PetscArrayzero(writer->work, modes));
  for (int axis = grid->polarizations - 1; axis >= 0; axis--) {
    for (int64_t i = 0; i < modes; i++)
      writer->work[i] += abs_squared(spectrum[axis * modes + i]) * grid->window * grid->window;
    PetscCall(write_work(writer, axis ? "spectrum_y" : "spectrum", "pJ/THz", "frequency"));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode write_coordinates(const Writer *writer) {
  const GnlseGrid *grid = writer->grid;
  const SpectralShape *shape = grid->shape;
  double *reals = (double *)writer->natural;
  for (int64_t i = 0; i < shape->count; i++) reals[i] = grid_time(grid, shape->first + i);
  PetscCall(write_natural(writer, "/coordinates/t", FOVEA_REAL, "ps", NULL));
  for (int64_t i = 0; i < shape->count; i++) reals[i] = grid_terahertz(grid, shape->first + i);
  return write_natural(writer, "/coordinates/frequency", FOVEA_REAL, "THz", NULL);
}

static PetscErrorCode write_averages(const Writer *writer, const GnlseAverages *averages) {
  const GnlseGrid *grid = writer->grid;
  for (int64_t i = 0; i < grid_samples(grid); i++) writer->work[i] = averages->power[i];
  PetscCall(write_work(writer, "mean_power", "W", "t"));
  for (int64_t i = 0; i < grid->shape->modes; i++) writer->work[i] = averages->density[i] * grid->window * grid->window;
  PetscCall(write_work(writer, "mean_spectrum", "pJ/THz", "frequency"));
  for (int64_t i = 0; i < grid->shape->modes; i++) writer->work[i] = averages->coherence[i];
  return write_work(writer, "coherence", NULL, "frequency");
}

static PetscErrorCode write_all_shots(const Writer *writer, int axis) {
  const GnlseEnsemble *ensemble = writer->ensemble;
  const int64_t points = writer->grid->shape->points;
  const FoveaArray layout = {
      FOVEA_COMPLEX, {ensemble->shots, points}, ensemble->first, ensemble->count, .unit = "sqrt(W)"};
  SCOPED_ARRAY Complex *fields = NULL;
  PetscCall(spectral_allocate(ensemble->count * points, &fields));
  for (int64_t i = 0; i < ensemble->count; i++)
    PetscCall(sort_field(writer, ensemble_spectrum(ensemble, i) + axis * points, fields + i * points));
  return fovea_store_array(writer->store, axis ? "shot_fields_y" : "shot_fields", &layout, fields);
}

PetscErrorCode gnlse_snapshot(const GnlseEnsemble *ensemble, bool at_end, FoveaStore *store) {
  const GnlseGrid *grid = ensemble->grid;
  SCOPED_ARRAY Complex *work = NULL;
  SCOPED_ARRAY Complex *natural = NULL;
  SCOPED(GnlseAverages) averages = {0};
  PetscCall(spectral_allocate(PetscMax(grid_samples(grid), grid->shape->modes), &work));
  PetscCall(spectral_allocate(grid->shape->count, &natural));
  const Writer writer = {ensemble, grid, store, work, natural};
  PetscCall(write_first_shot(&writer));
  PetscCall(write_coordinates(&writer));
  if (ensemble_is_lone(ensemble)) return PETSC_SUCCESS;
  PetscCall(gnlse_averages_create(ensemble, &averages));
  PetscCall(write_averages(&writer, &averages));
  for (int axis = 0; at_end && axis < grid->polarizations; axis++) PetscCall(write_all_shots(&writer, axis));
  return PETSC_SUCCESS;
}
