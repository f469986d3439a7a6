// With two polarisations the index is a matrix: the sum over the Stokes parameters S_m of (R_m * S_m) sigma_m, where
// sigma_m are the identity and the Pauli matrices. This is the tensor of Lin and Agrawal, Opt. Lett. 31, 3086 (2006).
//
// A mode area that depends on frequency weights the spectrum by its inverse fourth root on the way in and on the way
// out (Laegsgaard, Opt. Express 15, 16110, 2007), which conserves the number of photons.
#include "models/gnlse/fiber/nonlinear.h"

#include "numerics/spectral/packs.h"

enum { STOKES = 4 };

// The share of R_1 that each of S_1, S_2 and S_3 gets. Averaging over the phase between the axes mixes the last two,
// and averaging over all states mixes all three.
static const double anisotropy[][STOKES] = {
    [COUPLING_COHERENT] = {0, 1, 1, 0},
    [COUPLING_INCOHERENT] = {0, 1, 0.5, 0.5},
    [COUPLING_MANAKOV] = {0, 2.0 / 3, 2.0 / 3, 2.0 / 3},
};

struct GnlseNonlinear {
  const GnlseGrid *grid;
  double *strengths; // gamma (1 + w / carrier) over the number of points, times any weight
  double *weights;   // for the mode area, or NULL
  Complex *weighted;
  Complex *field; // all tiles, but just one for an instant scalar response

  // R_m over the number of points, or NULL where it is the constant `instant`.
  Complex *responses[STOKES];
  double instant[STOKES];
  Complex *indices[STOKES]; // reals: all tiles for a delayed vector response, else one
};

static PetscErrorCode instant_scalar(GnlseNonlinear *nonlinear) {
  SpectralLine *line = nonlinear->grid->line;
  const SpectralShape shape = *nonlinear->grid->shape;
  Complex *field = nonlinear->field;
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    PetscCall(spectral_tile_load(line, tile, field));
    for (int64_t i = 0; i < shape.tile_size; i += PACK) {
      const Pack value = pack_load(field + i);
      pack_store(field + i, parts_times(parts_added(parts_squared(value)), pack_times_i(value)));
    }
    PetscCall(spectral_tile_store(line, tile, field));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode delayed_scalar(GnlseNonlinear *nonlinear) {
  SpectralLine *line = nonlinear->grid->line;
  const SpectralShape shape = *nonlinear->grid->shape;
  double *power = (double *)nonlinear->indices[0];
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    Complex *field = nonlinear->field + tile * shape.tile_size;
    PetscCall(spectral_tile_load(line, tile, field));
    for (int64_t i = 0; i < shape.tile_size; i += 2 * PACK) pack_store_squares(power + i, field + i);
    PetscCall(spectral_tile_store_real(line, tile, power));
  }
  PetscCall(spectral_line_filter(line, nonlinear->responses[0]));
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    Complex *field = nonlinear->field + tile * shape.tile_size;
    PetscCall(spectral_tile_load_real(line, tile, power));
    for (int64_t i = 0; i < shape.tile_size; i += PACK)
      pack_store(field + i, pack_scaled(pack_times_i(pack_load(field + i)), power + i));
    PetscCall(spectral_tile_store(line, tile, field));
  }
  return PETSC_SUCCESS;
}

static void find_stokes(const GnlseNonlinear *nonlinear, int m, int64_t tile, double scale, double *values) {
  const int64_t size = nonlinear->grid->shape->tile_size;
  const Complex *x = nonlinear->field + tile * size, *y = x + grid_samples(nonlinear->grid);
  const double of_y = m == 0 ? scale : -scale;
  if (m < 2) {
    SIMD for (int64_t i = 0; i < size; i++) values[i] = scale * abs_squared(x[i]) + of_y * abs_squared(y[i]);
  } else if (m == 2) { // NOLINT(bugprone-branch-clone): it takes any two SIMD loops for the same
    SIMD for (int64_t i = 0; i < size; i++) values[i] = 2 * scale * creal(times(x[i], conj(y[i])));
  } else {
    SIMD for (int64_t i = 0; i < size; i++) values[i] = 2 * scale * cimag(times(x[i], conj(y[i])));
  }
}

static PetscErrorCode convolve_stokes(GnlseNonlinear *nonlinear, int m) {
  SpectralLine *line = nonlinear->grid->line;
  const SpectralShape *shape = nonlinear->grid->shape;
  double *index = (double *)nonlinear->indices[m];
  for (int64_t tile = 0; tile < shape->tiles; tile++) {
    find_stokes(nonlinear, m, tile, 1, index);
    PetscCall(spectral_tile_store_real(line, tile, index));
  }
  PetscCall(spectral_line_filter(line, nonlinear->responses[m]));
  for (int64_t tile = 0; tile < shape->tiles; tile++)
    PetscCall(spectral_tile_load_real(line, tile, index + tile * shape->tile_size));
  return PETSC_SUCCESS;
}

static void apply_index(GnlseNonlinear *nonlinear, int64_t tile) {
  const int64_t size = nonlinear->grid->shape->tile_size;
  Complex *x = nonlinear->field + tile * size, *y = x + grid_samples(nonlinear->grid);
  double *index[STOKES];
  for (int m = 0; m < STOKES; m++) {
    index[m] = (double *)nonlinear->indices[m] + (nonlinear->responses[m] ? tile * size : 0);
    if (!nonlinear->responses[m] && nonlinear->instant[m] != 0)
      find_stokes(nonlinear, m, tile, nonlinear->instant[m], index[m]);
  }
  const double *n0 = index[0], *n1 = index[1], *n2 = index[2], *n3 = index[3];
  SIMD for (int64_t i = 0; i < size; i++) {
    const Complex across = complex_of(n2[i], n3[i]), old_x = x[i], old_y = y[i];
    x[i] = times_i((n0[i] + n1[i]) * old_x + times(across, old_y));
    y[i] = times_i((n0[i] - n1[i]) * old_y + times(conj(across), old_x));
  }
}

static PetscErrorCode apply_vector(GnlseNonlinear *nonlinear, const Complex *spectrum, Complex *result) {
  const GnlseGrid *grid = nonlinear->grid;
  const SpectralShape *shape = grid->shape;
  PetscCall(gnlse_grid_to_field(grid, spectrum, nonlinear->field));
  for (int m = 0; m < STOKES; m++)
    if (nonlinear->responses[m]) PetscCall(convolve_stokes(nonlinear, m));
  for (int axis = 0; axis < 2; axis++) {
    for (int64_t tile = 0; tile < shape->tiles; tile++) {
      if (axis == 0) apply_index(nonlinear, tile);
      PetscCall(
          spectral_tile_store(grid->line, tile, nonlinear->field + (axis * shape->tiles + tile) * shape->tile_size));
    }
    PetscCall(spectral_line_collect(grid->line, nonlinear->strengths, result + axis * shape->modes));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_nonlinear_apply(GnlseNonlinear *nonlinear, const Complex *spectrum, Complex *result) {
  const GnlseGrid *grid = nonlinear->grid;
  const int64_t modes = grid->shape->modes;
  for (int axis = 0; nonlinear->weights && axis < grid->polarizations; axis++) {
    const Complex *from = spectrum + axis * modes;
    const double *weights = nonlinear->weights;
    Complex *to = nonlinear->weighted + axis * modes;
    SIMD for (int64_t i = 0; i < modes; i++) to[i] = weights[i] * from[i];
  }
  if (nonlinear->weights) spectrum = nonlinear->weighted;
  if (grid->polarizations == 2) return apply_vector(nonlinear, spectrum, result);
  PetscCall(spectral_line_spread(grid->line, spectrum));
  PetscCall(nonlinear->responses[0] ? delayed_scalar(nonlinear) : instant_scalar(nonlinear));
  return spectral_line_collect(grid->line, nonlinear->strengths, result);
}

// R_m at one frequency.
static Complex response_at(const GnlseSegment *segment, int polarizations, int m, double w) {
  const double delayed = segment->raman_fraction;
  const Complex across =
      polarizations == 1 ? 0 : (1 - delayed) / 3 + delayed / 2 * gnlse_raman_anisotropic(segment->raman, w);
  if (m > 0) return anisotropy[segment->coupling][m] * across;
  return 1 - delayed + delayed * gnlse_raman_transform(segment->raman, w) - across;
}

static PetscErrorCode tabulate_response(GnlseNonlinear *nonlinear, const GnlseSegment *segment, int m) {
  const GnlseGrid *grid = nonlinear->grid;
  const SpectralShape *shape = grid->shape;
  const bool is_delayed =
      segment->raman_fraction != 0 &&
      (m == 0 || anisotropy[segment->coupling][m] * gnlse_raman_anisotropic(segment->raman, 0) != 0);
  const int64_t tiles = is_delayed && grid->polarizations == 2 ? shape->tiles : 1;
  nonlinear->instant[m] = creal(response_at(segment, grid->polarizations, m, 0));
  PetscCall(spectral_allocate(tiles * shape->tile_size / 2, &nonlinear->indices[m]));
  if (!is_delayed) return PETSC_SUCCESS;
  PetscCall(spectral_allocate(shape->filter_modes, &nonlinear->responses[m]));
  for (int64_t i = 0; i < shape->filter_modes; i++) {
    const double w = 2 * M_PI / grid->window * (double)spectral_line_filter_mode(grid->line, i);
    nonlinear->responses[m][i] = response_at(segment, grid->polarizations, m, w) / (double)shape->points;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode weigh_by_area(GnlseNonlinear *nonlinear, const GnlseLightTable *table) {
  const GnlseGrid *grid = nonlinear->grid;
  Spline areas;
  PetscCall(gnlse_light_table_curve(table, &areas));
  PetscCall(PetscMalloc1(grid->shape->modes + 1, &nonlinear->weights));
  PetscCall(spectral_allocate(grid_entries(grid), &nonlinear->weighted));
  const double at_carrier = spline_at(&areas, gnlse_light_table_place(table, grid->carrier), 0);
  for (int64_t i = 0; i < grid->shape->modes; i++) {
    const double area = spline_at(&areas, gnlse_light_table_place(table, grid->carrier + grid_frequency(grid, i)), 0);
    nonlinear->weights[i] = sqrt(sqrt(at_carrier / area));
    nonlinear->strengths[i] *= nonlinear->weights[i];
  }
  spline_free(&areas);
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_nonlinear_create(const GnlseGrid *grid, const GnlseSegment *segment, double gamma,
                                      GnlseNonlinear **created) {
  const SpectralShape *shape = grid->shape;
  GnlseNonlinear *nonlinear;
  PetscCall(PetscNew(&nonlinear));
  *created = nonlinear;
  nonlinear->grid = grid;
  PetscCall(PetscMalloc1(shape->modes, &nonlinear->strengths));
  for (int64_t i = 0; i < shape->modes; i++)
    nonlinear->strengths[i] =
        gamma * (segment->self_steepening ? 1 + grid_frequency(grid, i) / grid->carrier : 1) / (double)shape->points;
  if (segment->tables[AREA_TABLE].rows) PetscCall(weigh_by_area(nonlinear, &segment->tables[AREA_TABLE]));
  for (int m = 0; m < (grid->polarizations == 2 ? STOKES : 1); m++) PetscCall(tabulate_response(nonlinear, segment, m));
  const bool one_tile = grid->polarizations == 1 && !nonlinear->responses[0];
  return spectral_allocate(one_tile ? shape->tile_size : grid->polarizations * grid_samples(grid), &nonlinear->field);
}

void gnlse_nonlinear_destroy(GnlseNonlinear *nonlinear) {
  if (!nonlinear) return;
  (void)PetscFree(nonlinear->strengths);
  (void)PetscFree(nonlinear->weights);
  free(nonlinear->weighted);
  free(nonlinear->field);
  for (int m = 0; m < STOKES; m++) {
    free(nonlinear->responses[m]);
    free(nonlinear->indices[m]);
  }
  (void)PetscFree(nonlinear);
}
