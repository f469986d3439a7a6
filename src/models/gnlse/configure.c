// The settings and the first resolution that follow from an input.
#include "models/common/domain.h"
#include "models/gnlse/settings.h"

// The first grid has room for the pulse's spectrum, and for the band of the noise with a quarter to spare.
static double first_points(FoveaInput *input, const GnlseSettings *settings, GnlsePulseScales scales) {
  const GnlsePulse *pulse = &settings->pulse;
  const double for_pulse = pulse->shape == PULSE_TABLE ? (double)pulse->table_points
                                                       : SPECTRUM_REACH * scales.frequency * settings->window / M_PI;
  const double for_noise = 2.5 * (double)settings->noise.highest, points = fmax(256, fmax(for_pulse, for_noise));
  if (points > most_points(settings))
    fovea_input_error(input, "grid.window", "needs %.2g points to resolve this %s; shorten it", points,
                      for_noise > for_pulse ? "noise" : "pulse");
  return (double)spectral_line_good_size(fmin(points, most_points(settings)));
}

static void plan_grid(FoveaInput *input, GnlseSettings *settings, FoveaPlan *plan) {
  const int64_t points = fovea_input_integer(input, "grid.points");
  const GnlsePulseScales scales = settings->solver.has_points
                                      ? (GnlsePulseScales){0}
                                      : gnlse_pulse_scales(&settings->pulse, settings->window, settings->carrier);
  settings->noise.present = fovea_input_is_section(input, "noise") || fovea_input_has(input, "seed");
  const double reach = settings->noise.present
                           ? gnlse_noise_reach(scales, settings->segments, settings->segment_count, settings->carrier)
                           : 0;
  gnlse_noise_read(input, settings->window, points, reach, &settings->noise);
  plan->first.knobs[KNOB_POINTS] = settings->solver.has_points ? (double)points : first_points(input, settings, scales);
  domain_check_indices(input, "grid.points", 2.0 * settings->polarizations * (double)points);
}

static void check_raman_noise(FoveaInput *input, const GnlseSettings *settings) {
  bool has_raman = false;
  for (int i = 0; i < settings->segment_count; i++) has_raman |= settings->segments[i].raman != RAMAN_NONE;
  if (settings->noise.kicks && !has_raman)
    fovea_input_error(input, "noise.temperature",
                      "has no effect without Raman scattering; set fiber.raman, or remove it");
}

void gnlse_configure(FoveaInput *input, void *memory, FoveaPlan *plan) {
  GnlseSettings *settings = memory;
  settings->ranks = plan->ranks;
  settings->window = fovea_input_real(input, "grid.window");
  settings->carrier = reciprocal_light(fovea_input_real(input, "pulse.wavelength"));
  settings->solver = spectral_solver_read(input, plan);
  gnlse_pulse_read(input, settings->window, &settings->pulse);
  bool polarized = settings->pulse.polarized;
  settings->segment_count = gnlse_segments_read(input, settings->carrier, settings->segments, &polarized);
  settings->polarizations = polarized ? 2 : 1;
  settings->length = segment_end(&settings->segments[settings->segment_count - 1]);

  plan->coordinate = "z";
  plan->unit = "m";
  plan->end = settings->length;
  plan->end_key = fovea_input_is_section(input, "segments") ? "segments" : "fiber.length";
  plan_grid(input, settings, plan);
  double longest = 0;
  for (int i = 0; i < settings->segment_count; i++) longest = fmax(longest, settings->segments[i].length);
  spectral_plan_steps(input, spectral_least_step(&settings->solver, longest), plan);
  check_raman_noise(input, settings);
}
