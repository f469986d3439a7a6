// Results, warnings, snapshots and the CSV.
#include "models/diffusion/state.h"

enum { PROBES_IN_SERIES = 32 };

// The second difference, as a share of u's range, that is warned of. Empirical: a sine reaches it at 7 cells a wave.
static const double TOO_BENT = 0.4;

// "name" for a lone species, and else "name.u1" and so on.
static Phrase result_name(const DiffusionSpace *space, const char *name, int species) {
  return space->species > 1 ? phrase("%s.%s", name, diffusion_species_name(space->equation, species))
                            : phrase("%s", name);
}

static PetscErrorCode report_probes(DiffusionSpace *space, Vec u, FoveaReport *report) {
  const DiffusionSettings *settings = space->settings;
  SCOPED_MEMORY double *values = NULL;
  if (settings->probe_count == 0) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(settings->probe_count * space->species, &values));
  PetscCall(space->type->probe(space, u, values));
  for (int k = 0; k < settings->probe_count * space->species; k++) {
    const Phrase name = result_name(space, phrase("probes.%d", k / space->species).chars, k % space->species);
    if (k / space->species < PROBES_IN_SERIES)
      fovea_report_series(report, name.chars, NULL, values[k]);
    else
      fovea_report_real(report, name.chars, values[k]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode report_field(DiffusionState *state, Vec u, FoveaReport *report) {
  const DiffusionSettings *settings = state->settings;
  DiffusionSpace *space = state->space;
  double integrals[MAX_SPECIES], bends[MAX_SPECIES] = {0}, volume;
  const bool ended =
      state->solved || (settings->equation.end_time > 0 && state->evolution.time == settings->equation.end_time);
  PetscCall(diffusion_integrals(space, u, integrals, &volume));
  if (ended && state->setup.accuracy == 0 && space->type->roughness) PetscCall(space->type->roughness(space, u, bends));
  for (int s = 0; s < space->species; s++) {
    PetscReal least, most;
    PetscCall(VecStrideMin(u, s, NULL, &least));
    PetscCall(VecStrideMax(u, s, NULL, &most));
    fovea_report_series(report, result_name(space, "minimum", s).chars, NULL, least);
    fovea_report_series(report, result_name(space, "maximum", s).chars, NULL, most);
    fovea_report_series(report, result_name(space, "integral", s).chars, NULL, integrals[s]);
    if (bends[s] > TOO_BENT * (most - least) + 1e-9 * fabs(most))
      fovea_report_warning(report,
                           "%s bends by %.0f%% of its range within two cells, so it is not resolved; give more "
                           "mesh.cells, or accuracy in their place.",
                           diffusion_species_name(&settings->equation, s), 100 * bends[s] / (most - least));
  }
  return PETSC_SUCCESS;
}

static void report_steady(const DiffusionState *state, FoveaReport *report) {
  const DiffusionSteadyOutcome *outcome = &state->outcome;
  fovea_report_integer(report, "linear_iterations", outcome->iterations);
  fovea_report_integer(report, "newton_iterations", outcome->newton_iterations);
  for (int s = 0; s < state->settings->equation.species; s++) {
    if (!diffusion_may_float(state->space, s)) continue;
    fovea_report_real(report, result_name(state->space, "imbalance", s).chars, outcome->imbalance[s]);
    if (outcome->floats)
      fovea_report_note(
          report, "With no value on any side, u is known only up to a constant. Its mean is that of initial, or 0.");
  }
}

static void report_steps(const DiffusionState *state, FoveaReport *report) {
  const DiffusionEvolution *evolution = &state->evolution;
  const IvpStatus *status = evolution->ts ? ivp_status(evolution->ts) : NULL;
  const DiffusionTimePlan *plan = &state->settings->time;
  fovea_report_text(report, "method", plan->method.integrator.name);
  fovea_report_integer(report, "time_steps", status ? status->steps : 0);
  fovea_report_integer(report, "linear_iterations", evolution->linear.iterations);
  fovea_report_integer(report, "newton_iterations", status ? status->newton_iterations : 0);
}

PetscErrorCode diffusion_diagnose(void *context, FoveaReport *report) {
  DiffusionState *state = context;
  const DiffusionSettings *settings = state->settings;
  SCOPED(Vec) u = NULL;
  PetscCall(diffusion_field_of(state, true, &u));
  PetscCall(report_probes(state->space, u, report));
  PetscCall(report_field(state, u, report));
  PetscCall(state->space->type->describe(state->space, report));
  (settings->equation.end_time > 0 ? report_steps : report_steady)(state, report);
  if (state->outcome.fell_back || (state->evolution.linear.direct && !settings->direct))
    fovea_report_note(report, "Multigrid did not converge, so a direct solver took over.");
  if (state->trend.stalls >= 2 && state->trend.gap > state->setup.accuracy && state->space->type->locate)
    fovea_report_warning(report,
                         "finer grids do not lessen the error near %s. If boundary values or other data jump "
                         "there, smooth them; or fix the resolution and leave out accuracy.",
                         phrase_of_position(state->space->dimensions, state->trend.trouble).chars);
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_snapshot(void *context, FoveaStore *store) {
  DiffusionState *state = context;
  SCOPED(Vec) u = NULL;
  PetscCall(diffusion_field_of(state, true, &u));
  return state->space->type->snapshot(state->space, u, store);
}

PetscErrorCode diffusion_export(void *context, int dimensions, const int64_t *points, FoveaExport *csv) {
  DiffusionState *state = context;
  DiffusionSpace *space = state->space;
  SCOPED(Vec) u = NULL;
  PetscCheck(dimensions == 0 || dimensions == space->dimensions, space->comm, PETSC_ERR_USER_INPUT,
             "--points needs %d number%s, one for each axis", space->dimensions, space->dimensions > 1 ? "s" : "");
  double plane = 1;
  for (int d = 0; d < dimensions; d++) {
    PetscCheck(points[d] < 1e9 && plane <= 1e8, space->comm, PETSC_ERR_USER_INPUT,
               "--points asks for too many; use fewer");
    plane *= (double)points[d];
  }
  Phrase header = phrase("%.*s", 2 * space->dimensions - 1, "x,y,z");
  for (int s = 0; s < space->species; s++)
    header = phrase("%s,%s", header.chars, diffusion_species_name(space->equation, s));
  PetscCall(fovea_export_header(csv, header.chars));
  PetscCall(diffusion_field_of(state, true, &u));
  return space->type->export(space, u, dimensions, points, csv);
}
