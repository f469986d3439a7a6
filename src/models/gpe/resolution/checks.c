#include "models/gpe/resolution/checks.h"

#include "models/gpe/field/trap.h"

// Empirical edges that end a run: of the spectrum in a collapse, and of the box when rotation outruns the trap.
static const double COLLAPSED_SHARE = 1e-3, FLUNG_SHARE = 1e-2;
// Empirical signs of a spectrum that falls slowly: its edge is no small share of the accuracy, or of its half edge.
static const double NOTICED_EDGE = 0.01, SLOW_FALL = 0.05;
// A narrow cloud looks collapsed on a coarse grid. So a ladder believes it only when so many rungs in a row agree.
enum { RUNGS_THAT_COLLAPSE = 3 };

PetscErrorCode gpe_checks_begin(GpeChecks *checks, GpeCondensate *c) {
  PetscCall(gpe_condensate_measure(c, 0));
  PetscCall(PetscArraycpy(checks->first, c->present.edges, EDGE_KINDS));
  PetscCall(PetscArraycpy(checks->highest, c->present.edges, EDGE_KINDS));
  checks->first_norm = c->present.total[NORM];
  checks->first_peak = checks->peak = c->present.total[PEAK_DENSITY];
  return PETSC_SUCCESS;
}

// Attraction has drawn a peak as narrow as the grid's spacing. In 1-D the kinetic energy always stops it.
static bool is_pinched(const GpeCondensate *c, const GpeObservables *now) {
  for (int axis = 0; axis < c->box.dimensions && c->box.dimensions > 1; axis++)
    if (now->total[ATTRACTION] * pow(spectral_box_spacing(&c->grid->box, axis), 2) > 1 &&
        now->edges[SPECTRUM_EDGE][axis] > COLLAPSED_SHARE)
      return true;
  return false;
}

static void note_collapse(GpeChecks *checks) {
  checks->collapses += checks->trouble != COLLAPSE;
  checks->trouble = COLLAPSE;
}

// By the virial theorem, shrinking the cloud further lowers the energy if 2 kinetic + dimensions interaction < 0.
PetscErrorCode gpe_checks_in_search(GpeChecks *checks, const GpeCondensate *c) {
  GpeObservables now;
  if (!gpe_hamiltonian_attracts(c->h) || c->box.dimensions == 1) return PETSC_SUCCESS;
  PetscCall(gpe_measure(c->h, c->spectra, false, &now));
  if (is_pinched(c, &now) && 2 * now.total[KINETIC] + c->box.dimensions * now.total[INTERACTION] < 0)
    note_collapse(checks);
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_checks_in_dynamics(GpeChecks *checks, const GpeCondensate *c, const GpeObservables *now) {
  bool outrun = false;
  for (int kind = 0; kind < EDGE_KINDS; kind++)
    for (int axis = 0; axis < AXES; axis++)
      checks->highest[kind][axis] = fmax(checks->highest[kind][axis], now->edges[kind][axis]);
  checks->peak = now->total[PEAK_DENSITY];
  if (checks->peak > 2 * checks->first_peak && is_pinched(c, now)) note_collapse(checks);
  if (fmax(now->edges[BOX_EDGE][0], now->edges[BOX_EDGE][1]) > FLUNG_SHARE)
    PetscCall(gpe_trap_is_outrun(c->h, &outrun));
  if (outrun) checks->trouble = FLUNG_OUT;
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_checks_raise(const GpeChecks *checks, const GpeCondensate *c, bool searching, double t) {
  const bool collapses = checks->trouble == COLLAPSE && (c->accuracy == 0 || checks->collapses >= RUNGS_THAT_COLLAPSE);
  PetscCheck(!collapses || !searching, c->comm, PETSC_ERR_NOT_CONVERGED,
             "the attractive condensate collapses to the grid's spacing, so it has no ground state; weaken %s or lower "
             "norm, or raise grid.points if it is only narrow",
             c->h->terms->interaction_key);
  PetscCheck(
      !collapses, c->comm, PETSC_ERR_NOT_CONVERGED,
      "the attractive condensate collapses at t = %.6g: its peak density has grown %.3g times, and is as narrow as the "
      "grid's spacing; weaken the interaction or end sooner, or raise grid.points to follow it further",
      t, checks->peak / checks->first_peak);
  PetscCheck(
      checks->trouble != FLUNG_OUT, c->comm, PETSC_ERR_NOT_CONVERGED,
      "the rotation is faster than the trap can hold, and at t = %.6g the cloud has reached the side of the domain; "
      "rotate more slowly than the weakest trap frequency, or add a steeper term such as (x^2 + y^2)^2",
      t);
  return PETSC_SUCCESS;
}

double gpe_checks_share_of_last_grid(const GpeChecks *checks, const GpeCondensate *c) {
  static const double last_grids[AXES] = {0x1p13, 0x1p17, 0x1p20};
  for (int axis = 0; axis < c->box.dimensions && !c->settings->has_accuracy; axis++) {
    const double edge = checks->highest[SPECTRUM_EDGE][axis];
    if (edge > NOTICED_EDGE * c->accuracy && edge < UNRESOLVED_EDGE &&
        edge > SLOW_FALL * checks->highest[HALF_SPECTRUM_EDGE][axis])
      return (double)spectral_box_points(&c->box) / last_grids[c->box.dimensions - 1];
  }
  return 0;
}

bool gpe_checks_rule_out(const GpeChecks *checks, const GpeCondensate *c, const int64_t wanted[AXES], double t) {
  if (c->accuracy == 0) return false;
  if (checks->trouble == COLLAPSE) return checks->collapses < RUNGS_THAT_COLLAPSE;
  for (int axis = 0; axis < c->box.dimensions && !c->settings->solver.has_points; axis++)
    if (c->box.points[axis] < wanted[axis]) return true;
  // The rung before the last grid is kept too, so that the two give a gap.
  if (ldexp(gpe_checks_share_of_last_grid(checks, c), c->box.dimensions) >= 1) return false;
  // No grid resolves a collapse, so an attractive cloud goes on until it shows whether it is one.
  const bool may_collapse = c->box.dimensions > 1 && gpe_hamiltonian_attracts(c->h) && t < c->settings->end;
  return largest_edge((may_collapse ? checks->first : checks->highest)[SPECTRUM_EDGE]) > c->accuracy;
}

// A condensate in a lattice, or a uniform one, fills the box by intent.
static bool is_periodic(const GpeChecks *checks, const GpeCondensate *c, int axis) {
  const GpeSettings *settings = c->settings;
  const GpeAxisKind kind = gpe_trap_axis_kind(c->h->terms, &c->box, axis);
  if (settings->seeks_ground && gpe_trap_axis_kind(&settings->ground_terms, &c->box, axis) == AXIS_CONFINED)
    return false;
  return kind == AXIS_LATTICE || (kind == AXIS_FLAT && spectral_fills_box(checks->first[BOX_EDGE][axis], BOX_BAND));
}

static void add_axis(Phrase *list, int axis) {
  *list = phrase("%s%s%c", list->chars, list->chars[0] ? " and " : "", 'x' + axis);
}

PetscErrorCode gpe_checks_warn(const GpeChecks *checks, const GpeCondensate *c, FoveaReport *report) {
  const GpeSettings *settings = c->settings;
  Phrase aliased = {""}, touched = {""};
  bool outrun;
  // The ladder adds points if the user leaves them open. It never widens the box.
  for (int axis = 0; axis < c->box.dimensions; axis++) {
    if (settings->solver.has_points && checks->highest[SPECTRUM_EDGE][axis] > SPECTRAL_ALIASING_EDGE)
      add_axis(&aliased, axis);
    if (checks->highest[BOX_EDGE][axis] > spectral_box_edge_limit(c->accuracy) && !is_periodic(checks, c, axis))
      add_axis(&touched, axis);
  }
  if (aliased.chars[0])
    fovea_report_warning(
        report,
        "the field reaches the edge of the spectrum along %s, so the grid aliases and the result may be wrong; "
        "raise grid.points, or give accuracy in its place",
        aliased.chars);
  if (touched.chars[0])
    fovea_report_warning(
        report,
        "the cloud reaches the edge of the box along %s, and comes back in at the other side; widen the domain%s",
        touched.chars, settings->solver.has_points ? ", and raise grid.points with it" : "");
  PetscCall(gpe_trap_is_outrun(c->h, &outrun));
  if (outrun)
    fovea_report_warning(
        report, "the rotation is faster than the trap can hold, so damping or any asymmetry may fling the cloud out; "
                "rotate more slowly, or add a steeper term to the potential");
  if (c->accuracy == 0 && !settings->has_reservoir)
    spectral_warn_of_drift("norm", fabs(c->present.total[NORM] / checks->first_norm - 1), &c->rung, report);
  return PETSC_SUCCESS;
}
