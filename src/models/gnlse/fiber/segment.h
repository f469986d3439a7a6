// One length of fibre, whose parameters may be expressions in the distance from its start.
#pragma once

#include "models/gnlse/fiber/raman.h"
#include "models/gnlse/fiber/tables.h"

enum { MOST_BETAS = 100, MOST_SEGMENTS = 500 };

// What may change along a segment. The linear operator is linear in all from LOSS on.
enum { GAMMA, MODE_AREA, LOSS, GAIN, BIREFRINGENCE, DELAY, FIRST_BETA, MOST_PARAMETERS = FIRST_BETA + MOST_BETAS };

enum { DISPERSION_TABLE, LOSS_TABLE, AREA_TABLE, SEGMENT_TABLES };

// These are in the order of their keys' choices.
typedef enum { GAIN_LORENTZIAN, GAIN_GAUSSIAN, GAIN_PARABOLIC } GnlseGainShape;
typedef enum { COUPLING_COHERENT, COUPLING_INCOHERENT, COUPLING_MANAKOV } GnlseCoupling;

typedef struct {
  double start, length;
  double transmission, rotation; // of the splice at its start

  int parameters; // FIRST_BETA and the number of betas
  bool is_tapered;
  double constants[MOST_PARAMETERS];
  const FoveaFormula *tapers[MOST_PARAMETERS]; // in place of the constants, where not NULL
  double longest_step;                         // that cannot pass over a feature of a taper

  GnlseLightTable tables[SEGMENT_TABLES];
  GnlseDispersionSource dispersion_source;
  double beta_scatter; // of the rows of that table, in 1/m
  double beta_shift;   // the carrier less the frequency that the betas are taken about
  bool has_delay;      // or else it follows from the birefringence

  double gamma_area; // gamma times the mode area, if gamma follows from that; or 0
  GnlseRamanModel raman;
  double raman_fraction;
  bool self_steepening;
  GnlseCoupling coupling;

  double saturation_energy;       // or 0
  double gain_centre, gain_width; // rad/ps above the carrier, and the full width at half maximum or 0
  GnlseGainShape gain_shape;
} GnlseSegment;

// Reads `fiber`, or the chain under `segments`. Returns how many there are, and whether a key speaks of polarisation.
int gnlse_segments_read(FoveaInput *input, double carrier, GnlseSegment *segments, bool *polarized);

static inline double segment_end(const GnlseSegment *segment) { return segment->start + segment->length; }
// Places that are nearer than this to each other differ only by rounding.
static inline double segment_fuzz(const GnlseSegment *segment) { return 1e-13 * segment_end(segment); }

// Here z is measured from the start of the whole fibre.
double gnlse_segment_value(const GnlseSegment *segment, int parameter, double z);
void gnlse_segment_values(const GnlseSegment *segment, double z, double *parameters);
double gnlse_segment_gamma(const GnlseSegment *segment, double z);
// Over a stretch with no kink.
double gnlse_segment_integral(const GnlseSegment *segment, int parameter, double from, double to);
// Where a taper first has a kink or a jump between `from` and `to`, or infinity.
double gnlse_segment_next_kink(const GnlseSegment *segment, double from, double to);
double gnlse_segment_longest_step(const GnlseSegment *segment);
// The betas about the carrier, from parameters that hold them about the reference wavelength.
void gnlse_segment_betas(const GnlseSegment *segment, const double *parameters, double *betas);
// Half of what the x axis has more than the y axis, of beta and of its slope.
void gnlse_segment_splitting(const GnlseSegment *segment, const double *parameters, double carrier, double halves[2]);
