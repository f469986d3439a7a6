// The steppers take a constant linear operator. In a taper or a saturating amplifier, each step therefore freezes the
// operator, and the rest is made up without approximation:
// - The stepper solves for v = exp(-D) a, where D is the integral of the tapered operator less the frozen one. So the
//   change of the dispersion is as exact as the dispersion itself, and no more limits the step.
// - The change of the saturation, which starts each step at 0, joins the nonlinear term.
#include "models/gnlse/equation.h"

#include "models/gnlse/fiber/linear.h"
#include "models/gnlse/fiber/nonlinear.h"

// The step in progress, in a segment that changes. Its operator is that of the middle of the step.
typedef struct {
  double start, first, last; // the tapers are read between the last two, which keeps them on one side of a jump
  double parameters[MOST_PARAMETERS], saturation;
  double factor_z; // where `taper_factor` holds, or NaN
  int64_t evaluations;
} Frozen;

struct GnlseEquation {
  const GnlseGrid *grid;
  TS ts;
  Complex *spectrum; // its solution
  Vec diagonal;
  double *axes[SPECTRAL_MAX_AXES]; // of the stepper's frame: w; and with two polarisations +-1 and +-w

  const GnlseSegment *segment;
  GnlseLinear linear;
  GnlseNonlinear *nonlinear;
  Frozen frozen;
  Complex *taper_factor; // exp(D), or NULL if the operator is not tapered
};

static bool changes(const GnlseSegment *segment) { return segment->is_tapered || segment->saturation_energy > 0; }

static bool operator_is_tapered(const GnlseSegment *segment) {
  for (int i = LOSS; i < segment->parameters; i++)
    if (segment->tapers[i]) return true;
  return false;
}

static void find_taper_factor(GnlseEquation *equation, double z) {
  const GnlseSegment *segment = equation->segment;
  Frozen *frozen = &equation->frozen;
  double excess[MOST_PARAMETERS] = {0};
  if (z == frozen->factor_z) return;
  for (int i = LOSS; i < segment->parameters; i++)
    if (segment->tapers[i])
      excess[i] = gnlse_segment_integral(segment, i, frozen->start, z) - frozen->parameters[i] * (z - frozen->start);
  excess[GAIN] *= frozen->saturation;
  gnlse_linear_fill(&equation->linear, excess, false, equation->taper_factor);
  spectral_exponentials(grid_entries(equation->grid), 1, equation->taper_factor, equation->taper_factor);
  frozen->factor_z = z;
}

// The arrays may be the same.
static void apply_taper_factor(GnlseEquation *equation, double z, const Complex *v, Complex *spectrum) {
  const int64_t entries = grid_entries(equation->grid);
  const Complex *factor = equation->taper_factor;
  find_taper_factor(equation, z);
  SIMD for (int64_t i = 0; i < entries; i++) spectrum[i] = times(factor[i], v[i]);
}

// The share of the gain that is left.
static PetscErrorCode find_saturation(const GnlseEquation *equation, const Complex *spectrum, double *saturation) {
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

static void add_gain(const GnlseEquation *equation, double rate, const Complex *v, Complex *result) {
  const int64_t modes = equation->grid->shape->modes;
  const double *shape = equation->linear.gain_shape;
  for (int axis = 0; axis < equation->grid->polarizations; axis++, v += modes, result += modes) {
    SIMD for (int64_t i = 0; i < modes; i++) result[i] += (shape ? rate * shape[i] : rate) * v[i];
  }
}

static PetscErrorCode changing_part(GnlseEquation *equation, double z, const Complex *v, Complex *result) {
  const int64_t entries = grid_entries(equation->grid);
  Frozen *frozen = &equation->frozen;
  const Complex *factor = z > frozen->start ? equation->taper_factor : NULL, *spectrum = factor ? result : v;
  const double inside = fmax(frozen->first, fmin(z, frozen->last)),
               gamma = gnlse_segment_gamma(equation->segment, inside);
  double saturation;
  frozen->evaluations++;
  if (factor) apply_taper_factor(equation, z, v, result);
  PetscCall(find_saturation(equation, spectrum, &saturation));
  PetscCall(gnlse_nonlinear_apply(equation->nonlinear, spectrum, result));
  if (factor) {
    SIMD for (int64_t i = 0; i < entries; i++) result[i] =
        gamma / abs_squared(factor[i]) * times(conj(factor[i]), result[i]);
  } else {
    SIMD for (int64_t i = 0; i < entries; i++) result[i] *= gamma;
  }
  if (saturation != frozen->saturation)
    add_gain(equation, (saturation - frozen->saturation) * gnlse_segment_value(equation->segment, GAIN, inside) / 2, v,
             result);
  return PETSC_SUCCESS;
}

static PetscErrorCode right_side(TS ts, PetscReal z, Vec spectrum, Vec result, void *context) {
  GnlseEquation *equation = context;
  const PetscScalar *in;
  PetscScalar *out;
  (void)ts;
  PetscCall(VecGetArrayRead(spectrum, &in));
  PetscCall(VecGetArrayWrite(result, &out));
  PetscCall(changes(equation->segment)
                ? changing_part(equation, z, (const Complex *)in, (Complex *)out)
                : gnlse_nonlinear_apply(equation->nonlinear, (const Complex *)in, (Complex *)out));
  PetscCall(VecRestoreArrayWrite(result, &out));
  return VecRestoreArrayRead(spectrum, &in);
}

static PetscErrorCode fill_diagonal(GnlseEquation *equation, const double *parameters) {
  PetscScalar *entries;
  PetscCall(VecGetArrayWrite(equation->diagonal, &entries));
  gnlse_linear_fill(&equation->linear, parameters, true, (Complex *)entries);
  return VecRestoreArrayWrite(equation->diagonal, &entries);
}

static PetscErrorCode freeze(GnlseEquation *equation, double z, double middle, double stop) {
  const GnlseSegment *segment = equation->segment;
  Frozen *frozen = &equation->frozen;
  double parameters[MOST_PARAMETERS];
  *frozen = (Frozen){z, z + segment_fuzz(segment), stop - segment_fuzz(segment), .factor_z = NAN};
  PetscCall(find_saturation(equation, equation->spectrum, &frozen->saturation));
  gnlse_segment_values(segment, middle, frozen->parameters);
  gnlse_segment_values(segment, middle, parameters);
  parameters[GAIN] *= frozen->saturation;
  PetscCall(fill_diagonal(equation, parameters));
  return gnlse_equation_restart(equation, segment);
}

PetscErrorCode gnlse_equation_step(GnlseEquation *equation, double stop) {
  const GnlseSegment *segment = equation->segment;
  SpectralControl *control;
  SpectralClock before, after;
  if (!changes(segment)) return spectral_ts_step(equation->ts, stop);
  PetscCall(spectral_ts_control(equation->ts, &control));
  PetscCall(spectral_ts_read_clock(equation->ts, &before));
  const double z = before.time;
  const double step = control->fixed ? control->most : fmin(fmax(before.next_step, control->least), control->most);
  stop = fmin(stop, gnlse_segment_next_kink(segment, z, fmin(z + 2 * step, stop - segment_fuzz(segment))));
  PetscCall(freeze(equation, z, z + fmin(step, stop - z) / 2, stop));
  PetscCall(spectral_ts_step(equation->ts, stop));
  PetscCall(spectral_ts_read_clock(equation->ts, &after));
  if (equation->taper_factor && after.time != z)
    apply_taper_factor(equation, after.time, equation->spectrum, equation->spectrum);
  // The stepper does not count the evaluation that a restart costs.
  after.history.evaluations = before.history.evaluations + equation->frozen.evaluations;
  return spectral_ts_set_clock(equation->ts, &after);
}

static void leave_segment(GnlseEquation *equation) {
  gnlse_linear_free(&equation->linear);
  gnlse_nonlinear_destroy(equation->nonlinear);
  free(equation->taper_factor);
  equation->nonlinear = NULL, equation->taper_factor = NULL, equation->segment = NULL;
}

static PetscErrorCode enter_segment(GnlseEquation *equation, const GnlseSegment *segment) {
  const GnlseGrid *grid = equation->grid;
  leave_segment(equation);
  PetscCall(gnlse_linear_create(grid, segment, equation->axes[0], &equation->linear));
  PetscCall(gnlse_nonlinear_create(grid, segment, changes(segment) ? 1 : gnlse_segment_gamma(segment, 0),
                                   &equation->nonlinear));
  if (operator_is_tapered(segment)) PetscCall(spectral_allocate(grid_entries(grid), &equation->taper_factor));
  PetscCall(fill_diagonal(equation, segment->constants));
  equation->segment = segment;
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_equation_restart(GnlseEquation *equation, const GnlseSegment *segment) {
  if (segment != equation->segment) PetscCall(enter_segment(equation, segment));
  PetscCall(spectral_ts_set_linear(equation->ts, equation->diagonal));
  return TSRestartStep(equation->ts);
}

PetscErrorCode gnlse_equation_create(const GnlseGrid *grid, TS ts, Complex *spectrum, GnlseEquation **created) {
  const int axes = grid->polarizations == 2 ? 3 : 1;
  GnlseEquation *equation;
  Vec solution;
  PetscCall(PetscNew(&equation));
  *created = equation;
  *equation = (GnlseEquation){grid, ts, spectrum};
  for (int axis = 0; axis < axes; axis++) PetscCall(PetscMalloc1(grid_entries(grid), &equation->axes[axis]));
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const double w = grid_frequency(grid, i % grid->shape->modes), sign = i < grid->shape->modes ? 1 : -1;
    equation->axes[0][i] = w;
    if (axes > 1) equation->axes[1][i] = sign, equation->axes[2][i] = sign * w;
  }
  PetscCall(TSGetSolution(ts, &solution));
  PetscCall(VecDuplicate(solution, &equation->diagonal));
  PetscCall(spectral_ts_set_wave_numbers(ts, axes, (const double *const *)equation->axes));
  return TSSetRHSFunction(ts, NULL, right_side, equation);
}

void gnlse_equation_destroy(GnlseEquation *equation) {
  if (!equation) return;
  leave_segment(equation);
  (void)VecDestroy(&equation->diagonal);
  for (int axis = 0; axis < SPECTRAL_MAX_AXES; axis++) (void)PetscFree(equation->axes[axis]);
  (void)PetscFree(equation);
}
