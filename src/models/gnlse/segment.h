// One length of fibre, whose parameters may be expressions in the distance from its start.
#pragma once

#include "models/gnlse/raman.h"
#include "models/gnlse/tables.h"

enum { MOST_BETAS = 100, MOST_SEGMENTS = 500 };

// What may change along a segment. The linear operator is linear in all from LOSS on.
enum { GAMMA, MODE_AREA, LOSS, GAIN, BIREFRINGENCE, DELAY, FIRST_BETA, MOST_PARAMETERS = FIRST_BETA + MOST_BETAS };

enum { DISPERSION_TABLE, LOSS_TABLE, AREA_TABLE, SEGMENT_TABLES };

// These are in the order of their keys' choices.
typedef enum { GAIN_LORENTZIAN, GAIN_GAUSSIAN, GAIN_PARABOLIC } GainShape;
typedef enum { COUPLING_COHERENT, COUPLING_INCOHERENT, COUPLING_MANAKOV } Coupling;

typedef struct {
  double start, length;
  double transmission, rotation; // of the splice at its start

  int parameters; // FIRST_BETA and the number of betas
  bool is_tapered;
  double constants[MOST_PARAMETERS];
  const FoveaFormula *tapers[MOST_PARAMETERS]; // in place of the constants, where not NULL
  double longest_step;                         // that cannot pass over a feature of a taper

  LightTable tables[SEGMENT_TABLES];
  DispersionSource dispersion_source;
  double beta_scatter; // of the rows of that table, in 1/m
  double beta_shift;   // the carrier less the frequency that the betas are taken about
  bool has_delay;      // or else it follows from the birefringence

  double gamma_area; // gamma times the mode area, if gamma follows from that; or 0
  RamanModel raman;
  double raman_fraction;
  bool self_steepening;
  Coupling coupling;

  double saturation_energy;       // or 0
  double gain_centre, gain_width; // rad/ps above the carrier, and the full width at half maximum or 0
  GainShape gain_shape;
} Segment;

// Reads `fiber`, or the chain under `segments`. Returns how many there are, and whether a key speaks of polarisation.
int segments_read(FoveaInput *input, double carrier, Segment *segments, bool *polarized);

static inline double segment_end(const Segment *segment) { return segment->start + segment->length; }
// Places that are nearer than this to each other differ only by rounding.
static inline double segment_fuzz(const Segment *segment) { return 1e-13 * segment_end(segment); }

// Here z is measured from the start of the whole fibre.
double segment_value(const Segment *segment, int parameter, double z);
double segment_integral(const Segment *segment, int parameter, double from, double to); // for a smooth stretch
double segment_gamma(const Segment *segment, double z);
// Where a taper first has a kink or a jump between `from` and `to`, or infinity.
double segment_next_break(const Segment *segment, double from, double to);
double segment_longest_step(const Segment *segment);
// The betas about the carrier, from parameters that hold them about the reference wavelength.
void segment_betas(const Segment *segment, const double *parameters, double *betas);
// Half of what the x axis has more than the y axis, of beta and of its slope.
void segment_splitting(const Segment *segment, const double *parameters, double carrier, double halves[2]);
void segment_values(const Segment *segment, double z, double *parameters);
