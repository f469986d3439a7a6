#include "models/ode/ode.h"
#include "models/ode/state.h"

static double bytes_needed(const void *memory, const FoveaRung *rung) {
  const OdeSettings *settings = memory;
  const double n = settings->unknowns, steps = settings->fixed ? settings->span / rung->knobs[KNOB_STEP] : 0;
  // A table may be twice the size of its rows, and a correction needs two more.
  const double rows = 2 * ((double)settings->output_rows + steps * (settings->every_step + 2 * settings->estimates));
  return sizeof(double) * ((n + 1) * (ivp_method_vectors(&settings->method) + rows) +
                           (settings->jacobian == JACOBIAN_DENSE ? 9 * n * n : 0));
}

const FoveaModel ode_model = {
    .name = "ode",
    .summary = "Systems of ordinary differential equations, stiff or not.",
    .keys = ode_keys,
    .settings_size = sizeof(OdeSettings),
    .configure = ode_configure,
    .memory = bytes_needed,
    .create = ode_create,
    .advance = ode_advance,
    .persist = ode_persist,
    .destroy = ode_destroy,
    .snapshot = ode_snapshot,
    .diagnose = ode_diagnose,
    .export = ode_export,
    .refine = ode_refine,
    .compare = ode_compare,
    .destroys_half_made = true,
};
