// The steppers take a constant linear operator. In a taper or a saturating amplifier, each step therefore freezes the
// operator, and the rest is made up without approximation:
// - The stepper solves for v = exp(-D) a, where D is the integral of the tapered operator less the frozen one. So the
//   change of the dispersion is as exact as the dispersion itself, and no more limits the step.
// - The change of the saturation, which starts each step at 0, joins the nonlinear term.
#include "models/gnlse/equation.h"

#include "models/gnlse/linear.h"
#include "models/gnlse/nonlinear.h"

#include <stdlib.h>

// The step in progress, in a segment that changes.
typedef struct {
  double start, first, last; // the tapers are read between the last two, which keeps them on one side of a jump
  double parameters[MOST_PARAMETERS], saturation;
  double drift_z; // where `drift` holds, or NaN
  int64_t evaluations;
} Frozen;

struct Equation {
  const Grid *grid;
  TS ts;
  Vec diagonal;
  double *axes[SPECTRAL_MAX_AXES]; // of the stepper's frame: w; and with two polarisations +-1 and +-w

  const Segment *segment;
  Linear linear;
  Nonlinear *nonlinear;
  Frozen frozen;
  Complex *drift; // exp(D), or NULL if the operator is not tapered
};

static bool changes(const Segment *segment) { return segment->is_tapered || segment->saturation_energy > 0; }

static bool operator_is_tapered(const Segment *segment) {
  for (int i = LOSS; i < segment->parameters; i++)
    if (segment->tapers[i]) return true;
  return false;
}

static void find_drift(Equation *equation, double z) {
  const Segment *segment = equation->segment;
  Frozen *frozen = &equation->frozen;
  double excess[MOST_PARAMETERS] = {0};
  if (z == frozen->drift_z) return;
  for (int i = LOSS; i < segment->parameters; i++)
    if (segment->tapers[i])
      excess[i] = segment_integral(segment, i, frozen->start, z) - frozen->parameters[i] * (z - frozen->start);
  excess[GAIN] *= frozen->saturation;
  linear_fill(&equation->linear, excess, false, equation->drift);
  spectral_exponentials(grid_entries(equation->grid), 1, equation->drift, equation->drift);
  frozen->drift_z = z;
}

// The arrays may be the same.
static void apply_drift(Equation *equation, double z, const Complex *v, Complex *spectrum) {
  const int64_t entries = grid_entries(equation->grid);
  const Complex *drift = equation->drift;
  find_drift(equation, z);
  SIMD for (int64_t i = 0; i < entries; i++) spectrum[i] = times(drift[i], v[i]);
}

// The share of the gain that is left.
static PetscErrorCode find_saturation(const Equation *equation, const Complex *spectrum, double *saturation) {
  const int64_t entries = grid_entries(equation->grid);
  double power = 0;
  *saturation = 1;
  if (equation->segment->saturation_energy == 0) return PETSC_SUCCESS;
#pragma omp simd reduction(+ : power)
  for (int64_t i = 0; i < entries; i++) power += abs_squared(spectrum[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &power, 1, MPI_DOUBLE, MPI_SUM, equation->grid->comm));
  *saturation = 1 / (1 + power * equation->grid->window / equation->segment->saturation_energy);
  return PETSC_SUCCESS;
}

static void add_gain(const Equation *equation, double rate, const Complex *v, Complex *result) {
  const int64_t modes = equation->grid->shape->modes;
  const double *shape = equation->linear.gain_shape;
  for (int axis = 0; axis < equation->grid->polarizations; axis++, v += modes, result += modes) {
    SIMD for (int64_t i = 0; i < modes; i++) result[i] += (shape ? rate * shape[i] : rate) * v[i];
  }
}

static PetscErrorCode changing_part(Equation *equation, double z, const Complex *v, Complex *result) {
  const int64_t entries = grid_entries(equation->grid);
  Frozen *frozen = &equation->frozen;
  const Complex *drift = z > frozen->start ? equation->drift : NULL, *spectrum = drift ? result : v;
  const double inside = fmax(frozen->first, fmin(z, frozen->last)), gamma = segment_gamma(equation->segment, inside);
  double saturation;
  frozen->evaluations++;
  if (drift) apply_drift(equation, z, v, result);
  PetscCall(find_saturation(equation, spectrum, &saturation));
  PetscCall(nonlinear_apply(equation->nonlinear, spectrum, result));
  if (drift) {
    SIMD for (int64_t i = 0; i < entries; i++) result[i] =
        gamma / abs_squared(drift[i]) * times(conj(drift[i]), result[i]);
  } else {
    SIMD for (int64_t i = 0; i < entries; i++) result[i] *= gamma;
  }
  if (saturation != frozen->saturation)
    add_gain(equation, (saturation - frozen->saturation) * segment_value(equation->segment, GAIN, inside) / 2, v,
             result);
  return PETSC_SUCCESS;
}

static PetscErrorCode right_side(TS ts, PetscReal z, Vec spectrum, Vec result, void *context) {
  Equation *equation = context;
  const PetscScalar *in;
  PetscScalar *out;
  (void)ts;
  PetscCall(VecGetArrayRead(spectrum, &in));
  PetscCall(VecGetArrayWrite(result, &out));
  PetscCall(changes(equation->segment) ? changing_part(equation, z, (const Complex *)in, (Complex *)out)
                                       : nonlinear_apply(equation->nonlinear, (const Complex *)in, (Complex *)out));
  PetscCall(VecRestoreArrayWrite(result, &out));
  PetscCall(VecRestoreArrayRead(spectrum, &in));
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_diagonal(Equation *equation, const double *parameters) {
  PetscScalar *entries;
  PetscCall(VecGetArrayWrite(equation->diagonal, &entries));
  linear_fill(&equation->linear, parameters, true, (Complex *)entries);
  PetscCall(VecRestoreArrayWrite(equation->diagonal, &entries));
  return PETSC_SUCCESS;
}

static PetscErrorCode freeze(Equation *equation, double z, double middle, double stop) {
  const Segment *segment = equation->segment;
  Frozen *frozen = &equation->frozen;
  double parameters[MOST_PARAMETERS];
  const PetscScalar *entries;
  Vec spectrum;
  *frozen = (Frozen){z, z + segment_fuzz(segment), stop - segment_fuzz(segment), .drift_z = NAN};
  PetscCall(TSGetSolution(equation->ts, &spectrum));
  PetscCall(VecGetArrayRead(spectrum, &entries));
  PetscCall(find_saturation(equation, (const Complex *)entries, &frozen->saturation));
  PetscCall(VecRestoreArrayRead(spectrum, &entries));
  segment_values(segment, middle, frozen->parameters);
  segment_values(segment, middle, parameters);
  parameters[GAIN] *= frozen->saturation;
  PetscCall(fill_diagonal(equation, parameters));
  return equation_restart(equation, segment);
}

static PetscErrorCode thaw(Equation *equation) {
  PetscScalar *entries;
  PetscReal z;
  Vec solution;
  PetscCall(TSGetTime(equation->ts, &z));
  if (!equation->drift || z == equation->frozen.start) return PETSC_SUCCESS;
  PetscCall(TSGetSolution(equation->ts, &solution));
  PetscCall(VecGetArray(solution, &entries));
  apply_drift(equation, z, (Complex *)entries, (Complex *)entries);
  PetscCall(VecRestoreArray(solution, &entries));
  return PETSC_SUCCESS;
}

static PetscErrorCode step_to(TS ts, double stop) {
  PetscCall(TSSetMaxTime(ts, stop));
  PetscCall(TSSetConvergedReason(ts, TS_CONVERGED_ITERATING));
  PetscCall(TSStep(ts));
  return PETSC_SUCCESS;
}

PetscErrorCode equation_step(Equation *equation, double stop) {
  const Segment *segment = equation->segment;
  SpectralControl *control;
  SpectralHistory *history;
  PetscReal z, step;
  if (!changes(segment)) return step_to(equation->ts, stop);
  PetscCall(spectral_ts_control(equation->ts, &control));
  PetscCall(spectral_ts_history(equation->ts, &history));
  PetscCall(TSGetTime(equation->ts, &z));
  PetscCall(TSGetTimeStep(equation->ts, &step));
  step = control->fixed ? control->most : fmin(fmax(step, control->least), control->most);
  stop = fmin(stop, segment_next_break(segment, z, fmin(z + 2 * step, stop - segment_fuzz(segment))));
  PetscCall(freeze(equation, z, z + fmin(step, stop - z) / 2, stop));
  const int64_t before = history->evaluations;
  PetscCall(step_to(equation->ts, stop));
  history->evaluations = before + equation->frozen.evaluations; // the stepper does not count a restart's
  return thaw(equation);
}

static void leave_segment(Equation *equation) {
  linear_free(&equation->linear);
  nonlinear_destroy(equation->nonlinear);
  free(equation->drift);
  equation->nonlinear = NULL, equation->drift = NULL, equation->segment = NULL;
}

static PetscErrorCode enter_segment(Equation *equation, const Segment *segment) {
  const Grid *grid = equation->grid;
  leave_segment(equation);
  PetscCall(linear_create(grid, segment, equation->axes[0], &equation->linear));
  PetscCall(nonlinear_create(grid, segment, changes(segment) ? 1 : segment_gamma(segment, 0), &equation->nonlinear));
  if (operator_is_tapered(segment)) PetscCall(spectral_allocate(grid_entries(grid), &equation->drift));
  PetscCall(fill_diagonal(equation, segment->constants));
  equation->segment = segment;
  return PETSC_SUCCESS;
}

PetscErrorCode equation_restart(Equation *equation, const Segment *segment) {
  if (segment != equation->segment) PetscCall(enter_segment(equation, segment));
  PetscCall(spectral_ts_set_linear(equation->ts, equation->diagonal));
  PetscCall(TSRestartStep(equation->ts));
  return PETSC_SUCCESS;
}

PetscErrorCode equation_create(const Grid *grid, TS ts, Equation **created) {
  const int axes = grid->polarizations == 2 ? 3 : 1;
  Equation *equation;
  Vec solution;
  PetscCall(PetscNew(&equation));
  *created = equation;
  equation->grid = grid;
  equation->ts = ts;
  for (int axis = 0; axis < axes; axis++) PetscCall(PetscMalloc1(grid_entries(grid), &equation->axes[axis]));
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const double w = grid_frequency(grid, i % grid->shape->modes), sign = i < grid->shape->modes ? 1 : -1;
    equation->axes[0][i] = w;
    if (axes > 1) equation->axes[1][i] = sign, equation->axes[2][i] = sign * w;
  }
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(VecDuplicate(solution, &equation->diagonal));
  PetscCall(spectral_ts_set_wave_numbers(ts, axes, (const double *const *)equation->axes));
  PetscCall(TSSetRHSFunction(ts, NULL, right_side, equation));
  return PETSC_SUCCESS;
}

void equation_destroy(Equation *equation) {
  if (!equation) return;
  leave_segment(equation);
  (void)VecDestroy(&equation->diagonal);
  for (int axis = 0; axis < SPECTRAL_MAX_AXES; axis++) (void)PetscFree(equation->axes[axis]);
  (void)PetscFree(equation);
}
