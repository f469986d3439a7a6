// Quantum noise. Each number depends only on the seed, the shot and the frequency, so not on the ranks or the points.
#pragma once

#include "models/gnlse/pulse/pulse.h"

typedef enum { NOISE_ONE_PHOTON, NOISE_WIGNER } GnlseNoiseModel;

typedef struct {
  bool present;
  GnlseNoiseModel model;
  int64_t seed, shots;
  int64_t lowest, highest; // the modes that get it

  double temperature; // of spontaneous Raman scattering
  int64_t kicks;      // that stand for it in each segment, or 0
} GnlseNoise;

// Reads all but `present`. The modes follow from noise.bandwidth, else from `points` if not 0, else from `reach`.
void gnlse_noise_read(FoveaInput *input, double window, int64_t points, double reach, GnlseNoise *noise);
// The half width in rad/ps that holds the pulse and the bands in which it amplifies noise; or 0 if that is not known.
double gnlse_noise_reach(GnlsePulseScales scales, const GnlseSegment *segments, int count, double carrier);

// Sets `values` to one shot's noise at the entrance.
void gnlse_noise_draw(const GnlseNoise *noise, const GnlseGrid *grid, int64_t shot, Complex *values);

// The spectrum of the phase that spontaneous Raman scattering adds in a segment.
typedef struct {
  const GnlseSegment *segment;
  double *amplitudes; // of each mode, where gamma times the length is 1
} GnlsePhaseNoise;

// Turns the field by the random phase of one slice of a segment, which lies about z. `kick` counts those before.
PetscErrorCode gnlse_noise_kick(const GnlseNoise *noise, const GnlseGrid *grid, const GnlseSegment *segment, double z,
                                int64_t shot, int64_t kick, GnlsePhaseNoise *cache, Complex *spectrum);
