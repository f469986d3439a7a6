// The Euler equations of an ideal gas.
#define FLOW_OTHERS 1
#include "models/hyperbolic/physics/flow_loops.h"

enum { PRESSURE = OTHER, ENERGY = OTHER };

HYP_INLINE Point primitive_of(Medium m, Point u) {
  const double volume = 1 / u.q[DENSITY];
  Point w = u;
  EACH_AXIS(m, d) w.q[VELOCITY + d] *= volume;
  w.q[PRESSURE] = (m.gamma - 1) * (u.q[ENERGY] - 0.5 * volume * speed_squared(m, u));
  return w;
}

HYP_INLINE double energy_of(Medium m, Point w) {
  return m.heat * w.q[PRESSURE] + 0.5 * w.q[DENSITY] * speed_squared(m, w);
}

HYP_INLINE Point conserved_of(Medium m, Point w) {
  Point u = w;
  EACH_AXIS(m, d) u.q[VELOCITY + d] *= w.q[DENSITY];
  u.q[ENERGY] = energy_of(m, w);
  return u;
}

// A little short of two, so that the pressure of a state that passes is still positive after rounding.
HYP_INLINE double margin_of(Medium m, Point u) {
  return (2 - 16 * DBL_EPSILON) * u.q[DENSITY] * u.q[ENERGY] - speed_squared(m, u);
}

HYP_INLINE double sound_speed(Medium m, Point w) { return sqrt(m.gamma * w.q[PRESSURE] * (1 / w.q[DENSITY])); }

HYP_INLINE Point exact_flux(Medium m, Point w) {
  Point f = conserved_of(m, w);
  f.q[ENERGY] += w.q[PRESSURE];
  EACH_SLOT(m, s) f.q[s] *= w.q[VELOCITY];
  f.q[VELOCITY] += w.q[PRESSURE];
  return f;
}

HYP_INLINE Point wave_part(Medium m, int axis, Point w, Point slope) {
  Point part = slope;
  EACH_SLOT(m, s) part.q[s] *= w.q[VELOCITY + axis];
  part.q[DENSITY] += w.q[DENSITY] * slope.q[VELOCITY + axis];
  part.q[VELOCITY + axis] += slope.q[PRESSURE] * (1 / w.q[DENSITY]);
  part.q[PRESSURE] += m.gamma * w.q[PRESSURE] * slope.q[VELOCITY + axis];
  return part;
}

// 1 / sqrt(x) to a thousandth: halving the exponent gives a first guess, and one of Newton's steps improves it. That is
// plenty for the estimate of a wave speed, and several times faster than a root and a division.
HYP_INLINE double rough_inverse_root(double x) {
  union {
    double real;
    uint64_t bits;
  } guess = {x};
  guess.bits = UINT64_C(0x5fe6eb50c7b537a9) - (guess.bits >> 1);
  return guess.real * (1.5013 - 0.50045 * x * guess.real * guess.real);
}

HYP_INLINE double rough_root(double x) { return x * rough_inverse_root(x); }

HYP_INLINE double rough_sound_speed(Medium m, Point w) {
  return m.gamma * w.q[PRESSURE] * rough_inverse_root(m.gamma * w.q[PRESSURE] * w.q[DENSITY]);
}

// Toro, Spruce and Speares, Shock Waves 4 (1994) 25, with the outer waves' speeds from Roe's mean state (Batten et al.,
// SIAM J. Sci. Comput. 18 (1997) 1553). Only the upwind side of the contact is worked out.
HYP_INLINE Point hllc_flux(Medium m, Point l, Point r) {
  const double ul = l.q[VELOCITY], ur = r.q[VELOCITY], cl = rough_sound_speed(m, l), cr = rough_sound_speed(m, r);
  const double middle = rough_root(l.q[DENSITY] * r.q[DENSITY]);
  const double inverse = 1 / ((l.q[DENSITY] + middle) + (r.q[DENSITY] + middle));
  const double share_l = (l.q[DENSITY] + middle) * inverse, share_r = (r.q[DENSITY] + middle) * inverse;
  const double u = share_l * ul + share_r * ur;
  const double c = rough_root((share_l * cl * cl + share_r * cr * cr) +
                              0.5 * (m.gamma - 1) * (share_l * share_r) * ((ur - ul) * (ur - ul)));
  const double sl = hyp_min(ul - cl, u - c), sr = hyp_max(ur + cr, u + c);
  const double ml = l.q[DENSITY] * (sl - ul), mr = r.q[DENSITY] * (sr - ur);
  const double contact = ((r.q[PRESSURE] - l.q[PRESSURE]) + (ml * ul - mr * ur)) / (ml - mr);

  const bool from_left = contact >= 0;
  Point w = l, f = l;
  EACH_SLOT(m, s) w.q[s] = from_left ? l.q[s] : r.q[s];
  const double wave = from_left ? hyp_min(sl, 0) : hyp_max(sr, 0), swept = from_left ? ml : mr;
  const double gap = wave - contact, slip = wave / (gap == 0 ? 1 : gap) * (contact - w.q[VELOCITY]);
  const double carry = w.q[VELOCITY] + slip;
  f.q[DENSITY] = w.q[DENSITY] * carry;
  EACH_AXIS(m, d) f.q[VELOCITY + d] = f.q[DENSITY] * w.q[VELOCITY + d];
  f.q[VELOCITY] += w.q[PRESSURE] + slip * swept;
  f.q[ENERGY] = (energy_of(m, w) + w.q[PRESSURE]) * carry + slip * swept * contact;
  return f;
}

// Roe, J. Comput. Phys. 43 (1981) 357.
HYP_INLINE Point roe_flux(Medium m, Point l, Point r) {
  const double root_l = sqrt(l.q[DENSITY]), root_r = sqrt(r.q[DENSITY]), density = root_l * root_r;
  const double share_l = root_l / (root_l + root_r), share_r = root_r / (root_l + root_r);
  const double cl = sound_speed(m, l), cr = sound_speed(m, r);
  Point mean = l, jump = l;
  EACH_SLOT(m, s) mean.q[s] = share_l * l.q[s] + share_r * r.q[s], jump.q[s] = r.q[s] - l.q[s];
  // As a sum of positive terms, which a cold fast flow cannot round to zero.
  const double c2 =
      (share_l * cl * cl + share_r * cr * cr) + 0.5 * (m.gamma - 1) * (share_l * share_r) * speed_squared(m, jump);
  const double c = sqrt(c2), u = mean.q[VELOCITY], kinetic = 0.5 * speed_squared(m, mean), half = 0.5 / c2;

  const double back = entropy_fixed(u - c, l.q[VELOCITY] - cl, r.q[VELOCITY] - cr) * half *
                      (jump.q[PRESSURE] - density * c * jump.q[VELOCITY]);
  const double forth = entropy_fixed(u + c, l.q[VELOCITY] + cl, r.q[VELOCITY] + cr) * half *
                       (jump.q[PRESSURE] + density * c * jump.q[VELOCITY]);
  Point damping = l;
  damping.q[DENSITY] = (back + forth) + fabs(u) * (jump.q[DENSITY] - 2 * half * jump.q[PRESSURE]);
  damping.q[ENERGY] = damping.q[DENSITY] * kinetic + (back + forth) * m.heat * c2;
  EACH_AXIS(m, d) {
    const double own = d == 0 ? c * (forth - back) : fabs(u) * density * jump.q[VELOCITY + d];
    damping.q[VELOCITY + d] = damping.q[DENSITY] * mean.q[VELOCITY + d] + own;
    damping.q[ENERGY] += own * mean.q[VELOCITY + d];
  }
  const Point fl = exact_flux(m, l), fr = exact_flux(m, r);
  Point f = l;
  EACH_SLOT(m, s) f.q[s] = 0.5 * ((fl.q[s] + fr.q[s]) - damping.q[s]);
  return f;
}

const System hyp_euler = {
    .name = "euler",
    .quantities = {{"density", "mass", .positive = true},
                   {"velocity", "momentum", .vector = true},
                   {"pressure", "energy", .positive = true}},
    FLOW_LOOPS,
};
