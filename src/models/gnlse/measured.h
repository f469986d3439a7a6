// A pulse as an instrument gives it: its power or its spectrum, with or without a phase, at any spacing.
#pragma once

#include "models/gnlse/pulse.h"

// The units of the second column, for the keys.
#define MEASURED_POWER_UNITS "W|dBm|dB|*"
#define MEASURED_SPECTRUM_UNITS "dBm/nm|dBm|dB|pJ/nm|pJ/THz|W/nm|W/THz|*"

typedef struct {
  Spline amplitude, phase; // against the table's first column
} Measured;

// Reads pulse.field or pulse.spectrum, whichever the pulse's shape says.
void measured_read(FoveaInput *input, double window, Pulse *pulse);
PulseScales measured_scales(const Pulse *pulse, double carrier);
// The higher of the table's first and last values, over its peak.
double measured_end_level(const Pulse *pulse);

PetscErrorCode measured_create(const Pulse *pulse, Measured *measured);
void measured_free(Measured *measured);
// In sqrt(W), if the table has an absolute unit.
Complex measured_field(const Measured *measured, double t);
// In sqrt(pJ/THz) likewise, at an absolute frequency in rad/ps.
Complex measured_spectrum(const Measured *measured, const LightTable *table, double frequency);
