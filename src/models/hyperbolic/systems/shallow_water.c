// The shallow-water equations over a flat bed.
#define FLOW_OTHERS 0
#include "models/hyperbolic/systems/flow_loops.h"

enum { DEPTH = DENSITY };

HYP_INLINE HypPoint primitive_of(HypMedium m, HypPoint u) {
  EACH_AXIS(m, d) u.q[VELOCITY + d] *= 1 / u.q[DEPTH];
  return u;
}

HYP_INLINE HypPoint conserved_of(HypMedium m, HypPoint w) {
  EACH_AXIS(m, d) w.q[VELOCITY + d] *= w.q[DEPTH];
  return w;
}

HYP_INLINE double margin_of(HypMedium m, HypPoint u) { return u.q[DEPTH] + speed_squared(m, u); }

HYP_INLINE double sound_speed(HypMedium m, HypPoint w) { return sqrt(m.gravity * w.q[DEPTH]); }

HYP_INLINE HypPoint exact_flux(HypMedium m, HypPoint w) {
  HypPoint f = conserved_of(m, w);
  EACH_SLOT(m, s) f.q[s] *= w.q[VELOCITY];
  f.q[VELOCITY] += 0.5 * m.gravity * w.q[DEPTH] * w.q[DEPTH];
  return f;
}

HYP_INLINE HypPoint wave_part(HypMedium m, int axis, HypPoint w, HypPoint slope) {
  HypPoint part = slope;
  EACH_SLOT(m, s) part.q[s] *= w.q[VELOCITY + axis];
  part.q[DEPTH] += w.q[DEPTH] * slope.q[VELOCITY + axis];
  part.q[VELOCITY + axis] += m.gravity * slope.q[DEPTH];
  return part;
}

HYP_INLINE HypWaves outer_waves(HypMedium m, HypPoint l, HypPoint r) {
  const double cl = sound_speed(m, l), cr = sound_speed(m, r);
  return (HypWaves){hyp_min(l.q[VELOCITY] - cl, r.q[VELOCITY] - cr), hyp_max(l.q[VELOCITY] + cl, r.q[VELOCITY] + cr)};
}

HYP_INLINE HypPoint hll_flux(HypMedium m, HypPoint l, HypPoint r, HypWaves waves) {
  const double sl = hyp_min(waves.left, 0), sr = hyp_max(waves.right, 0), inverse = 1 / (sr - sl);
  const HypPoint fl = exact_flux(m, l), fr = exact_flux(m, r), ul = conserved_of(m, l), ur = conserved_of(m, r);
  HypPoint f = l;
  EACH_SLOT(m, s) f.q[s] = ((sr * fl.q[s] - sl * fr.q[s]) + sl * sr * (ur.q[s] - ul.q[s])) * inverse;
  return f;
}

// The shear wave matters only by its sign, which is that of the flux of water.
HYP_INLINE double middle_wave(HypMedium m, HypPoint l, HypPoint r, HypWaves waves) {
  return hll_flux(m, l, r, waves).q[DEPTH];
}

HYP_INLINE HypPoint hllc_flux(HypMedium m, HypPoint l, HypPoint r, HypWaves waves, double water) {
  HypPoint f = hll_flux(m, l, r, waves);
  EACH_AXIS(m, d)
  if (d > 0) f.q[VELOCITY + d] = hyp_max(water, 0) * l.q[VELOCITY + d] + hyp_min(water, 0) * r.q[VELOCITY + d];
  return f;
}

HYP_INLINE HypPoint roe_flux(HypMedium m, HypPoint l, HypPoint r) {
  const double cl = sound_speed(m, l), cr = sound_speed(m, r), inverse = 1 / (cl + cr);
  const double c = sqrt(0.5 * (cl * cl + cr * cr)), depth = cl * cr / m.gravity;
  HypPoint mean = l, jump = l, f = l;
  EACH_SLOT(m, s) mean.q[s] = (cl * l.q[s] + cr * r.q[s]) * inverse, jump.q[s] = r.q[s] - l.q[s];
  const double u = mean.q[VELOCITY], push = depth * jump.q[VELOCITY] / c;
  const double back = entropy_fixed(u - c, l.q[VELOCITY] - cl, r.q[VELOCITY] - cr) * 0.5 * (jump.q[DEPTH] - push);
  const double forth = entropy_fixed(u + c, l.q[VELOCITY] + cl, r.q[VELOCITY] + cr) * 0.5 * (jump.q[DEPTH] + push);
  const HypPoint fl = exact_flux(m, l), fr = exact_flux(m, r);
  EACH_SLOT(m, s) {
    const double own = s == VELOCITY ? c * (forth - back) : fabs(u) * depth * jump.q[s];
    f.q[s] = 0.5 * ((fl.q[s] + fr.q[s]) - (s == DEPTH ? back + forth : (back + forth) * mean.q[s] + own));
  }
  return f;
}

const HypSystem hyp_shallow_water = {
    .name = "shallow-water",
    .quantities = {{"depth", "mass", .positive = true}, {"velocity", "momentum", .vector = true}},
    FLOW_LOOPS,
};
