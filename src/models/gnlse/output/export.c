// The field against time, and the spectrum against wavelength, as CSV.
#include "base/scoped.h"
#include "models/gnlse/output/averages.h"
#include "models/gnlse/output/output.h"

// With several shots, every rank has a whole grid, and the first speaks for all.
static int64_t own_rows(const GnlseEnsemble *ensemble, const GnlseGrid *grid) {
  return !ensemble_is_lone(ensemble) && ensemble->rank > 0 ? 0 : grid->shape->count;
}

static PetscErrorCode export_field(const GnlseEnsemble *ensemble, const GnlseGrid *grid, FoveaExport *csv) {
  const int columns = 1 + 2 * grid->polarizations;
  const SpectralShape *shape = grid->shape;
  SCOPED_ARRAY Complex *spectrum = NULL;
  SCOPED_ARRAY Complex *field = NULL;
  SCOPED_ARRAY Complex *natural = NULL;
  SCOPED_MEMORY double *rows = NULL;
  PetscCall(spectral_allocate(grid_entries(grid), &spectrum));
  PetscCall(spectral_allocate(grid->polarizations * grid_samples(grid), &field));
  PetscCall(spectral_allocate(shape->count, &natural));
  PetscCall(PetscMalloc1(columns * shape->count, &rows));
  PetscCall(gnlse_grid_resample(ensemble->grid, ensemble->spectra, grid, spectrum));
  PetscCall(gnlse_grid_to_field(grid, spectrum, field));
  for (int axis = 0; axis < grid->polarizations; axis++) {
    PetscCall(spectral_line_sort_field(grid->line, field + axis * grid_samples(grid), natural));
    for (int64_t i = 0; i < shape->count; i++) {
      double *row = rows + columns * i;
      row[TABLE_T] = grid_time(grid, shape->first + i);
      row[TABLE_RE + 2 * axis] = creal(natural[i]);
      row[TABLE_IM + 2 * axis] = cimag(natural[i]);
    }
  }
  PetscCall(fovea_export_header(csv, grid->polarizations == 2 ? "t_ps,re,im,re_y,im_y" : "t_ps,re,im"));
  return fovea_export_rows(csv, own_rows(ensemble, grid), rows);
}

// The real parts are the density per THz, and the imaginary parts the third column.
static PetscErrorCode sort_spectrum(const GnlseEnsemble *ensemble, Complex *natural) {
  const GnlseGrid *grid = ensemble->grid;
  const int64_t modes = grid->shape->modes;
  SCOPED(GnlseAverages) averages = {0};
  SCOPED_ARRAY Complex *pairs = NULL;
  PetscCall(gnlse_averages_create(ensemble, &averages));
  PetscCall(spectral_allocate(modes, &pairs));
  for (int64_t i = 0; i < modes; i++) {
    const double density = averages.density[i], sign = spectral_line_mode(grid->line, i) % 2 ? -1 : 1;
    const double third = averages.coherence         ? averages.coherence[i]
                         : grid->polarizations == 1 ? carg(sign * ensemble->spectra[i]) // about t = 0
                         : density > 0              ? abs_squared(ensemble->spectra[modes + i]) / density
                                                    : 0;
    pairs[i] = complex_of(density * grid->window * grid->window, third);
  }
  return spectral_line_sort_spectrum(grid->line, pairs, natural);
}

// A frequency f has the wavelength c / f, so a band df is c df / f^2 wide. The grid may reach past f = 0.
static PetscErrorCode export_spectrum(const GnlseEnsemble *ensemble, FoveaExport *csv) {
  const GnlseGrid *grid = ensemble->grid;
  SCOPED_MEMORY double(*rows)[3] = NULL;
  SCOPED_ARRAY Complex *natural = NULL;
  int64_t count = 0;
  PetscCall(spectral_allocate(grid->shape->count, &natural));
  PetscCall(PetscMalloc1(grid->shape->count, &rows));
  PetscCall(sort_spectrum(ensemble, natural));
  for (int64_t i = own_rows(ensemble, grid) - 1; i >= 0; i--, count++) {
    const double frequency = grid_terahertz(grid, grid->shape->first + i);
    if (frequency <= 1e-9 * grid->carrier) break;
    rows[count][0] = LIGHT_SPEED / frequency;
    rows[count][1] = creal(natural[i]) * frequency * frequency / LIGHT_SPEED;
    rows[count][2] = cimag(natural[i]);
  }
  PetscCall(fovea_export_header(csv, !ensemble_is_lone(ensemble) ? "wavelength_nm,spectrum_pJ_per_nm,coherence"
                                     : grid->polarizations == 1  ? "wavelength_nm,spectrum_pJ_per_nm,phase_rad"
                                                                 : "wavelength_nm,spectrum_pJ_per_nm,share_y"));
  for (int turn = ensemble->ranks - 1; turn >= 0; turn--)
    PetscCall(fovea_export_rows(csv, turn == ensemble->rank ? count : 0, (double *)rows));
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_export(const GnlseEnsemble *ensemble, int dimensions, const int64_t *points, FoveaExport *csv) {
  enum { MOST_EXPORTED = 1 << 26 };
  if (fovea_export_wants_spectrum(csv)) {
    PetscCheck(dimensions == 0, ensemble->comm, PETSC_ERR_USER_INPUT,
               "--points: cannot go with --spectrum, which has a row for each frequency of the grid; leave it out");
    return export_spectrum(ensemble, csv);
  }
  PetscCheck(dimensions == 0 || (dimensions == 1 && points[0] >= 1 && points[0] <= MOST_EXPORTED), ensemble->comm,
             PETSC_ERR_USER_INPUT, "--points: give one number for a pulse, from 1 to %d", MOST_EXPORTED);
  if (!dimensions || points[0] == ensemble->grid->shape->points) return export_field(ensemble, ensemble->grid, csv);
  GnlseGrid grid = *ensemble->grid;
  SCOPED_LINE SpectralLine *line = NULL;
  PetscCall(spectral_line_create(grid.comm, points[0], grid.shape->ranks, &line));
  grid.line = line;
  grid.shape = spectral_line_shape(line);
  return export_field(ensemble, &grid, csv);
}
