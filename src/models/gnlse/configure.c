// The settings and the first resolution that follow from an input.
#include "models/common/domain.h"
#include "models/gnlse/settings.h"
#include "numerics/spectral/stepper.h"

static const double DEFAULT_ACCURACY = 1e-4, DEFAULT_TOLERANCE = 1e-8;
static const char *const methods[] = {SPECTRAL_ETD4, SPECTRAL_ERK54, SPECTRAL_ERK43, SPECTRAL_RK4, SPECTRAL_SPLIT_STEP};

static double real_or(const FoveaInput *input, const char *key, double fallback) {
  return fovea_input_has(input, "%s", key) ? fovea_input_real(input, "%s", key) : fallback;
}

static void plan_steps(FoveaInput *input, const Settings *settings, FoveaPlan *plan) {
  double *knobs = plan->first.knobs;
  if (!fovea_input_has(input, "solver.step")) {
    const double guess = plan->accuracy > 0 ? fmax(fmin(plan->accuracy / 30, 1e-5), 1e-12) : DEFAULT_TOLERANCE;
    knobs[KNOB_TOLERANCE] = real_or(input, "solver.tolerance", guess);
    plan->knob_keys[KNOB_TOLERANCE] = "solver.tolerance";
    knobs[KNOB_LONGEST_STEP] = settings->length / FEWEST_STEPS;
    plan->knob_keys[KNOB_LONGEST_STEP] = "longest step";
    return;
  }
  plan->knob_keys[KNOB_LONGEST_STEP] = "solver.step";
  knobs[KNOB_LONGEST_STEP] = fovea_input_real(input, "solver.step");
  if (fovea_input_has(input, "solver.tolerance"))
    fovea_input_error(input, "solver.tolerance", "has no effect on the fixed solver.step; keep one of them");
  double least = 0;
  for (int i = 0; i < settings->segment_count; i++) least = fmax(least, least_step(settings, &settings->segments[i]));
  if (knobs[KNOB_LONGEST_STEP] < least)
    fovea_input_error(input, "solver.step", "is below the least step of %g m; raise it, or lower solver.min_step",
                      least);
}

// The spectrum is given room for ten times its root-mean-square frequency, and for all of the noise.
static double first_points(FoveaInput *input, const Settings *settings, PulseScales scales) {
  const Pulse *pulse = &settings->pulse;
  const double for_pulse =
      pulse->shape == PULSE_TABLE ? (double)pulse->table_points : 10 * scales.frequency * settings->window / M_PI;
  const double for_noise = 2.5 * (double)settings->noise.highest, points = fmax(256, fmax(for_pulse, for_noise));
  if (points > most_points(settings))
    fovea_input_error(input, "grid.window", "needs %.2g points to resolve this %s; shorten it", points,
                      for_noise > for_pulse ? "noise" : "pulse");
  return (double)spectral_line_good_size(fmin(points, most_points(settings)));
}

static void plan_grid(FoveaInput *input, Settings *settings, FoveaPlan *plan) {
  const int64_t points = fovea_input_integer(input, "grid.points");
  const PulseScales scales =
      settings->has_points ? (PulseScales){0} : pulse_scales(&settings->pulse, settings->window, settings->carrier);
  const double reach = fovea_input_is_section(input, "noise")
                           ? noise_reach(scales, settings->segments, settings->segment_count, settings->carrier)
                           : 0;
  noise_read(input, settings->window, points, reach, &settings->noise);
  plan->knob_keys[KNOB_POINTS] = "grid.points";
  plan->first.knobs[KNOB_POINTS] = settings->has_points ? (double)points : first_points(input, settings, scales);
  domain_check_indices(input, "grid.points", 2.0 * settings->polarizations * (double)points);
}

static void check_raman_noise(FoveaInput *input, const Settings *settings) {
  bool has_raman = false;
  for (int i = 0; i < settings->segment_count; i++) has_raman |= settings->segments[i].raman != RAMAN_NONE;
  if (settings->noise.kicks && !has_raman)
    fovea_input_error(input, "noise.temperature",
                      "has no effect without Raman scattering; set fiber.raman, or remove it");
}

void gnlse_configure(FoveaInput *input, void *settings_memory, FoveaPlan *plan) {
  Settings *settings = settings_memory;
  settings->window = fovea_input_real(input, "grid.window");
  settings->carrier = reciprocal_light(fovea_input_real(input, "pulse.wavelength"));
  settings->has_points = fovea_input_has(input, "grid.points");
  settings->distribution = (Distribution)PetscMax(0, fovea_input_choice(input, "grid.distribute"));
  settings->method = methods[PetscMax(0, fovea_input_choice(input, "solver.method"))];
  settings->least_step = real_or(input, "solver.min_step", 0);
  pulse_read(input, settings->window, &settings->pulse);
  bool polarized = settings->pulse.polarized;
  settings->segment_count = segments_read(input, settings->carrier, settings->segments, &polarized);
  settings->polarizations = polarized ? 2 : 1;
  settings->length = segment_end(&settings->segments[settings->segment_count - 1]);

  plan->coordinate = "z";
  plan->unit = "m";
  plan->end = settings->length;
  plan->end_key = fovea_input_is_section(input, "segments") ? "segments" : "fiber.length";
  plan->accuracy = real_or(input, "accuracy", settings->has_points ? 0 : DEFAULT_ACCURACY);
  plan_grid(input, settings, plan);
  plan_steps(input, settings, plan);
  check_raman_noise(input, settings);
}
