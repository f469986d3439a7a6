// The field at the entrance of the fibre, as a function of time.
#pragma once

#include "harness/input/input.h"
#include "numerics/spectral/arrays.h"

// The first four are in the order of the choices of pulse.shape.
typedef enum { PULSE_SECH, PULSE_GAUSSIAN, PULSE_SUPER_GAUSSIAN, PULSE_CW, PULSE_ENVELOPE, PULSE_TABLE } PulseShape;

typedef struct {
  PulseShape shape;
  double t0, order, chirp, peak_power; // of the named shapes
  double energy;                       // to scale an envelope or a table to, or 0
  const FoveaFormula *envelope, *phase;
  const FoveaTable *table;
  int64_t table_points; // that fill the window at the table's spacing
} Pulse;

enum { TABLE_T, TABLE_RE, TABLE_IM, TABLE_COLUMNS };

// Reads the section `pulse`, all but the wavelength.
void pulse_read(FoveaInput *input, double window, Pulse *pulse);
// The key that chose the pulse.
const char *pulse_key(const Pulse *pulse);
// The amplitude in sqrt(W), which is 1 for a table, and the phase in radians.
double pulse_amplitude(const Pulse *pulse, double t);
double pulse_phase(const Pulse *pulse, double t);
// A first guess at the points that the window needs to hold this pulse.
double pulse_points(const Pulse *pulse, double window);
