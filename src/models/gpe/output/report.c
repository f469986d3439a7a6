// The results: of the ground state, of the state at the end, and of the solver.
#include "models/gpe/state.h"

#include <float.h>

typedef struct {
  FoveaReport *report;
  int dimensions;
  const char *name;
  int component; // or -1 for the whole
  bool is_series;
} Section;

// With an axis, a result is an item of a list, and a series has the axis in its name.
static void put(const Section *out, const char *name, int axis, double value, bool is_count) {
  const Phrase component = out->component < 0 ? (Phrase){""} : phrase("components.%d.", out->component);
  const Phrase path =
      phrase("%s.%s%s%s", out->name, component.chars, name, (axis < 0 ? (Phrase){""} : phrase(".%d", axis)).chars);
  if (is_count)
    fovea_report_integer(out->report, path.chars, (int64_t)value);
  else
    fovea_report_real(out->report, path.chars, value);
  if (!out->is_series) return;
  const Phrase series = axis < 0 ? phrase("%s", name) : phrase("%s_%c", name, 'x' + axis);
  fovea_report_series_only(
      out->report, (out->component < 0 ? series : phrase("%s%d", series.chars, out->component + 1)).chars, NULL, value);
}

static void put_quantities(const Section *out, const double *of) {
  const double norm = fmax(of[NORM], DBL_MIN);
  const struct {
    const char *name;
    double value;
  } scalars[] = {
      {"norm", of[NORM]},
      {"energy", energy_of(of)},
      {"kinetic_energy", of[KINETIC]},
      {"potential_energy", of[POTENTIAL]},
      {"interaction_energy", of[INTERACTION]},
      {"rotation_energy", of[ROTATION_ENERGY]},
      {"chemical_potential", (energy_of(of) + of[INTERACTION]) / norm},
      {"peak_density", of[PEAK_DENSITY]},
      {"mean_square_radius", (of[SQUARE_POSITION] + of[SQUARE_POSITION + 1] + of[SQUARE_POSITION + 2]) / norm},
      {"angular_momentum", of[ANGULAR]},
  };
  for (size_t i = 0; i < sizeof scalars / sizeof *scalars; i++) put(out, scalars[i].name, -1, scalars[i].value, false);
  for (int axis = 0; axis < out->dimensions; axis++) {
    put(out, "mean_position", axis, of[POSITION + axis] / norm, false);
    put(out, "mean_square_position", axis, of[SQUARE_POSITION + axis] / norm, false);
    put(out, "momentum", axis, of[MOMENTUM + axis], false);
  }
  if (out->dimensions != 2) return;
  put(out, "vortex_count", -1, of[VORTICES], true);
  put(out, "vortex_charge", -1, of[CIRCULATION], true);
}

static void put_observables(const GpeState *state, const char *section, const GpeObservables *observables,
                            bool is_series, FoveaReport *report) {
  Section out = {report, state->c.box.dimensions, section, -1, is_series};
  put_quantities(&out, observables->total);
  while (state->c.settings->components > 1 && ++out.component < state->c.settings->components)
    put_quantities(&out, observables->of[out.component]);
}

static void report_ground(const GpeState *state, FoveaReport *report) {
  const GpeSearch *search = &state->search;
  put_observables(state, "ground_state", search->active ? &state->c.present : &state->search.ground, false, report);
  fovea_report_real(report, "ground_state.residual", search->residual);
  fovea_report_integer(report, "ground_state.iterations", search->iterations);
  if (!search->active && state->c.settings->has_residual && search->residual > state->c.rung.knobs[KNOB_RESIDUAL])
    fovea_report_warning(report,
                         "rounding keeps the ground state's residual at %.2g; raise ground_state.tolerance to that",
                         search->residual);
}

static void report_solver(const GpeState *state, FoveaReport *report) {
  const SpectralClock *clock = &state->dynamics.clock;
  const int used = state->c.grid->ranks, ranks = state->c.ranks;
  for (int axis = 0; axis < state->c.box.dimensions; axis++)
    fovea_report_integer(report, phrase("points.%d", axis).chars, state->c.grid->box.points[axis]);
  fovea_report_integer(report, "fft_ranks", used);
  if (state->search.active) return;
  fovea_report_real(report, "spectrum_edge", largest_edge(state->checks.highest[SPECTRUM_EDGE]));
  fovea_report_real(report, "box_edge", largest_edge(state->checks.highest[BOX_EDGE]));
  fovea_report_integer(report, "accepted_steps", clock->steps);
  fovea_report_integer(report, "rejected_steps", clock->history.rejections);
  fovea_report_integer(report, "evaluations", clock->history.evaluations);
  if (used < ranks && state->c.settings->solver.distribution != DISTRIBUTE_NEVER && state->c.accuracy == 0)
    fovea_report_note(report, "this grid is too small to gain from %d ranks, so it uses %d%s", ranks, used,
                      state->c.settings->solver.distribution == DISTRIBUTE_AUTO
                          ? "; grid.distribute=always uses all that it can"
                          : "");
}

PetscErrorCode gpe_diagnose(void *memory, FoveaReport *report) {
  GpeState *state = memory;
  PetscCall(gpe_condensate_measure(&state->c, state->dynamics.clock.time));
  if (state->c.settings->seeks_ground) report_ground(state, report);
  if (!state->search.active) {
    put_observables(state, "final", &state->c.present, true, report);
    PetscCall(gpe_checks_warn(&state->checks, &state->c, report));
  }
  report_solver(state, report);
  return PETSC_SUCCESS;
}
