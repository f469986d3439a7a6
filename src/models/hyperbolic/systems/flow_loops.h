// The loops of a flow, written once. A system's file defines FLOW_OTHERS, the number of its variables after the
// velocity, includes this, and defines the functions of one point that are declared below. They inline into loops that
// have the dimensions as a constant, and so vectorise. FLOW_LOOPS then fills its HypSystem.
#pragma once

#include "models/hyperbolic/reconstruction/limiter.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

#ifndef FLOW_OTHERS
#error "Define FLOW_OTHERS first"
#endif

// A velocity that the dimensions lack is never read. Fluxes see the normal velocity first.
enum { DENSITY, VELOCITY, OTHER = VELOCITY + 3, SLOTS = OTHER + FLOW_OTHERS };

typedef struct {
  double q[SLOTS];
} HypPoint;

typedef struct {
  int dimensions;
  double gamma, heat, gravity; // heat is 1 / (gamma - 1)
} HypMedium;

typedef struct {
  double left, right;
} HypWaves;

HYP_INLINE HypPoint primitive_of(HypMedium m, HypPoint u);
HYP_INLINE HypPoint conserved_of(HypMedium m, HypPoint w);
// Positive if and only if the state is physical, given that its density is positive.
HYP_INLINE double margin_of(HypMedium m, HypPoint u);
HYP_INLINE double sound_speed(HypMedium m, HypPoint w);
HYP_INLINE HypPoint exact_flux(HypMedium m, HypPoint w);
// A(w) slope, where w_t + A(w) w_x = 0 along the axis.
HYP_INLINE HypPoint wave_part(HypMedium m, int axis, HypPoint w, HypPoint slope);
// HLLC in three steps: the speeds of the outer waves, that of the middle one, and the flux.
HYP_INLINE HypWaves outer_waves(HypMedium m, HypPoint left, HypPoint right);
HYP_INLINE double middle_wave(HypMedium m, HypPoint left, HypPoint right, HypWaves waves);
HYP_INLINE HypPoint hllc_flux(HypMedium m, HypPoint left, HypPoint right, HypWaves waves, double middle);
HYP_INLINE HypPoint roe_flux(HypMedium m, HypPoint left, HypPoint right);

#define UNROLLED _Pragma("GCC unroll 8")
// NOLINTBEGIN(bugprone-macro-parentheses): they declare their arguments
#define EACH_AXIS(m, d) UNROLLED for (int d = 0; (d) < 3; (d)++) if ((d) < (m).dimensions)
#define EACH_SLOT(m, s) UNROLLED for (int s = 0; (s) < SLOTS; (s)++) if ((s) <= (m).dimensions || (s) >= OTHER)
// NOLINTEND(bugprone-macro-parentheses)

// Calls function(medium, ...) with the dimensions as a constant.
#define FOR_MEDIUM(equation, function, ...)                                                                            \
  do {                                                                                                                 \
    if ((equation)->dimensions == 1)                                                                                   \
      function(medium(equation, 1), __VA_ARGS__);                                                                      \
    else if ((equation)->dimensions == 2)                                                                              \
      function(medium(equation, 2), __VA_ARGS__);                                                                      \
    else                                                                                                               \
      function(medium(equation, 3), __VA_ARGS__);                                                                      \
  } while (0)

HYP_INLINE HypMedium medium(const HypEquation *equation, int dimensions) {
  return (HypMedium){dimensions, equation->gamma, 1 / (equation->gamma - 1), equation->gravity};
}

HYP_INLINE int own_width(HypMedium m) { return 1 + m.dimensions + FLOW_OTHERS; }

// The variable in a slot, when the velocity along `axis` trades places with the first.
HYP_INLINE int variable_in(HypMedium m, int slot, int axis) {
  if (slot >= OTHER) return slot - 3 + m.dimensions;
  // By arithmetic, since a branch on the axis would keep the loops from vectorising.
  return slot == DENSITY ? 0 : slot == VELOCITY ? 1 + axis : slot - axis * (1 >> abs(slot - VELOCITY - axis));
}

HYP_INLINE HypPoint load(HypMedium m, const double *values, ptrdiff_t stride, int axis) {
  HypPoint point = {{0}};
  EACH_SLOT(m, s) point.q[s] = values[variable_in(m, s, axis) * stride];
  return point;
}

HYP_INLINE void store(HypMedium m, double *values, ptrdiff_t stride, int axis, HypPoint point) {
  EACH_SLOT(m, s) values[variable_in(m, s, axis) * stride] = point.q[s];
}

HYP_INLINE double speed_squared(HypMedium m, HypPoint p) {
  double sum = p.q[VELOCITY] * p.q[VELOCITY];
  EACH_AXIS(m, d) if (d > 0) sum += p.q[VELOCITY + d] * p.q[VELOCITY + d];
  return sum;
}

// The size of a wave's speed, kept from zero where the wave spreads (Harten and Hyman, J. Comput. Phys. 50 (1983) 235).
HYP_INLINE double entropy_fixed(double speed, double left, double right) {
  const double spread = 2 * (right - left), lack = hyp_max(spread - fabs(speed), 0);
  return fabs(speed) + 0.5 * lack * lack / (fabs(spread) + DBL_MIN);
}

HYP_INLINE HypPoint rusanov_flux(HypMedium m, HypPoint left, HypPoint right) {
  const HypPoint fl = exact_flux(m, left), fr = exact_flux(m, right), ul = conserved_of(m, left),
                 ur = conserved_of(m, right);
  const double speed =
      hyp_max(fabs(left.q[VELOCITY]) + sound_speed(m, left), fabs(right.q[VELOCITY]) + sound_speed(m, right));
  HypPoint flux = {{0}};
  EACH_SLOT(m, s) flux.q[s] = 0.5 * ((fl.q[s] + fr.q[s]) - speed * (ur.q[s] - ul.q[s]));
  return flux;
}

HYP_INLINE void primitive_loop(HypMedium m, ptrdiff_t n, const double *from, ptrdiff_t step, ptrdiff_t stride,
                               HypRows w) {
  HYP_INDEPENDENT
  for (ptrdiff_t i = 0; i < n; i++)
    store(m, w.values + i, w.stride, 0, primitive_of(m, load(m, from + i * step, stride, 0)));
}

// The compiler can part the variables of whole vectors of cells only if they are at most four. More are parted first.
HYP_INLINE void to_primitive_in(HypMedium m, int width, ptrdiff_t n, const double *cells, HypRows w) {
  if (width == own_width(m) && own_width(m) <= 4) {
    primitive_loop(m, n, cells, own_width(m), 1, w);
    return;
  }
  for (ptrdiff_t first = 0; first < n; first += HYP_BATCH) {
    const ptrdiff_t count = n - first < HYP_BATCH ? n - first : HYP_BATCH;
    const HypRows batch = hyp_rows_from(w, first);
    for (ptrdiff_t i = 0; i < count; i++)
      store(m, batch.values + i, w.stride, 0, load(m, cells + (first + i) * width, 1, 0));
    for (int k = own_width(m); k < width; k++)
      for (ptrdiff_t i = 0; i < count; i++) hyp_row(batch, k)[i] = cells[(first + i) * width + k] / batch.values[i];
    primitive_loop(m, count, batch.values, 1, w.stride, batch);
  }
}

static void flow_to_primitive(const HypEquation *equation, ptrdiff_t n, const double *cells, HypRows primitive) {
  FOR_MEDIUM(equation, to_primitive_in, equation->width, n, cells, primitive);
}

HYP_INLINE void to_conserved_in(HypMedium m, int width, ptrdiff_t n, HypRows w, double *cells) {
  for (ptrdiff_t i = 0; i < n; i++) {
    store(m, cells + i * width, 1, 0, conserved_of(m, load(m, w.values + i, w.stride, 0)));
    for (int k = own_width(m); k < width; k++) cells[i * width + k] = w.values[i] * hyp_row(w, k)[i];
  }
}

static void flow_to_conserved(const HypEquation *equation, ptrdiff_t n, HypRows primitive, double *cells) {
  FOR_MEDIUM(equation, to_conserved_in, equation->width, n, primitive, cells);
}

HYP_INLINE int64_t count_physical(HypMedium m, int width, ptrdiff_t n, const double *cells) {
  int64_t count = 0;
  for (ptrdiff_t i = 0; i < n; i++) {
    const HypPoint u = load(m, cells + i * width, 1, 0);
    const double margin = margin_of(m, u);
    count += (u.q[DENSITY] > 0) & (margin > 0) & (margin <= DBL_MAX);
  }
  return count;
}

HYP_INLINE void physical_in(HypMedium m, int width, ptrdiff_t n, const double *cells, bool *result) {
  *result =
      n == (width == own_width(m) ? count_physical(m, own_width(m), n, cells) : count_physical(m, width, n, cells));
  for (int k = own_width(m); k < width; k++)
    for (ptrdiff_t i = 0; i < n; i++) *result &= fabs(cells[i * width + k]) <= DBL_MAX;
}

static bool flow_physical(const HypEquation *equation, ptrdiff_t n, const double *cells) {
  bool result;
  FOR_MEDIUM(equation, physical_in, equation->width, n, cells, &result);
  return result;
}

// Velocities are measured against the speed of sound, and the others against themselves.
HYP_INLINE void scales_in(HypMedium m, ptrdiff_t n, HypRows w, HypRows scales) {
  HYP_INDEPENDENT
  for (ptrdiff_t i = 0; i < n; i++) {
    HypPoint point = load(m, w.values + i, w.stride, 0);
    const double sound = sound_speed(m, point);
    EACH_AXIS(m, d) point.q[VELOCITY + d] = sound;
    store(m, scales.values + i, scales.stride, 0, point);
  }
}

static void flow_scales(const HypEquation *equation, ptrdiff_t n, HypRows primitive, HypRows scales) {
  FOR_MEDIUM(equation, scales_in, n, primitive, scales);
}

HYP_INLINE void store_speeds(HypMedium m, HypPoint w, double *speeds, ptrdiff_t stride) {
  const double sound = sound_speed(m, w);
  EACH_AXIS(m, d) speeds[d * stride] = fabs(w.q[VELOCITY + d]) + sound;
}

HYP_INLINE void speeds_in(HypMedium m, int n, HypRows w, HypRows speeds) {
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) store_speeds(m, load(m, w.values + i, w.stride, 0), speeds.values + i, speeds.stride);
}

static void flow_speeds(const HypEquation *equation, int n, HypRows primitive, const HypSites *sites, HypRows speeds) {
  (void)sites;
  FOR_MEDIUM(equation, speeds_in, n, primitive, speeds);
}

// Slopes, Hancock's half step and the faces in one pass, so that nothing in between leaves the registers.
HYP_INLINE void reconstruct_loop(HypMedium m, HypLimiter limiter, const HypReconstruction *source) {
  const HypReconstruction job = *source;
  double factor[3] = {0};
  EACH_AXIS(m, d) factor[d] = job.half_step / job.spacing[d] * (limiter == LIMITER_SMART ? 1 : 2);
  HYP_INDEPENDENT
  for (int i = 0; i < job.count; i++) {
    const double *cell = job.cells.values + i;
    const HypPoint w = load(m, cell, job.cells.stride, 0);
    HypPoint low[3], high[3], change = {{0}};
    EACH_AXIS(m, d) {
      const ptrdiff_t next = d == 0 ? 1 : job.neighbours[d];
      const HypPoint before = load(m, cell - next, job.cells.stride, 0),
                     after = load(m, cell + next, job.cells.stride, 0);
      HypPoint slope = {{0}};
      EACH_SLOT(m, s) {
        const HypRise rise = hyp_limit(limiter, w.q[s] - before.q[s], after.q[s] - w.q[s]);
        low[d].q[s] = rise.low, high[d].q[s] = rise.high;
        slope.q[s] = factor[d] * (limiter == LIMITER_SMART ? rise.low + rise.high : rise.low);
      }
      const HypPoint part = wave_part(m, d, w, slope);
      EACH_SLOT(m, s) change.q[s] = d == 0 ? part.q[s] : change.q[s] + part.q[s];
    }
    EACH_AXIS(m, d) EACH_SLOT(m, s) {
      hyp_row(job.low[d], variable_in(m, s, 0))[i] = (w.q[s] - change.q[s]) - low[d].q[s];
      hyp_row(job.high[d], variable_in(m, s, 0))[i] = (w.q[s] - change.q[s]) + high[d].q[s];
    }
    store_speeds(m, w, job.speeds.values + i, job.speeds.stride);
  }
}

static void reconstruct_passive(const HypReconstruction *job, int dimensions, int k) {
  double change[HYP_BATCH] = {0};
  hyp_limit_faces(job, dimensions, k);
  for (int d = 0; d < dimensions; d++) {
    const double *low = hyp_row(job->low[d], k), *high = hyp_row(job->high[d], k),
                 *velocity = hyp_row(job->cells, 1 + d);
    const double factor = job->half_step / job->spacing[d];
    for (int i = 0; i < job->count; i++) change[i] -= factor * velocity[i] * (high[i] - low[i]);
  }
  hyp_shift_faces(job, dimensions, k, change);
}

static void flow_reconstruct(const HypEquation *equation, const HypReconstruction *job) {
  switch (job->limiter) {
  case LIMITER_MINMOD: FOR_MEDIUM(equation, reconstruct_loop, LIMITER_MINMOD, job); break;
  case LIMITER_VAN_LEER: FOR_MEDIUM(equation, reconstruct_loop, LIMITER_VAN_LEER, job); break;
  case LIMITER_MC: FOR_MEDIUM(equation, reconstruct_loop, LIMITER_MC, job); break;
  case LIMITER_SMART: FOR_MEDIUM(equation, reconstruct_loop, LIMITER_SMART, job); break;
  }
  for (int k = equation->width - equation->scalars; k < equation->width; k++)
    reconstruct_passive(job, equation->dimensions, k);
}

HYP_INLINE void drift_in(HypMedium m, const HypDrift *source) {
  const HypDrift job = *source;
  HYP_INDEPENDENT
  for (int i = 0; i < job.count; i++) {
    const HypPoint w = load(m, job.cells.values + i, job.cells.stride, 0);
    HypPoint rate = {{0}};
    EACH_AXIS(m, d) {
      const HypPoint part = wave_part(m, d, w, load(m, job.gradients[d].values + i, job.gradients[d].stride, 0));
      EACH_SLOT(m, s) rate.q[s] -= part.q[s];
    }
    store(m, job.rates.values + i, job.rates.stride, 0, rate);
  }
}

static void flow_drift(const HypEquation *equation, const HypDrift *job) {
  FOR_MEDIUM(equation, drift_in, job);
  for (int k = equation->width - equation->scalars; k < equation->width; k++) {
    double *rates = hyp_row(job->rates, k);
    for (int i = 0; i < job->count; i++) rates[i] = 0;
    for (int d = 0; d < equation->dimensions; d++)
      for (int i = 0; i < job->count; i++) rates[i] -= hyp_row(job->cells, 1 + d)[i] * hyp_row(job->gradients[d], k)[i];
  }
}

#define FACE_STATES(i) m, load(m, left.values + (i), left.stride, axis), load(m, right.values + (i), right.stride, axis)

// As one loop, its chain of dependent operations would be too long for the processor to overlap the turns.
HYP_INLINE void hllc_loops(HypMedium m, int axis, int n, HypRows left, HypRows right, HypRows flux) {
  _Alignas(64) double slow[HYP_BATCH], fast[HYP_BATCH], middle[HYP_BATCH];
  for (int i = 0; i < n; i++) {
    const HypWaves waves = outer_waves(FACE_STATES(i));
    slow[i] = waves.left, fast[i] = waves.right;
  }
  for (int i = 0; i < n; i++) middle[i] = middle_wave(FACE_STATES(i), (HypWaves){slow[i], fast[i]});
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++)
    store(m, flux.values + i, flux.stride, axis, hllc_flux(FACE_STATES(i), (HypWaves){slow[i], fast[i]}, middle[i]));
}

HYP_INLINE void roe_loop(HypMedium m, int axis, int n, HypRows left, HypRows right, HypRows flux) {
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) store(m, flux.values + i, flux.stride, axis, roe_flux(FACE_STATES(i)));
}

HYP_INLINE void rusanov_loop(HypMedium m, int axis, int n, HypRows left, HypRows right, HypRows flux) {
  HYP_INDEPENDENT
  for (int i = 0; i < n; i++) store(m, flux.values + i, flux.stride, axis, rusanov_flux(FACE_STATES(i)));
}

static void flow_flux(const HypEquation *equation, HypFlux kind, int axis, int n, HypRows left, HypRows right,
                      const HypSites *sites, HypRows flux) {
  (void)sites;
  if (kind == FLUX_HLLC)
    FOR_MEDIUM(equation, hllc_loops, axis, n, left, right, flux);
  else if (kind == FLUX_ROE)
    FOR_MEDIUM(equation, roe_loop, axis, n, left, right, flux);
  else
    FOR_MEDIUM(equation, rusanov_loop, axis, n, left, right, flux);
  // Scalars ride on the mass flux, so a uniform one stays uniform (Larrouturou, J. Comput. Phys. 95 (1991) 59).
  for (int k = equation->width - equation->scalars; k < equation->width; k++) {
    const double *mass = flux.values, *l = hyp_row(left, k), *r = hyp_row(right, k);
    double *carried = hyp_row(flux, k);
    HYP_INDEPENDENT
    for (int i = 0; i < n; i++) carried[i] = hyp_max(mass[i], 0) * l[i] + hyp_min(mass[i], 0) * r[i];
  }
}

#define FLOW_LOOPS                                                                                                     \
  .flow = true, .to_primitive = flow_to_primitive, .to_conserved = flow_to_conserved, .physical = flow_physical,       \
  .scales = flow_scales, .speeds = flow_speeds, .reconstruct = flow_reconstruct, .drift = flow_drift,                  \
  .flux = flow_flux
