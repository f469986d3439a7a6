#include "models/gnlse/equation.h"

#include <math.h>
#include <stdlib.h>

struct Equation {
  SpectralLine *line;
  double *frequencies; // w of each mode
  double *strengths;   // gamma (1 + w / carrier) over the number of points
  Complex *response;   // of the nonlinear index to the power, over the number of points; NULL without Raman
  Complex *field;      // all tiles with Raman, else one
  Complex *power;      // one tile of reals
};

static PetscErrorCode instant_response(Equation *equation) {
  SpectralLine *line = equation->line;
  const SpectralShape shape = *spectral_line_shape(line);
  Complex *field = equation->field;

  PetscFunctionBeginUser;
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    PetscCall(spectral_tile_load(line, tile, field));
    SIMD for (int64_t i = 0; i < shape.tile_size; i++) field[i] = abs_squared(field[i]) * times_i(field[i]);
    PetscCall(spectral_tile_store(line, tile, field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode delayed_response(Equation *equation) {
  SpectralLine *line = equation->line;
  const SpectralShape shape = *spectral_line_shape(line);
  double *power = (double *)equation->power;

  PetscFunctionBeginUser;
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    Complex *field = equation->field + tile * shape.tile_size;
    PetscCall(spectral_tile_load(line, tile, field));
    SIMD for (int64_t i = 0; i < shape.tile_size; i++) power[i] = abs_squared(field[i]);
    PetscCall(spectral_tile_store_real(line, tile, power));
  }
  PetscCall(spectral_line_filter(line, equation->response));
  for (int64_t tile = 0; tile < shape.tiles; tile++) {
    Complex *field = equation->field + tile * shape.tile_size;
    PetscCall(spectral_tile_load_real(line, tile, power));
    SIMD for (int64_t i = 0; i < shape.tile_size; i++) field[i] = power[i] * times_i(field[i]);
    PetscCall(spectral_tile_store(line, tile, field));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode nonlinear_part(TS ts, PetscReal z, Vec spectrum, Vec result, void *context) {
  Equation *equation = context;
  const PetscScalar *in;
  PetscScalar *out;

  PetscFunctionBeginUser;
  (void)ts, (void)z;
  PetscCall(VecGetArrayRead(spectrum, &in));
  PetscCall(spectral_line_spread(equation->line, (const Complex *)in));
  PetscCall(VecRestoreArrayRead(spectrum, &in));
  PetscCall(equation->response ? delayed_response(equation) : instant_response(equation));
  PetscCall(VecGetArrayWrite(result, &out));
  PetscCall(spectral_line_collect(equation->line, equation->strengths, (Complex *)out));
  PetscCall(VecRestoreArrayWrite(result, &out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double dispersion(const Fiber *fiber, double w) {
  double sum = 0;
  for (int i = fiber->beta_count - 1; i >= 0; i--) sum = fiber->betas[i] + sum * w / (i + 3);
  return sum * w * w / 2;
}

static PetscErrorCode set_linear_part(const Equation *equation, const Fiber *fiber, TS ts) {
  DM dm;
  Vec diagonal;
  PetscScalar *entries;

  PetscFunctionBeginUser;
  PetscCall(TSGetDM(ts, &dm));
  PetscCall(DMCreateGlobalVector(dm, &diagonal));
  PetscCall(VecGetArrayWrite(diagonal, &entries));
  for (int64_t i = 0; i < spectral_line_shape(equation->line)->modes; i++) {
    entries[2 * i] = -fiber->loss / 2;
    entries[2 * i + 1] = dispersion(fiber, equation->frequencies[i]);
  }
  PetscCall(VecRestoreArrayWrite(diagonal, &entries));
  PetscCall(spectral_ts_set_linear(ts, diagonal));
  PetscCall(spectral_ts_set_wave_numbers(ts, 1, (const double *[]){equation->frequencies}));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode tabulate_response(Equation *equation, const Fiber *fiber, double spacing) {
  const SpectralShape *shape = spectral_line_shape(equation->line);
  const double delayed = fiber->raman_fraction;

  PetscFunctionBeginUser;
  PetscCall(spectral_allocate(shape->filter_modes, &equation->response));
  PetscCall(spectral_allocate(shape->tile_size / 2, &equation->power));
  for (int64_t i = 0; i < shape->filter_modes; i++) {
    const double w = spacing * (double)spectral_line_filter_mode(equation->line, i);
    equation->response[i] = (1 - delayed + delayed * raman_transform(fiber->raman, w)) / (double)shape->points;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode equation_create(const Fiber *fiber, SpectralLine *line, double window, TS ts, Equation **created) {
  const SpectralShape *shape = spectral_line_shape(line);
  const double spacing = 2 * M_PI / window;
  const bool has_raman = fiber->raman != RAMAN_NONE && fiber->raman_fraction != 0;
  Equation *equation;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&equation));
  *created = equation;
  equation->line = line;
  PetscCall(PetscMalloc2(shape->modes, &equation->frequencies, shape->modes, &equation->strengths));
  for (int64_t i = 0; i < shape->modes; i++) {
    const double w = spacing * (double)spectral_line_mode(line, i);
    equation->frequencies[i] = w;
    equation->strengths[i] =
        fiber->gamma * (fiber->self_steepening ? 1 + w / fiber->carrier : 1) / (double)shape->points;
  }
  PetscCall(spectral_allocate(shape->tile_size * (has_raman ? shape->tiles : 1), &equation->field));
  if (has_raman) PetscCall(tabulate_response(equation, fiber, spacing));
  PetscCall(set_linear_part(equation, fiber, ts));
  PetscCall(TSSetRHSFunction(ts, NULL, nonlinear_part, equation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void equation_destroy(Equation *equation) {
  if (!equation) return;
  (void)PetscFree2(equation->frequencies, equation->strengths);
  free(equation->response);
  free(equation->field);
  free(equation->power);
  (void)PetscFree(equation);
}
