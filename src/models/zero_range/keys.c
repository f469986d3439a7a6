#include "models/zero_range/settings.h"

enum { DEFAULT_SAMPLES = 10000, FIRST_RUNG_SAMPLES = 1024, DEFAULT_REPLICAS = 8 };

// clang-format off
const FoveaKey zrp_keys[] = {
  {"sites", FOVEA_KEY_INTEGER, "The number of sites, n.", .required = true, .least = 1, .most = 1e9},
  {"particles", FOVEA_KEY_INTEGER, "The number of particles, m.", .required = true, .least = 0, .most = 1e8},
  {"rate", FOVEA_KEY_FORMULA, "The rate at which a site with k particles gives one away, for k from 1 to m. Or a section with log or table.", .required = true, .variables = "k n m"},
  {"rate.log", FOVEA_KEY_FORMULA, "The rate's natural logarithm, for rates beyond 1e308 or below 1e-308.", .variables = "k n m"},
  {"rate.table", FOVEA_KEY_CURVE, "The rate for k = 1, 2, 3 and so on.", .columns = "k rate|g"},
  {"rate.beyond", FOVEA_KEY_FORMULA, "The rate for k past the end of the table.", .variables = "k n m"},
  {"graph", FOVEA_KEY_CHOICE, "Where a particle hops to: any other site, or a neighbour. The stationary law is the same.", .choices = "complete ring", .fallback = "complete"},
  {"bias", FOVEA_KEY_REAL, "On the ring: the chance of a hop to the right, less that of one to the left.", .fallback = "0", .least = -1, .most = 1},
  {"solver.method", FOVEA_KEY_CHOICE, "The exact stationary law, independent draws from it, or kinetic Monte Carlo.", .choices = "exact sample dynamics", .fallback = "exact"},
  {"solver.neglected_probability", FOVEA_KEY_REAL, "For exact: the probability that each cut in the law of the largest cluster may neglect. Lower it to see farther into the tails.", .fallback = "1e-18", .least = 1e-280, .most = 1e-3},
  {"solver.tolerance", FOVEA_KEY_ALIAS, "solver.neglected_probability"},
  {"seed", FOVEA_KEY_INTEGER, "For sample and dynamics: the seed of the random numbers.", .fallback = "1", .sign = FOVEA_NOT_NEGATIVE},
  {"samples", FOVEA_KEY_INTEGER, "For sample: the number of draws. Left out, it follows from accuracy, or is 10000.", .least = 1, .most = 1e12, .resumable = true},
  {"replicas", FOVEA_KEY_INTEGER, "For dynamics: the number of independent runs, which the ranks share. Left out, it follows from accuracy, or is 8.", .least = 1, .most = 1e7},
  {"initial", FOVEA_KEY_CHOICE, "For dynamics: the particles start evenly spread; each on a random site; all on one site; uniform in half of the replicas and condensed in the others; or in the stationary law.", .choices = "uniform random condensed extremes stationary", .fallback = "uniform"},
  {"end_time", FOVEA_KEY_REAL, "For dynamics: when the run ends.", .least = 1e-100, .most = 1e100, .resumable = true},
  {"burn_in", FOVEA_KEY_REAL, "For dynamics: the time from which averages are taken. By default a fifth of the first end_time, or 0 from a stationary start.", .sign = FOVEA_NOT_NEGATIVE, .resumable = true},
  {"accuracy", FOVEA_KEY_REAL, "The relative error of mean_largest that you can accept. Samples or replicas are added until three standard errors are within it.", .sign = FOVEA_POSITIVE, .resumable = true},
  {"output.configurations", FOVEA_KEY_INTEGER, "How many samples or replicas have their configuration in result.h5.", .fallback = "1", .least = 0, .most = 1e9},
  {NULL},
};
// clang-format on

static double count_or(const FoveaInput *input, const char *key, int64_t otherwise) {
  return (double)(fovea_input_has(input, "%s", key) ? fovea_input_integer(input, "%s", key) : otherwise);
}

static void plan_sample(const FoveaInput *input, FoveaPlan *plan) {
  const bool on_ladder = plan->accuracy > 0;
  plan->first.knobs[0] = count_or(input, "samples", on_ladder ? FIRST_RUNG_SAMPLES : DEFAULT_SAMPLES);
  plan->coordinate = plan->knob_keys[0] = "samples";
  if (!on_ladder) plan->end = plan->first.knobs[0], plan->end_key = "samples";
}

static void plan_dynamics(FoveaInput *input, const ZrpSettings *settings, FoveaPlan *plan) {
  if (!fovea_input_has(input, "end_time"))
    fovea_input_error(input, "end_time", "is missing; dynamics needs the time at which to end");
  if (settings->burn_in > 0.95 * settings->end_time)
    fovea_input_error(input, "burn_in",
                      "leaves too little of end_time (%g) to average over; give at most %g, or a later end",
                      settings->end_time, 0.95 * settings->end_time);
  *plan = (FoveaPlan){"t", .end = settings->end_time, .end_key = "end_time", .accuracy = plan->accuracy};
  plan->first.knobs[0] = count_or(input, "replicas", DEFAULT_REPLICAS);
  plan->knob_keys[0] = "replicas";
}

void zrp_configure(FoveaInput *input, void *any_settings, FoveaPlan *plan) {
  ZrpSettings *settings = any_settings;
  *settings = (ZrpSettings){
      .process = {fovea_input_integer(input, "sites"), fovea_input_integer(input, "particles"),
                  .is_ring = fovea_input_choice(input, "graph") == 1, .bias = fovea_input_real(input, "bias")},
      .method = (ZrpMethodName)PetscMax(0, fovea_input_choice(input, "solver.method")),
      .negligible = fovea_input_real(input, "solver.neglected_probability"),
      .seed = (uint64_t)fovea_input_integer(input, "seed"),
      .configurations = fovea_input_integer(input, "output.configurations"),
      .end_time = fovea_input_real(input, "end_time"),
      .burn_in = fovea_input_real(input, "burn_in"),
      .start = (ZrpStart)fovea_input_choice(input, "initial"),
  };
  zrp_rate_configure(input, &settings->process);
  if (fovea_input_choice(input, "graph") == 0 && fabs(settings->process.bias) > 0)
    fovea_input_error(input, "bias", "the complete graph has no direction; add 'graph: ring', or remove the bias");
  if (settings->method == METHOD_SAMPLE) plan_sample(input, plan);
  if (settings->method == METHOD_DYNAMICS) plan_dynamics(input, settings, plan);
  if (settings->method != METHOD_EXACT) return;
  if (plan->accuracy > 0 && plan->accuracy < zrp_exact_error(settings))
    fovea_input_error(input, "accuracy",
                      "rounding and solver.neglected_probability allow only %.2g; ask for no more than that",
                      1.05 * zrp_exact_error(settings));
  *plan = (FoveaPlan){.coordinate = "step", .knob_keys = {"particles"}};
}
