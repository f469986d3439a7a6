// Results, warnings, snapshots and the CSV.
#include "base/text.h"
#include "models/diffusion/state.h"

#include <string.h>

enum { PROBES_IN_SERIES = 32 };

PetscErrorCode diffusion_check_residual(Space *space, Vec residual, const char *when) {
  const double *values;
  double point[3] = {0};
  PetscInt first, end, bad;
  PetscCall(VecGetOwnershipRange(residual, &first, &end));
  PetscCall(VecGetArrayRead(residual, &values));
  for (bad = first; bad < end && isfinite(values[bad - first]);) bad++;
  PetscCall(VecRestoreArrayRead(residual, &values));
  if (bad == end) bad = PETSC_MAX_INT;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &bad, 1, MPIU_INT, MPI_MIN, space->comm));
  if (bad == PETSC_MAX_INT) return PETSC_SUCCESS;
  if (space->type->locate) PetscCall(space->type->locate(space, bad, point));
  SETERRQ(space->comm, PETSC_ERR_USER_INPUT, "%s: is not finite near %s %s",
          space->settings->source[bad % space->settings->species].key,
          phrase_of_position(space->dimensions, point).chars, when);
}

// "name" for a lone species, and else "name.u1" and so on.
static Phrase result_name(const Settings *settings, const char *name, int species) {
  return settings->species > 1 ? phrase("%s.%s", name, diffusion_species_name(settings, species)) : phrase("%s", name);
}

static PetscErrorCode report_probes(State *state, Vec u, FoveaReport *report) {
  const Settings *settings = state->settings;
  double *values;
  if (settings->probe_count == 0) return PETSC_SUCCESS;
  PetscCall(PetscMalloc1(settings->probe_count * settings->species, &values));
  PetscCall(state->space->type->probe(state->space, u, values));
  for (int k = 0; k < settings->probe_count * settings->species; k++) {
    char probe[32];
    snprintf(probe, sizeof probe, "probes.%d", k / settings->species);
    const Phrase name = result_name(settings, probe, k % settings->species);
    if (k / settings->species < PROBES_IN_SERIES)
      fovea_report_series(report, name.chars, NULL, values[k]);
    else
      fovea_report_real(report, name.chars, values[k]);
  }
  return PetscFree(values);
}

static PetscErrorCode report_field(State *state, Vec u, FoveaReport *report) {
  const Settings *settings = state->settings;
  Space *space = state->space;
  double integrals[MAX_SPECIES], bends[MAX_SPECIES] = {0}, volume;
  const bool ended = state->solved || (settings->end_time > 0 && state->evolution.time == settings->end_time);
  PetscCall(diffusion_integrals(space, u, integrals, &volume));
  if (ended && state->setup.accuracy == 0 && space->type->roughness) PetscCall(space->type->roughness(space, u, bends));
  for (int s = 0; s < settings->species; s++) {
    PetscReal least, most;
    PetscCall(VecStrideMin(u, s, NULL, &least));
    PetscCall(VecStrideMax(u, s, NULL, &most));
    fovea_report_series(report, result_name(settings, "minimum", s).chars, NULL, least);
    fovea_report_series(report, result_name(settings, "maximum", s).chars, NULL, most);
    fovea_report_series(report, result_name(settings, "integral", s).chars, NULL, integrals[s]);
    if (bends[s] > 0.4 * (most - least) + 1e-9 * fabs(most))
      fovea_report_warning(report,
                           "%s bends by %.0f%% of its range within two cells, so it is not resolved; give more "
                           "mesh.cells, or accuracy in their place.",
                           diffusion_species_name(settings, s), 100 * bends[s] / (most - least));
  }
  return PETSC_SUCCESS;
}

static void report_steady(const State *state, FoveaReport *report) {
  const SteadyOutcome *outcome = &state->outcome;
  fovea_report_integer(report, "linear_iterations", outcome->iterations);
  fovea_report_integer(report, "newton_iterations", outcome->newton_iterations);
  for (int s = 0; s < state->settings->species; s++) {
    if (state->space->anchored[s] || diffusion_uses_species(&state->settings->source[s])) continue;
    fovea_report_real(report, result_name(state->settings, "imbalance", s).chars, outcome->imbalance[s]);
    if (outcome->floats)
      fovea_report_note(
          report, "With no value on any side, u is known only up to a constant. Its mean is that of initial, or 0.");
  }
}

static void report_steps(const State *state, FoveaReport *report) {
  const Evolution *evolution = &state->evolution;
  const IvpStatus *status = evolution->ts ? ivp_status(evolution->ts) : NULL;
  const TimePlan *plan = &state->settings->time;
  fovea_report_text(report, "method", plan->method.integrator.name);
  fovea_report_integer(report, "time_steps", status ? status->steps : 0);
  fovea_report_integer(report, "linear_iterations", evolution->linear.iterations);
  fovea_report_integer(report, "newton_iterations", status ? status->newton_iterations : 0);
}

PetscErrorCode diffusion_diagnose(void *context, FoveaReport *report) {
  State *state = context;
  const Settings *settings = state->settings;
  Vec u;
  PetscCall(diffusion_field_of(state, true, &u));
  PetscCall(report_probes(state, u, report));
  PetscCall(report_field(state, u, report));
  PetscCall(VecDestroy(&u));
  PetscCall(state->space->type->describe(state->space, report));
  (settings->end_time > 0 ? report_steps : report_steady)(state, report);
  if (state->outcome.fell_back || (state->evolution.linear.direct && settings->linear != LINEAR_DIRECT))
    fovea_report_note(report, "Multigrid did not converge, so a direct solver took over.");
  if (state->trend.stalls >= 2 && state->trend.gap > state->setup.accuracy && state->space->type->locate)
    fovea_report_warning(report,
                         "finer grids do not lessen the error near %s. If boundary values or other data jump "
                         "there, smooth them; or fix the resolution and leave out accuracy.",
                         phrase_of_position(state->space->dimensions, state->trend.trouble).chars);
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_snapshot(void *context, FoveaStore *store) {
  State *state = context;
  Vec u;
  PetscCall(diffusion_field_of(state, true, &u));
  const PetscErrorCode error = state->space->type->snapshot(state->space, u, store);
  PetscCall(VecDestroy(&u));
  return error;
}

PetscErrorCode diffusion_export(void *context, int dimensions, const int64_t *points, FoveaExport *csv) {
  State *state = context;
  Space *space = state->space;
  char header[64];
  Vec u;
  PetscCheck(dimensions == 0 || dimensions == space->dimensions, space->comm, PETSC_ERR_USER_INPUT,
             "--points needs %d number%s, one for each axis", space->dimensions, space->dimensions > 1 ? "s" : "");
  double plane = 1;
  for (int d = 0; d < dimensions; d++) {
    PetscCheck(points[d] < 1e9 && plane <= 1e8, space->comm, PETSC_ERR_USER_INPUT,
               "--points asks for too many; use fewer");
    plane *= (double)points[d];
  }
  snprintf(header, sizeof header, "%.*s", 2 * space->dimensions - 1, "x,y,z");
  for (int s = 0; s < state->settings->species; s++)
    snprintf(header + strlen(header), sizeof header - strlen(header), ",%s",
             diffusion_species_name(state->settings, s));
  PetscCall(fovea_export_header(csv, header));
  PetscCall(diffusion_field_of(state, true, &u));
  const PetscErrorCode error = space->type->export(space, u, dimensions, points, csv);
  PetscCall(VecDestroy(&u));
  return error;
}
