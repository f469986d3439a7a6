// The results: of the ground state, of the state at the end, and of the solver.
#include "models/gpe/state.h"

#include <float.h>
#include <math.h>

typedef struct {
  FoveaReport *report;
  int dimensions;
  const char *section; // of the results
  int component;       // or -1 for the whole
  bool is_series;
} Page;

// With an axis, a result is an item of a list, and a series has the axis in its name.
static void put(const Page *page, const char *name, int axis, double value, bool is_count) {
  char component[32] = "", item[16] = "", path[160];
  if (page->component >= 0) snprintf(component, sizeof component, "components.%d.", page->component);
  if (axis >= 0) snprintf(item, sizeof item, ".%d", axis);
  snprintf(path, sizeof path, "%s.%s%s%s", page->section, component, name, item);
  if (is_count)
    fovea_report_integer(page->report, path, (int64_t)value);
  else
    fovea_report_real(page->report, path, value);
  if (!page->is_series) return;
  if (page->component >= 0) snprintf(component, sizeof component, "%d", page->component + 1);
  if (axis >= 0) snprintf(item, sizeof item, "_%c", "xyz"[axis]);
  snprintf(path, sizeof path, "%s%s%s", name, item, component);
  fovea_report_series_only(page->report, path, NULL, value);
}

static void put_quantities(const Page *page, const double *of) {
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
  for (size_t i = 0; i < sizeof scalars / sizeof *scalars; i++) put(page, scalars[i].name, -1, scalars[i].value, false);
  for (int axis = 0; axis < page->dimensions; axis++) {
    put(page, "mean_position", axis, of[POSITION + axis] / norm, false);
    put(page, "mean_square_position", axis, of[SQUARE_POSITION + axis] / norm, false);
    put(page, "momentum", axis, of[MOMENTUM + axis], false);
  }
  if (page->dimensions != 2) return;
  put(page, "vortex_count", -1, of[VORTICES], true);
  put(page, "vortex_charge", -1, of[CIRCULATION], true);
}

static void put_measures(const State *state, const char *section, const Measures *measures, bool is_series,
                         FoveaReport *report) {
  Page page = {report, state->box.dimensions, section, -1, is_series};
  put_quantities(&page, measures->total);
  while (state->settings->components > 1 && ++page.component < state->settings->components)
    put_quantities(&page, measures->of[page.component]);
}

static void report_ground(const State *state, FoveaReport *report) {
  const Search *search = &state->search;
  put_measures(state, "ground_state", search->active ? &state->present : &state->ground, false, report);
  fovea_report_real(report, "ground_state.residual", search->residual);
  fovea_report_integer(report, "ground_state.iterations", search->iterations);
  if (!search->active && state->settings->has_residual && search->residual > state->rung.knobs[KNOB_RESIDUAL])
    fovea_report_warning(report,
                         "rounding keeps the ground state's residual at %.2g; raise ground_state.tolerance to that",
                         search->residual);
}

static PetscErrorCode report_solver(const State *state, FoveaReport *report) {
  const SpectralClock *clock = &state->dynamics.clock;
  const int used = state->grid->ranks;
  int ranks;
  for (int axis = 0; axis < state->box.dimensions; axis++) {
    char name[32];
    snprintf(name, sizeof name, "points.%d", axis);
    fovea_report_integer(report, name, state->grid->box.points[axis]);
  }
  fovea_report_integer(report, "fft_ranks", used);
  if (state->search.active) return PETSC_SUCCESS;
  fovea_report_real(report, "spectrum_edge", largest_edge(state->watch.highest[SPECTRUM_EDGE]));
  fovea_report_real(report, "box_edge", largest_edge(state->watch.highest[BOX_EDGE]));
  fovea_report_integer(report, "accepted_steps", clock->steps);
  fovea_report_integer(report, "rejected_steps", clock->history.rejections);
  fovea_report_integer(report, "evaluations", clock->history.evaluations);
  PetscCallMPI(MPI_Comm_size(state->comm, &ranks));
  if (used < ranks && state->settings->distribution != DISTRIBUTE_NEVER && state->accuracy == 0)
    fovea_report_note(report, "this grid is too small to gain from %d ranks, so it uses %d%s", ranks, used,
                      state->settings->distribution == DISTRIBUTE_AUTO ? "; grid.distribute=always uses all that it can"
                                                                       : "");
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_diagnose(void *memory, FoveaReport *report) {
  State *state = memory;
  PetscCall(state_measure(state));
  if (state->settings->seeks_ground) report_ground(state, report);
  if (!state->search.active) {
    put_measures(state, "final", &state->present, true, report);
    PetscCall(watch_warn(state, report));
  }
  PetscCall(report_solver(state, report));
  return PETSC_SUCCESS;
}
