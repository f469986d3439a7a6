#include "models/black_scholes/solve/state.h"

#include <math.h>

// A fixed mesh has no ladder, but in log prices its domain and solver are still laid out for a high accuracy.
static const double default_accuracy = 1e-4, accuracy_of_fixed_mesh = 1e-6;

static void check_settled(FoveaInput *input, const BsSettings *settings, int ended) {
  if (settings->request.surface.requested && settings->market.maturity > 0)
    fovea_input_error(input, "market.spots",
                      "s%d is at or beyond its barrier, so there is no surface around it; move it inside", ended + 1);
  if (ended < 0 && !isfinite(fovea_formula_at(settings->option.payoff, settings->market.spots)))
    fovea_input_error(input, "option.payoff", "is not finite at the spots; change it");
}

static void configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  BsSettings *settings = memory;
  BsMarket *market = &settings->market;
  BsOption *option = &settings->option;
  BsRequest *request = &settings->request;
  BsFrame *frame = &settings->frame;
  if (plan->accuracy == 0 && !fovea_input_has(input, "mesh.base_cells")) plan->accuracy = default_accuracy;
  bool good = bs_read_market(input, market);
  if (market->assets == 0) return;
  frame->market = market;
  good &= bs_read_option(input, market, option);
  good &= bs_read_request(input, market->assets, request);
  good &= bs_read_mesh(input, frame, &settings->resolution);
  if (!good) return;

  const int ended = bs_knocked_out(option, market->assets, market->spots);
  request->has_accuracy = plan->accuracy > 0;
  request->accuracy = request->has_accuracy ? plan->accuracy
                      : frame->logarithmic  ? accuracy_of_fixed_mesh
                                            : default_accuracy;
  settings->settled = market->maturity == 0 || ended >= 0;
  if (settings->settled)
    check_settled(input, settings, ended);
  else if (!bs_lay_out_domain(input, option, request, frame) ||
           !bs_choose_resolution(input, option, request, frame, &settings->timeline, &settings->resolution))
    return;
  plan->coordinate = "tau";
  plan->end = market->maturity;
  plan->end_key = "option.maturity";
  plan->first = settings->resolution.first;
  plan->knob_keys[BS_KNOB_CELLS] = settings->settled ? NULL : "mesh.base_cells";
  plan->knob_keys[BS_KNOB_STEPS] = settings->settled ? NULL : "solver.steps";
}

static PetscErrorCode refine(void *memory, double estimate, FoveaRung *rung) {
  const BsSettings *settings = ((BsState *)memory)->settings;
  (void)estimate;
  if (settings->settled) // any second rung gives the same answer, which ends the ladder
    *rung = (FoveaRung){{rung->knobs[0] + 1}, 0.25};
  else
    bs_next_rung(&settings->resolution, rung);
  return PETSC_SUCCESS;
}

const FoveaModel black_scholes_model = {
    .name = "black-scholes",
    .summary = "Option prices and Greeks on up to three assets, by adaptive multigrid.",
    .keys = bs_keys,
    .settings_size = sizeof(BsSettings),
    .configure = configure,
    .memory = bs_state_memory,
    .create = bs_state_create,
    .advance = bs_state_advance,
    .persist = bs_state_persist,
    .destroy = bs_state_destroy,
    .snapshot = bs_snapshot,
    .diagnose = bs_diagnose,
    .export = bs_export,
    .refine = refine,
    .compare = bs_compare,
    .extrapolate = bs_extrapolate,
    .destroys_half_made = true,
};
