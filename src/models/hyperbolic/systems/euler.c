// The Euler equations of an ideal gas.
#define FLOW_OTHERS 1
#include "models/hyperbolic/systems/flow_loops.h"

enum { PRESSURE = OTHER, ENERGY = OTHER };

HYP_INLINE HypPoint primitive_of(HypMedium m, HypPoint u) {
  const double volume = 1 / u.q[DENSITY];
  HypPoint w = u;
  EACH_AXIS(m, d) w.q[VELOCITY + d] *= volume;
  w.q[PRESSURE] = (m.gamma - 1) * (u.q[ENERGY] - 0.5 * volume * speed_squared(m, u));
  return w;
}

HYP_INLINE double energy_of(HypMedium m, HypPoint w) {
  return m.heat * w.q[PRESSURE] + 0.5 * w.q[DENSITY] * speed_squared(m, w);
}

HYP_INLINE HypPoint conserved_of(HypMedium m, HypPoint w) {
  HypPoint u = w;
  EACH_AXIS(m, d) u.q[VELOCITY + d] *= w.q[DENSITY];
  u.q[ENERGY] = energy_of(m, w);
  return u;
}

// A little short of two, so that the pressure of a state that passes is still positive after rounding.
HYP_INLINE double margin_of(HypMedium m, HypPoint u) {
  return (2 - 16 * DBL_EPSILON) * u.q[DENSITY] * u.q[ENERGY] - speed_squared(m, u);
}

HYP_INLINE double sound_speed(HypMedium m, HypPoint w) { return sqrt(m.gamma * w.q[PRESSURE] * (1 / w.q[DENSITY])); }

HYP_INLINE HypPoint exact_flux(HypMedium m, HypPoint w) {
  HypPoint f = conserved_of(m, w);
  f.q[ENERGY] += w.q[PRESSURE];
  EACH_SLOT(m, s) f.q[s] *= w.q[VELOCITY];
  f.q[VELOCITY] += w.q[PRESSURE];
  return f;
}

HYP_INLINE HypPoint wave_part(HypMedium m, int axis, HypPoint w, HypPoint slope) {
  HypPoint part = slope;
  EACH_SLOT(m, s) part.q[s] *= w.q[VELOCITY + axis];
  part.q[DENSITY] += w.q[DENSITY] * slope.q[VELOCITY + axis];
  part.q[VELOCITY + axis] += slope.q[PRESSURE] * (1 / w.q[DENSITY]);
  part.q[PRESSURE] += m.gamma * w.q[PRESSURE] * slope.q[VELOCITY + axis];
  return part;
}

// 1 / sqrt(x) to 3.5%, by halving the exponent.
HYP_INLINE double guess_inverse_root(double x) {
  union {
    double real;
    uint64_t bits;
  } guess = {x};
  guess.bits = UINT64_C(0x5fe6eb50c7b537a9) - (guess.bits >> 1);
  return guess.real;
}

// factor / sqrt(x) to a thousandth, by one of Newton's steps. That is plenty for the estimate of a wave's speed, and
// several times faster than a root and a division.
HYP_INLINE double over_root(double factor, double x) {
  const double guess = guess_inverse_root(x);
  return (factor * guess) * (1.5013 - (0.50045 * x) * (guess * guess));
}

// From Roe's mean state, as Batten et al. advise (SIAM J. Sci. Comput. 18 (1997) 1553).
HYP_INLINE HypWaves outer_waves(HypMedium m, HypPoint l, HypPoint r) {
  const double ul = l.q[VELOCITY], ur = r.q[VELOCITY], stiff_l = m.gamma * l.q[PRESSURE],
               stiff_r = m.gamma * r.q[PRESSURE];
  const double weight_l = guess_inverse_root(r.q[DENSITY]), weight_r = guess_inverse_root(l.q[DENSITY]);
  const double inverse = 1 / (weight_l + weight_r), share_l = weight_l * inverse, share_r = weight_r * inverse;
  const double cl = over_root(stiff_l, stiff_l * l.q[DENSITY]), cr = over_root(stiff_r, stiff_r * r.q[DENSITY]);
  const double c2 = (share_l * (cl * cl) + share_r * (cr * cr)) +
                    (share_l * share_r) * (0.5 * (m.gamma - 1) * ((ur - ul) * (ur - ul)));
  const double u = share_l * ul + share_r * ur, c = over_root(c2, c2);
  return (HypWaves){hyp_min(ul - cl, u - c), hyp_max(ur + cr, u + c)};
}

HYP_INLINE double middle_wave(HypMedium m, HypPoint l, HypPoint r, HypWaves waves) {
  const double ul = l.q[VELOCITY], ur = r.q[VELOCITY];
  const double swept_l = l.q[DENSITY] * (waves.left - ul), swept_r = r.q[DENSITY] * (waves.right - ur);
  (void)m;
  return ((r.q[PRESSURE] - l.q[PRESSURE]) + (swept_l * ul - swept_r * ur)) / (swept_l - swept_r);
}

// Toro, Spruce and Speares, Shock Waves 4 (1994) 25. Only the upwind side of the contact is worked out.
HYP_INLINE HypPoint hllc_flux(HypMedium m, HypPoint l, HypPoint r, HypWaves waves, double contact) {
  const double wave = contact >= 0 ? waves.left : waves.right;
  HypPoint w = l, f = l;
  EACH_SLOT(m, s) w.q[s] = contact >= 0 ? l.q[s] : r.q[s];
  const double share = wave / (wave - contact), swept = w.q[DENSITY] * (wave - w.q[VELOCITY]);
  const double slip = (waves.left * waves.right < 0 ? share : 0) * (contact - w.q[VELOCITY]);
  const double carry = w.q[VELOCITY] + slip;
  f.q[DENSITY] = w.q[DENSITY] * carry;
  EACH_AXIS(m, d) f.q[VELOCITY + d] = f.q[DENSITY] * w.q[VELOCITY + d];
  f.q[VELOCITY] += w.q[PRESSURE] + slip * swept;
  f.q[ENERGY] = (energy_of(m, w) + w.q[PRESSURE]) * carry + slip * (swept * contact);
  return f;
}

// Roe, J. Comput. Phys. 43 (1981) 357.
HYP_INLINE HypPoint roe_flux(HypMedium m, HypPoint l, HypPoint r) {
  const double root_l = sqrt(l.q[DENSITY]), root_r = sqrt(r.q[DENSITY]), density = root_l * root_r;
  const double share_l = root_l / (root_l + root_r), share_r = root_r / (root_l + root_r);
  const double cl = sound_speed(m, l), cr = sound_speed(m, r);
  HypPoint mean = l, jump = l;
  EACH_SLOT(m, s) mean.q[s] = share_l * l.q[s] + share_r * r.q[s], jump.q[s] = r.q[s] - l.q[s];
  // As a sum of positive terms, which a cold fast flow cannot round to zero.
  const double c2 =
      (share_l * cl * cl + share_r * cr * cr) + 0.5 * (m.gamma - 1) * (share_l * share_r) * speed_squared(m, jump);
  const double c = sqrt(c2), u = mean.q[VELOCITY], kinetic = 0.5 * speed_squared(m, mean), half = 0.5 / c2;

  const double back = entropy_fixed(u - c, l.q[VELOCITY] - cl, r.q[VELOCITY] - cr) * half *
                      (jump.q[PRESSURE] - density * c * jump.q[VELOCITY]);
  const double forth = entropy_fixed(u + c, l.q[VELOCITY] + cl, r.q[VELOCITY] + cr) * half *
                       (jump.q[PRESSURE] + density * c * jump.q[VELOCITY]);
  HypPoint damping = l;
  damping.q[DENSITY] = (back + forth) + fabs(u) * (jump.q[DENSITY] - 2 * half * jump.q[PRESSURE]);
  damping.q[ENERGY] = damping.q[DENSITY] * kinetic + (back + forth) * m.heat * c2;
  EACH_AXIS(m, d) {
    const double own = d == 0 ? c * (forth - back) : fabs(u) * density * jump.q[VELOCITY + d];
    damping.q[VELOCITY + d] = damping.q[DENSITY] * mean.q[VELOCITY + d] + own;
    damping.q[ENERGY] += own * mean.q[VELOCITY + d];
  }
  const HypPoint fl = exact_flux(m, l), fr = exact_flux(m, r);
  HypPoint f = l;
  EACH_SLOT(m, s) f.q[s] = 0.5 * ((fl.q[s] + fr.q[s]) - damping.q[s]);
  return f;
}

const HypSystem hyp_euler = {
    .name = "euler",
    .quantities = {{"density", "mass", .positive = true},
                   {"velocity", "momentum", .vector = true},
                   {"pressure", "energy", .positive = true}},
    FLOW_LOOPS,
};
