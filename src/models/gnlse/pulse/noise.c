#include "models/gnlse/pulse/noise.h"

#include "numerics/random/stream.h"

static const double BOLTZMANN = 1.380649e-11;         // pJ/K
static const double RAMAN_REACH = 2 * M_PI * 40;      // rad/ps: silica's Raman gain ends near 40 THz
enum { DEFAULT_KICKS = 256, FIRST_KICK_PURPOSE = 2 }; // random streams 0 and 1 are the polarisations at the entrance

static void read_band(FoveaInput *input, double window, int64_t points, double reach, GnlseNoise *noise) {
  const bool is_given = fovea_input_has(input, "noise.bandwidth");
  if (!is_given && points) {
    noise->lowest = -(points / 2), noise->highest = (points - 1) / 2;
    return;
  }
  if (!is_given && reach == 0 && fovea_input_has(input, "pulse.run"))
    fovea_input_error(input, "noise.bandwidth",
                      "is missing, and cannot be chosen for a pulse from another run; give it, or grid.points");
  const double width = is_given ? fovea_input_real(input, "noise.bandwidth") : reach / M_PI;
  noise->highest = (int64_t)fmin(fmax(width * window / 2 + 1e-6, 0), 0x1p40);
  if (!is_given) noise->highest = PetscMax(noise->highest, 32);
  noise->lowest = -noise->highest;
  if (points && width * window > (double)points * (1 + 1e-12))
    fovea_input_error(input, "noise.bandwidth", "is wider than the grid's %.6g THz; lower it, or raise grid.points",
                      (double)points / window);
}

void gnlse_noise_read(FoveaInput *input, double window, int64_t points, double reach, GnlseNoise *noise) {
  noise->shots = PetscMax(1, fovea_input_integer(input, "noise.shots"));
  if (!noise->present) return;
  noise->model = (GnlseNoiseModel)PetscMax(0, fovea_input_choice(input, "noise.model"));
  noise->seed = fovea_input_has(input, "seed") ? fovea_input_integer(input, "seed") : 1;
  read_band(input, window, points, reach, noise);
  noise->temperature = fovea_input_real(input, "noise.temperature");
  const bool has_slices = fovea_input_has(input, "noise.slices");
  if (fovea_input_has(input, "noise.temperature"))
    noise->kicks = has_slices ? fovea_input_integer(input, "noise.slices") : DEFAULT_KICKS;
  else if (has_slices)
    fovea_input_error(input, "noise.slices",
                      "has no effect without spontaneous Raman scattering; give noise.temperature, or remove it");
}

static double beta2_at(const GnlseSegment *segment, double z, double carrier) {
  double parameters[MOST_PARAMETERS], betas[MOST_BETAS] = {0};
  Spline beta = {0};
  gnlse_segment_values(segment, z, parameters);
  gnlse_segment_betas(segment, parameters, betas);
  const GnlseLightTable *table = &segment->tables[DISPERSION_TABLE];
  if (table->rows && !gnlse_light_table_beta(table, segment->dispersion_source, carrier, &beta))
    betas[0] = spline_at(&beta, 0, 2);
  spline_free(&beta);
  return betas[0];
}

// Scalar modulation instability ends at sqrt(4 gamma P / |beta2|), and the vector kinds at about twice that, or where
// the dispersion makes up for the birefringence.
static double instability_reach(const GnlseSegment *segment, double z, double power, double carrier) {
  const double rate = fabs(gnlse_segment_gamma(segment, z)) * power, beta2 = fabs(beta2_at(segment, z, carrier));
  double parameters[MOST_PARAMETERS], halves[2];
  if (rate == 0) return 0;
  gnlse_segment_values(segment, z, parameters);
  gnlse_segment_splitting(segment, parameters, carrier, halves);
  const double mismatch = segment->coupling == COUPLING_COHERENT ? 4 * fabs(halves[0]) : 0;
  return fmin(carrier,
              fmax(sqrt((16 * rate + mismatch) / beta2), sqrt(4 * rate / beta2) + 2 * fabs(halves[1]) / beta2));
}

double gnlse_noise_reach(GnlsePulseScales scales, const GnlseSegment *segments, int count, double carrier) {
  enum { PLACES = 16 };
  double reach = SPECTRUM_REACH * scales.frequency, power = scales.peak_power;
  if (power == 0) return 0;
  for (const GnlseSegment *segment = segments; segment < segments + count; segment++) {
    const double growth = gnlse_segment_integral(segment, GAIN, segment->start, segment_end(segment)) -
                          gnlse_segment_integral(segment, LOSS, segment->start, segment_end(segment));
    for (int i = 0; i <= (segment->is_tapered ? PLACES : 0); i++) {
      const double z = segment->start + segment->length * i / PLACES;
      reach = fmax(reach, instability_reach(segment, z, power * exp(fmax(growth, 0)), carrier));
    }
    if (segment->raman_fraction > 0) reach = fmax(reach, RAMAN_REACH);
    if (segment->gain_width > 0) reach = fmax(reach, fabs(segment->gain_centre) + segment->gain_width);
    power *= exp(growth);
  }
  return fmin(reach, carrier);
}

static bool is_noisy(const GnlseNoise *noise, int64_t mode) { return mode >= noise->lowest && mode <= noise->highest; }

// A complex normal number whose mean square is 2.
static Complex draw(const GnlseNoise *noise, int64_t shot, int64_t purpose, int64_t mode) {
  RandomStream stream = {noise->seed, shot, purpose, 2 * (mode + ((int64_t)1 << 40))};
  double parts[2];
  random_normals(&stream, 2, parts);
  return complex_of(parts[0], parts[1]);
}

void gnlse_noise_draw(const GnlseNoise *noise, const GnlseGrid *grid, int64_t shot, Complex *values) {
  for (int64_t i = 0; i < grid_entries(grid); i++) {
    const int64_t entry = i % grid->shape->modes, mode = spectral_line_mode(grid->line, entry);
    const double photon = HBAR * (grid->carrier + grid_frequency(grid, entry)) / grid->window;
    values[i] = 0;
    if (!is_noisy(noise, mode) || photon <= 0) continue;
    const Complex normal = draw(noise, shot, i / grid->shape->modes, mode);
    values[i] = sqrt(photon) * (noise->model == NOISE_WIGNER ? normal / 2 : normal / cabs(normal));
  }
}

// The phase has the spectral density hbar w0 g (n + 1/2) / P per unit length, where g is the Raman gain of a power P
// and n the number of thermal phonons (Drummond and Corney, J. Opt. Soc. Am. B 18, 139, 2001).
static PetscErrorCode tabulate_phase(const GnlseNoise *noise, const GnlseGrid *grid, const GnlseSegment *segment,
                                     GnlsePhaseNoise *cache) {
  if (!cache->amplitudes) PetscCall(PetscMalloc1(grid->shape->modes + 1, &cache->amplitudes));
  cache->segment = segment;
  for (int64_t i = 0; i < grid->shape->modes; i++) {
    const double w = fabs(grid_frequency(grid, i));
    cache->amplitudes[i] = 0;
    if (w == 0 || w > 2 * RAMAN_REACH || !is_noisy(noise, spectral_line_mode(grid->line, i))) continue;
    const double phonons = 1 / expm1(HBAR * w / (BOLTZMANN * noise->temperature));
    const double gain = 2 * segment->raman_fraction * fmax(0, cimag(gnlse_raman_transform(segment->raman, w)));
    cache->amplitudes[i] = sqrt(HBAR * grid->carrier * gain * (phonons + 0.5) / grid->window);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gnlse_noise_kick(const GnlseNoise *noise, const GnlseGrid *grid, const GnlseSegment *segment, double z,
                                int64_t shot, int64_t kick, GnlsePhaseNoise *cache, Complex *spectrum) {
  const double strength = sqrt(fabs(gnlse_segment_gamma(segment, z)) * segment->length / (double)noise->kicks);
  const int64_t samples = grid_samples(grid);
  SCOPED_ARRAY Complex *modes = NULL;
  SCOPED_ARRAY Complex *turns = NULL;
  SCOPED_ARRAY Complex *field = NULL;
  if (cache->segment != segment) PetscCall(tabulate_phase(noise, grid, segment, cache));
  PetscCall(spectral_allocate(grid->shape->modes, &modes));
  PetscCall(spectral_allocate(samples, &turns));
  PetscCall(spectral_allocate(grid->polarizations * samples, &field));
  for (int64_t i = 0; i < grid->shape->modes; i++)
    if (cache->amplitudes[i] > 0)
      modes[i] = cache->amplitudes[i] * draw(noise, shot, FIRST_KICK_PURPOSE + kick, spectral_line_mode(grid->line, i));
  // The real part has half the mean square, which makes up for that of the draws.
  PetscCall(spectral_line_to_field(grid->line, modes, turns));
  for (int64_t i = 0; i < samples; i++) turns[i] = complex_of(0, creal(turns[i]));
  spectral_exponentials(samples, strength, turns, turns);
  PetscCall(gnlse_grid_to_field(grid, spectrum, field));
  for (int axis = 0; axis < grid->polarizations; axis++)
    for (int64_t i = 0; i < samples; i++) field[axis * samples + i] = times(field[axis * samples + i], turns[i]);
  return gnlse_grid_to_spectrum(grid, field, spectrum);
}
