// A pulse as an instrument gives it: its power or its spectrum, with or without a phase, at any spacing.
#pragma once

#include "models/gnlse/pulse/pulse.h"

// The units of the second column, for the keys.
#define MEASURED_POWER_UNITS "W|dBm|dB|*"
#define MEASURED_SPECTRUM_UNITS "dBm/nm|dBm|dB|pJ/nm|pJ/THz|W/nm|W/THz|*"

typedef struct {
  Spline amplitude, phase; // against the table's first column
} GnlseMeasured;

// Reads pulse.field or pulse.spectrum, whichever the pulse's shape says.
void gnlse_measured_read(FoveaInput *input, double window, GnlsePulse *pulse);
GnlsePulseScales gnlse_measured_scales(const GnlsePulse *pulse, double carrier);
// The higher of the table's first and last values, over its peak.
double gnlse_measured_end_level(const GnlsePulse *pulse);

// The caller frees the splines even if this fails.
PetscErrorCode gnlse_measured_create(const GnlsePulse *pulse, GnlseMeasured *measured);
// At a place in the first column. It is in sqrt(W) or sqrt(pJ/THz) if the table has an absolute unit.
Complex gnlse_measured_at(const GnlseMeasured *measured, double place);
