// A grid's fields and spectra in other orders: natural, independent of the ranks, or that of another grid.
#include "numerics/spectral/grid_private.h"
#include "numerics/spectral/route.h"

PetscErrorCode spectral_grid_to_field(SpectralGrid *grid, const Complex *spectrum, Complex *natural) {
  const GridEngine *engine = grid->engine;
  PetscCall(spectral_grid_spread(grid, 0, spectrum));
  if (engine->line) return spectral_line_sort_field(engine->line, engine->slots[0], natural);
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++)
    PetscCall(spectral_sheet_load(grid, 0, sheet, SPECTRAL_NO_AXIS, natural + sheet * grid->sheet_size));
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_grid_to_spectrum(SpectralGrid *grid, Complex *natural, Complex *spectrum) {
  const GridEngine *engine = grid->engine;
  const double scale = 1 / (double)grid->points;
  PetscCall(spectral_grid_make_ready(grid, 0));
  if (engine->line) PetscCall(spectral_line_unsort_field(engine->line, natural, engine->slots[0]));
  for (int64_t sheet = 0; !engine->line && sheet < grid->sheets; sheet++)
    PetscCall(spectral_sheet_store(grid, 0, sheet, natural + sheet * grid->sheet_size));
  PetscCall(spectral_grid_collect(grid, 0, spectrum));
  SIMD for (int64_t i = 0; i < grid->modes; i++) spectrum[i] *= scale;
  return PETSC_SUCCESS;
}

PetscErrorCode spectral_grid_sort(const SpectralGrid *grid, const Complex *spectrum, Complex *sorted) {
  if (grid->engine->line) return spectral_line_sort_spectrum(grid->engine->line, spectrum, sorted);
  return PetscArraycpy(sorted, spectrum, grid->modes);
}

PetscErrorCode spectral_grid_unsort(const SpectralGrid *grid, const Complex *sorted, Complex *spectrum) {
  if (grid->engine->line) return spectral_line_unsort_spectrum(grid->engine->line, sorted, spectrum);
  return PetscArraycpy(spectrum, sorted, grid->modes);
}

static int64_t resampled_index(int64_t index, int64_t from, int64_t to) {
  const int64_t wrapped = signed_mode(index, from) % to;
  return wrapped < 0 ? wrapped + to : wrapped;
}

static Place place_resampled(const void *source, const void *target, int64_t entry) {
  const SpectralGrid *from = source, *to = target;
  const int64_t pencil = from->engine->rank * from->engine->share + entry / from->pencil_size;
  const int64_t image = resampled_index(pencil / from->sheet_rows, from->row_size, to->row_size) * to->sheet_rows +
                        resampled_index(pencil % from->sheet_rows, from->sheet_rows, to->sheet_rows);
  const int64_t along = resampled_index(entry % from->pencil_size, from->pencil_size, to->pencil_size);
  return (Place){(int)(image / to->engine->share), image % to->engine->share * to->pencil_size + along};
}

// On fewer points, the modes that share their samples add up.
PetscErrorCode spectral_grid_resample(const SpectralGrid *from, const Complex *spectrum, const SpectralGrid *to,
                                      Complex *resampled) {
  if (from->engine->line) return spectral_line_resample(from->engine->line, spectrum, to->engine->line, resampled);
  memset(resampled, 0, to->modes * sizeof *resampled);
  return spectral_route_follow(
      &(Route){from->comm, from, to, place_resampled, spectrum, from->modes, resampled, .adds = true});
}
