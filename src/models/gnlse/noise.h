// Quantum noise. Each number depends only on the seed, the shot and the frequency, so not on the ranks or the points.
#pragma once

#include "models/gnlse/pulse.h"

typedef enum { NOISE_ONE_PHOTON, NOISE_WIGNER } NoiseModel;

typedef struct {
  bool present;
  NoiseModel model;
  int64_t seed, shots;
  int64_t lowest, highest; // the modes that get it

  double temperature; // of spontaneous Raman scattering
  int64_t kicks;      // that stand for it in each segment, or 0
} Noise;

// The modes follow from noise.bandwidth, else from `points` unless that is 0, else from the half width `reach`.
void noise_read(FoveaInput *input, double window, int64_t points, double reach, Noise *noise);
// The half width in rad/ps that holds the pulse and the bands in which it amplifies noise; or 0 if that is not known.
double noise_reach(PulseScales scales, const Segment *segments, int count, double carrier);

// Sets `values` to one shot's noise at the entrance.
void noise_draw(const Noise *noise, const Grid *grid, int64_t shot, Complex *values);

// The spectrum of the phase that spontaneous Raman scattering adds in a segment.
typedef struct {
  const Segment *segment;
  double *amplitudes; // of each mode, where gamma times the length is 1
} PhaseNoise;

// Turns the field by the random phase of one slice of a segment, which lies about z. `kick` counts those before.
PetscErrorCode noise_kick(const Noise *noise, const Grid *grid, const Segment *segment, double z, int64_t shot,
                          int64_t kick, PhaseNoise *cache, Complex *spectrum);
