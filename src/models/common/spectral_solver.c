#include "models/common/spectral_solver.h"

#include "base/text.h"

static const double DEFAULT_ACCURACY = 1e-4, DEFAULT_TOLERANCE = 1e-8;
// A ladder's first tolerance is an empirical guess, which costs rungs if it is poor, but never accuracy. It is loose
// enough to leave the later rungs room above rounding.
static const double ERROR_PER_TOLERANCE = 30, LOOSEST_FIRST_TOLERANCE = 1e-5, TIGHTEST_FIRST_TOLERANCE = 1e-12;
static const double LEAST_STEP_SHARE = 1e-9; // of the length: a run with shorter steps would never end
// Empirical limits for warnings.
static const double BOX_EDGE_LIMIT = 1e-3, BOX_EDGE_PER_ACCURACY = 10, DRIFT_LIMIT = 1e-3;

SpectralSolver spectral_solver_read(const FoveaInput *input, FoveaPlan *plan) {
  const bool has_points = fovea_input_has(input, "grid.points");
  const char *stepper = fovea_input_text(input, "solver.stepper");
  plan->accuracy = input_real_or(input, "accuracy", has_points ? 0 : DEFAULT_ACCURACY);
  plan->knob_keys[KNOB_POINTS] = "grid.points";
  return (SpectralSolver){stepper ? stepper : SPECTRAL_ETD4, input_real_or(input, "solver.min_step", 0),
                          (SpectralDistribution)PetscMax(0, fovea_input_choice(input, "grid.distribute")), has_points};
}

void spectral_plan_steps(FoveaInput *input, double least_step, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  const bool is_fixed = fovea_input_has(input, "solver.step");
  if (is_fixed && fovea_input_has(input, "solver.tolerance"))
    fovea_input_error(input, "solver.tolerance", "has no effect on the fixed solver.step; keep one of them");
  if (plan->end == 0) return;
  knobs[KNOB_LONGEST_STEP] = input_real_or(input, "solver.step", plan->end / SPECTRAL_FEWEST_STEPS);
  plan->knob_keys[KNOB_LONGEST_STEP] = is_fixed ? "solver.step" : "longest step";
  if (is_fixed && knobs[KNOB_LONGEST_STEP] < least_step)
    fovea_input_error(input, "solver.step", "is below the least step of %g%s%s; raise it, or lower solver.min_step",
                      least_step, plan->unit ? " " : "", plan->unit ? plan->unit : "");
  if (is_fixed) return;
  const double guess =
      fmax(TIGHTEST_FIRST_TOLERANCE, fmin(plan->accuracy / ERROR_PER_TOLERANCE, LOOSEST_FIRST_TOLERANCE));
  knobs[KNOB_TOLERANCE] = input_real_or(input, "solver.tolerance", plan->accuracy > 0 ? guess : DEFAULT_TOLERANCE);
  plan->knob_keys[KNOB_TOLERANCE] = "solver.tolerance";
}

double spectral_least_step(const SpectralSolver *solver, double length) {
  return solver->min_step > 0 ? solver->min_step : LEAST_STEP_SHARE * length;
}

int spectral_solver_ranks(const SpectralSolver *solver, const SpectralBox *box, int available) {
  if (solver->distribution == DISTRIBUTE_AUTO) return spectral_grid_useful_ranks(box, available);
  return solver->distribution == DISTRIBUTE_ALWAYS ? available : 1;
}

double spectral_box_edge_limit(double accuracy) {
  return accuracy > 0 ? fmin(BOX_EDGE_LIMIT, BOX_EDGE_PER_ACCURACY * accuracy) : BOX_EDGE_LIMIT;
}

// A uniform field has the edge sqrt(band). The margin lets in a modulated one.
bool spectral_fills_box(double edge, double band) { return edge > 0.3 * sqrt(band); }

void spectral_warn_of_drift(const char *quantity, double drift, const FoveaRung *rung, FoveaReport *report) {
  if (drift > DRIFT_LIMIT)
    fovea_report_warning(report,
                         "the %s has drifted by %.2g%%, so the steps are too long and the result may be wrong; lower "
                         "%s, or give accuracy in its place",
                         quantity, 100 * drift, rung->knobs[KNOB_TOLERANCE] > 0 ? "solver.tolerance" : "solver.step");
}

PetscErrorCode spectral_persist_wisdom(FoveaStore *store, const char *wisdom, char **text) {
  *text = allocated(strdup(wisdom));
  return fovea_store_text(store, "fftw_wisdom", text);
}
