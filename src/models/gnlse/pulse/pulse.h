// The field at the entrance of the fibre, as the input describes it.
#pragma once

#include "models/gnlse/fiber/segment.h"

#include <petscvec.h>

// The first four are in the order of the choices of pulse.shape, and the others in that of their keys.
typedef enum {
  PULSE_SECH,
  PULSE_GAUSSIAN,
  PULSE_SUPER_GAUSSIAN,
  PULSE_CW,
  PULSE_ENVELOPE,
  PULSE_TABLE,
  PULSE_RUN,
  PULSE_FIELD,
  PULSE_SPECTRUM,
  PULSE_SHAPES
} GnlsePulseShape;

typedef struct {
  GnlsePulseShape shape;
  const char *key;                     // that chose it
  double t0, order, chirp, peak_power; // of the named shapes
  double energy;                       // to scale any other to, or 0
  const FoveaFormula *envelope, *phase;
  const FoveaTable *table; // of pulse.table or pulse.field
  int64_t table_points;    // that fill the window at the spacing of pulse.table
  GnlseLightTable spectrum;
  const char *run;

  double dispersion[MOST_BETAS]; // the Taylor terms of a spectral phase, from the second on
  int dispersion_terms;
  const FoveaFormula *angle, *retardation; // of the polarisation
  bool polarized;                          // whether the input speaks of that
} GnlsePulse;

enum { TABLE_T, TABLE_RE, TABLE_IM, TABLE_RE_Y, TABLE_IM_Y };

// A pulse's spectrum is taken to end at this many times its root-mean-square frequency. It is an empirical guess for
// the first grid and for the band of the noise.
static const double SPECTRUM_REACH = 10;

// Rough measures of a pulse, which need no grid. They are 0 for a pulse from another run.
typedef struct {
  double frequency; // the root mean square about the carrier, in rad/ps
  double peak_power;
} GnlsePulseScales;

// Reads the section `pulse`, all but the wavelength.
void gnlse_pulse_read(FoveaInput *input, double window, GnlsePulse *pulse);
// The amplitude in sqrt(W), which is 1 for a pulse from a file, and the phase in radians.
double gnlse_pulse_amplitude(const GnlsePulse *pulse, double t);
double gnlse_pulse_phase(const GnlsePulse *pulse, double t);
GnlsePulseScales gnlse_pulse_scales(const GnlsePulse *pulse, double window, double carrier);
// launch.c. Sets the spectrum, and gives the share of the pulse's L2 norm that the grid aliases.
PetscErrorCode gnlse_pulse_launch(const GnlsePulse *pulse, const GnlseGrid *grid, Vec spectrum, double *aliased);
