// Watches for a condensate that the grid does not contain. Norm and energy stay conserved when a grid aliases or a
// cloud collapses, so only the edges and the peak reveal it.
#include "models/gpe/state.h"

#include <math.h>

// Shares of the field that draw a warning, if no accuracy asks for less; and that end a run.
static const double SPECTRUM_LIMIT = 1e-4, BOX_LIMIT = 1e-3, COLLAPSED_SHARE = 1e-3, FLUNG_SHARE = 1e-2;
// A narrow cloud looks collapsed on a coarse grid. So a ladder believes it only when so many rungs in a row agree.
enum { RUNGS_THAT_COLLAPSE = 3 };

PetscErrorCode watch_begin(State *state) {
  Watch *watch = &state->watch;
  PetscCall(state_measure(state));
  PetscCall(PetscArraycpy(watch->first, state->present.edges, EDGE_KINDS));
  PetscCall(PetscArraycpy(watch->highest, state->present.edges, EDGE_KINDS));
  watch->first_norm = state->present.total[NORM];
  watch->first_peak = watch->peak = state->present.total[PEAK_DENSITY];
  return PETSC_SUCCESS;
}

// Attraction has drawn a peak as narrow as the grid's spacing. In 1-D the kinetic energy always stops it.
static bool is_pinched(const State *state, const Measures *now) {
  for (int axis = 0; axis < state->box.dimensions && state->box.dimensions > 1; axis++)
    if (now->total[ATTRACTION] * pow(spectral_box_spacing(&state->grid->box, axis), 2) > 1 &&
        now->edges[SPECTRUM_EDGE][axis] > COLLAPSED_SHARE)
      return true;
  return false;
}

static void note_collapse(Watch *watch) {
  watch->collapses += watch->trouble != COLLAPSE;
  watch->trouble = COLLAPSE;
}

// The second condition is that shrinking the cloud further lowers the energy.
PetscErrorCode watch_search(State *state) {
  Measures now;
  if (!hamiltonian_attracts(state->h) || state->box.dimensions == 1) return PETSC_SUCCESS;
  PetscCall(measure(state->h, state->spectra, false, &now));
  if (is_pinched(state, &now) && 2 * now.total[KINETIC] + state->box.dimensions * now.total[INTERACTION] < 0)
    note_collapse(&state->watch);
  return PETSC_SUCCESS;
}

PetscErrorCode watch_dynamics(State *state, const Measures *now) {
  Watch *watch = &state->watch;
  bool outrun = false;
  for (int kind = 0; kind < EDGE_KINDS; kind++)
    for (int axis = 0; axis < AXES; axis++)
      watch->highest[kind][axis] = fmax(watch->highest[kind][axis], now->edges[kind][axis]);
  watch->peak = now->total[PEAK_DENSITY];
  if (watch->peak > 2 * watch->first_peak && is_pinched(state, now)) note_collapse(watch);
  if (fmax(now->edges[BOX_EDGE][0], now->edges[BOX_EDGE][1]) > FLUNG_SHARE)
    PetscCall(trap_is_outrun(state->h, &outrun));
  if (outrun) watch->trouble = FLUNG_OUT;
  return PETSC_SUCCESS;
}

PetscErrorCode watch_raise(const State *state) {
  const Watch *watch = &state->watch;
  const double t = state->dynamics.clock.time;
  const bool collapses =
      watch->trouble == COLLAPSE && (state->accuracy == 0 || watch->collapses >= RUNGS_THAT_COLLAPSE);
  PetscCheck(!collapses || !state->search.active, state->comm, PETSC_ERR_NOT_CONVERGED,
             "the attractive condensate collapses to the grid's spacing, so it has no ground state; weaken %s or lower "
             "norm, or "
             "raise grid.points if it is only narrow",
             state->h->terms->interaction_key);
  PetscCheck(
      !collapses, state->comm, PETSC_ERR_NOT_CONVERGED,
      "the attractive condensate collapses at t = %.6g: its peak density has grown %.3g times, and is as narrow as the "
      "grid's spacing; weaken the interaction or end sooner, or raise grid.points to follow it further",
      t, watch->peak / watch->first_peak);
  PetscCheck(
      watch->trouble != FLUNG_OUT, state->comm, PETSC_ERR_NOT_CONVERGED,
      "the rotation is faster than the trap can hold, and at t = %.6g the cloud has reached the side of the domain; "
      "rotate more slowly than the weakest trap frequency, or add a steeper term such as (x^2 + y^2)^2",
      t);
  return PETSC_SUCCESS;
}

double watch_roughness(const State *state) {
  static const double large[AXES] = {0x1p13, 0x1p17, 0x1p20};
  const Watch *watch = &state->watch;
  for (int axis = 0; axis < state->box.dimensions && !state->settings->has_accuracy; axis++) {
    const double edge = watch->highest[SPECTRUM_EDGE][axis];
    if (edge > 0.01 * state->accuracy && edge < 0.05 && edge > 0.05 * watch->highest[HALF_SPECTRUM_EDGE][axis])
      return (double)spectral_box_points(&state->box) / large[state->box.dimensions - 1];
  }
  return 0;
}

bool watch_rules_out(const State *state) {
  const Watch *watch = &state->watch;
  if (state->accuracy == 0) return false;
  if (watch->trouble == COLLAPSE) return watch->collapses < RUNGS_THAT_COLLAPSE;
  for (int axis = 0; axis < state->box.dimensions && !state->settings->has_points; axis++)
    if (state->box.points[axis] < state->search.wanted[axis]) return true;
  if (ldexp(watch_roughness(state), state->box.dimensions) >= 1) return false; // so that the last two rungs give a gap
  // No grid resolves a collapse, so an attractive cloud goes on until it shows whether it is one.
  const bool may_collapse =
      state->box.dimensions > 1 && hamiltonian_attracts(state->h) && state->dynamics.clock.time < state->settings->end;
  return largest_edge((may_collapse ? watch->first : watch->highest)[SPECTRUM_EDGE]) > state->accuracy;
}

// A condensate in a lattice, or a uniform one, fills the box by intent.
static bool is_periodic(const State *state, int axis) {
  const Settings *settings = state->settings;
  const AxisKind kind = trap_axis_kind(state->h->terms, &state->box, axis);
  if (settings->seeks_ground && trap_axis_kind(&settings->ground_terms, &state->box, axis) == AXIS_CONFINED)
    return false;
  return kind == AXIS_LATTICE || (kind == AXIS_FLAT && state->watch.first[BOX_EDGE][axis] > 0.3 * sqrt(BOX_BAND));
}

static Phrase axes_words(const bool *chosen) {
  Phrase list = {""};
  for (int axis = 0; axis < AXES; axis++)
    if (chosen[axis]) list = phrase("%s%s%c", list.chars, list.chars[0] ? " and " : "", "xyz"[axis]);
  return list;
}

PetscErrorCode watch_warn(const State *state, FoveaReport *report) {
  const Settings *settings = state->settings;
  const Watch *watch = &state->watch;
  const double box_limit = state->accuracy > 0 ? fmin(BOX_LIMIT, 10 * state->accuracy) : BOX_LIMIT;
  bool aliases[AXES] = {false}, touches[AXES] = {false}, outrun;
  // The ladder adds points if the user leaves them open. It never widens the box.
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    aliases[axis] = settings->has_points && watch->highest[SPECTRUM_EDGE][axis] > SPECTRUM_LIMIT;
    touches[axis] = watch->highest[BOX_EDGE][axis] > box_limit && !is_periodic(state, axis);
  }
  if (axes_words(aliases).chars[0])
    fovea_report_warning(
        report,
        "the field reaches the edge of the spectrum along %s, so the grid aliases and the result may be wrong; "
        "raise grid.points, or give accuracy in its place",
        axes_words(aliases).chars);
  if (axes_words(touches).chars[0])
    fovea_report_warning(
        report,
        "the cloud reaches the edge of the box along %s, and comes back in at the other side; widen the domain%s",
        axes_words(touches).chars, settings->has_points ? ", and raise grid.points with it" : "");
  PetscCall(trap_is_outrun(state->h, &outrun));
  if (outrun)
    fovea_report_warning(
        report, "the rotation is faster than the trap can hold, so damping or any asymmetry may fling the cloud out; "
                "rotate more slowly, or add a steeper term to the potential");
  const double drift = fabs(state->present.total[NORM] / watch->first_norm - 1);
  if (state->accuracy == 0 && !settings->has_reservoir && drift > 1e-3)
    fovea_report_warning(
        report,
        "the norm has drifted by %.2g%%, so the steps are too long and the result may be wrong; lower %s, or give "
        "accuracy in its place",
        100 * drift, state->rung.knobs[KNOB_TOLERANCE] > 0 ? "solver.tolerance" : "solver.step");
  return PETSC_SUCCESS;
}
