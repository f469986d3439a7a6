// The scheme on a mesh from a file: its time step, its life cycle, its checkpoints and its rungs.
#include "models/hyperbolic/schemes/stepping.h"
#include "models/hyperbolic/schemes/unstructured/output.h"
#include "numerics/unstructured/sample.h"
#include "numerics/unstructured/storage.h"

#include <math.h>

// Without `accuracy` in the input, the ladder stops at a mesh that a short run can afford.
enum { MOST_CELLS_BY_DEFAULT = 100000, MOST_REFINEMENTS = 15 };
// Empirical: this many tries mend cells that are not physical by first-order fluxes alone, before the step is halved.
enum { FIRST_ORDER_TRIES = 3 };

// Sources and formulas in t have time scales that no wave shows, so their steps shrink with the cells too.
static double longest_step(const HypVolumes *volumes, HypStability stability) {
  const HypSettings *settings = volumes->settings;
  const double across = pow((double)volumes->mesh->cells.total, 1.0 / volumes->mesh->dimension);
  return fmin(fmin(settings->end_time / (settings->driven ? across : 1), HYP_STIFF_STEP / stability.stiffness),
              settings->cfl / stability.rate);
}

static bool too_fast(const HypVolumes *volumes, double step) {
  return volumes->stability.rate * step > hyp_most_courant(volumes->settings->cfl) ||
         volumes->stability.stiffness * step > 1;
}

// Leaves the stage checked: at the end of the step, or where it went wrong.
static PetscErrorCode attempt(HypRun *run, double end, HypIncrements *added) {
  HypVolumes *volumes = run->scheme_data;
  const HypStages *method = &hyp_stages[volumes->settings->stepper];
  const double step = end - run->time, ahead = volumes->settings->stepper == STEPPER_HANCOCK ? 0.5 * step : 0;
  double time = run->time;
  PetscCall(hyp_volumes_load_solution(volumes, run->solution, run->time));
  volumes->holds_solution = false;
  *added = (HypIncrements){0};
  for (int s = 0; s < method->count; s++) {
    const double keep = method->stages[s].keep, reached = s + 1 < method->count ? method->stages[s + 1].when : 1;
    PetscCall(hyp_volumes_flows(volumes, time, ahead, step, added));
    PetscCall(hyp_volumes_update(volumes, run->solution, step, keep));
    for (int k = 0; k < volumes->equation->width; k++) added->inflow[k] *= 1 - keep;
    time = reached == 1 ? end : run->time + reached * step;
    PetscCall(hyp_volumes_check_stage(volumes, time));
    if (volumes->stability.unphysical || too_fast(volumes, step)) break;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode accept(HypRun *run, double end, HypIncrements *added) {
  HypVolumes *volumes = run->scheme_data;
  const PlexRange *cells = &volumes->mesh->cells;
  const size_t width = (size_t)volumes->equation->width;
  double *solution;
  PetscCallMPI(
      MPI_Allreduce(MPI_IN_PLACE, added, HYP_MAX_WIDTH + FALLBACK_KINDS, MPI_DOUBLE, MPI_SUM, volumes->mesh->comm));
  PetscCall(VecGetArrayWrite(run->solution, &solution));
  PetscCall(PetscArraycpy(solution, volumes->stage + cells->begin * width, (cells->end - cells->begin) * width));
  PetscCall(VecRestoreArrayWrite(run->solution, &solution));
  for (size_t k = 0; k < width; k++) run->conservation.inflow[k] += added->inflow[k];
  for (int f = 0; f < FALLBACK_KINDS; f++) run->counts.fallbacks[f] += (int64_t)added->fallbacks[f];
  run->counts.cell_steps += cells->total;
  run->time = end;
  volumes->holds_solution = true;
  return PETSC_SUCCESS;
}

// Names the first cell of the stage that is not physical.
static PetscErrorCode give_up(const HypVolumes *volumes, double time) {
  const HypEquation *equation = volumes->equation;
  const PlexRange *cells = &volumes->mesh->cells;
  double position[3] = {0};
  PetscInt cell = cells->begin, first;
  while (cell < cells->end && equation->system->physical(equation, 1, volumes->stage + (size_t)cell * equation->width))
    cell++;
  const PetscInt number = cell < cells->end ? cells->numbers[cell] : cells->total;
  PetscCallMPI(MPI_Allreduce(&number, &first, 1, MPIU_INT, MPI_MIN, volumes->mesh->comm));
  if (cell < cells->end && number == first) memcpy(position, volumes->geometry.centroids[cell], sizeof position);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, position, 3, MPI_DOUBLE, MPI_SUM, volumes->mesh->comm));
  return hyp_give_up(volumes->mesh->comm, equation, time, position);
}

static PetscErrorCode try_until_good(HypRun *run, double until) {
  HypVolumes *volumes = run->scheme_data;
  HypIncrements added;
  int failures = 0;
  PetscCall(hyp_volumes_load_solution(volumes, run->solution, run->time));
  double step = longest_step(volumes, volumes->stability);
  for (int attempts = 0;; attempts++) {
    const double end = until - run->time <= step * HYP_STRETCH ? until : run->time + step;
    if (attempts == HYP_MOST_ATTEMPTS || (end < until && !(step > HYP_SHORTEST_STEP * run->time && step > 0)))
      PetscCall(hyp_stall(volumes->mesh->comm, run->time));
    PetscCall(attempt(run, end, &added));
    step = end - run->time;
    if (volumes->stability.unphysical) {
      volumes->careful = true;
      if (++failures > FIRST_ORDER_TRIES + HYP_MOST_HALVINGS) PetscCall(give_up(volumes, run->time));
      if (failures > FIRST_ORDER_TRIES) step /= 2;
    } else if (too_fast(volumes, step)) {
      // A step that was far too long overstates the waves.
      step = fmax(longest_step(volumes, volumes->stability), step / 4);
    } else {
      run->counts.repeated_steps += attempts;
      return accept(run, end, &added);
    }
  }
}

// The troubled cells are cleared after a failure too, since the last good state is still reported.
static PetscErrorCode take_step(HypRun *run, double until) {
  HypVolumes *volumes = run->scheme_data;
  const PetscErrorCode code = try_until_good(run, until);
  if (volumes->careful || code) PetscCall(PetscArrayzero(volumes->troubled, volumes->mesh->cells.count));
  volumes->careful = false;
  return code;
}

static void destroy(void *scheme_data) {
  HypVolumes *volumes = scheme_data;
  if (volumes->ghosts) {
    (void)PetscSFDestroy(&volumes->ghosts);
    MPI_Type_free(&volumes->cell_type);
    MPI_Type_free(&volumes->sides_type);
  }
  (void)PetscFree5(volumes->stage, volumes->primitive.values, volumes->around, volumes->slots, volumes->troubled);
  hyp_geometry_destroy(&volumes->geometry);
  plex_destroy(&volumes->mesh);
}

static PetscErrorCode allocate(HypVolumes *volumes, Vec *solution) {
  const PlexMesh *mesh = volumes->mesh;
  const int width = volumes->equation->width, sides = volumes->geometry.sides;
  const size_t values = (size_t)mesh->cells.count * width + 1;
  SCOPED(DM) dm = NULL;
  PetscCall(plex_cell_dm(mesh, width, &dm));
  PetscCall(DMCreateGlobalVector(dm, solution));
  volumes->primitive.stride = mesh->cells.count;
  PetscCall(PetscCalloc5(values, &volumes->stage, values, &volumes->primitive.values,
                         (size_t)mesh->vertices.count * AROUND_ROWS * width, &volumes->around, values * sides,
                         &volumes->slots, mesh->cells.count, &volumes->troubled));
  PetscCallMPI(MPI_Type_contiguous(width, MPI_DOUBLE, &volumes->cell_type));
  PetscCallMPI(MPI_Type_contiguous(width * sides, MPI_DOUBLE, &volumes->sides_type));
  PetscCallMPI(MPI_Type_commit(&volumes->cell_type));
  PetscCallMPI(MPI_Type_commit(&volumes->sides_type));
  return plex_cell_sf(mesh, &volumes->ghosts);
}

static PetscErrorCode set_up(HypVolumes *volumes, Vec *solution) {
  const HypSettings *settings = volumes->settings;
  if (volumes->mesh->dimension < volumes->equation->dimensions) hyp_drop_third_axis(&volumes->copy);
  PetscCall(hyp_geometry_create(volumes->mesh, settings, &volumes->geometry));
  PetscCall(plex_check_points(volumes->mesh, "probes", settings->probe_count, settings->probes));
  return allocate(volumes, solution);
}

static PetscErrorCode create(HypRun *run, const FoveaSetup *setup) {
  HypVolumes *volumes = run->scheme_data;
  volumes->copy = *run->settings;
  run->settings = volumes->settings = &volumes->copy;
  run->equation = volumes->equation = &volumes->copy.equation;
  if (setup->loading) return PETSC_SUCCESS;
  PetscCall(
      plex_read(run->comm, "mesh.file", run->settings->file.path, (int)setup->rung.knobs[KNOB_CELLS], &volumes->mesh));
  PetscCall(set_up(volumes, &run->solution));
  return hyp_volumes_set_initial(volumes, run->solution);
}

static PetscErrorCode persist(HypRun *run, FoveaStore *store) {
  HypVolumes *volumes = run->scheme_data;
  PetscCall(plex_persist(run->comm, store_archive(store, NULL), &volumes->mesh));
  if (fovea_store_is_loading(store)) PetscCall(set_up(volumes, &run->solution));
  return fovea_store_vec(store, "conserved", NULL, run->solution);
}

// The bytes of a cell are empirical: those of the mesh and its geometry, and those of each variable.
static double memory(const HypSettings *settings, const FoveaRung *rung) {
  const HypEquation *equation = &settings->equation;
  const double cells = (double)settings->file.cells * exp2(equation->dimensions * rung->knobs[KNOB_CELLS]);
  return cells * ((equation->dimensions == 3 ? 750 : 600) + 75 * equation->width);
}

static void refine(const HypRun *run, double estimate, FoveaRung *rung) {
  const PlexMesh *mesh = ((const HypVolumes *)run->scheme_data)->mesh;
  const double cells = ldexp((double)mesh->cells.total, mesh->dimension);
  if (!run->settings->file.has_accuracy && isfinite(estimate) && cells > MOST_CELLS_BY_DEFAULT) return;
  if (rung->knobs[KNOB_CELLS] >= MOST_REFINEMENTS || cells > PLEX_MOST_CELLS ||
      cells * run->equation->width > (double)PETSC_MAX_INT)
    return;
  rung->knobs[KNOB_CELLS]++;
  rung->contraction = HYP_CONTRACTION;
}

static const HypMeshKind mesh_from_file = {.memory = memory,
                                           .refine = refine,
                                           .totals = hyp_volumes_totals,
                                           .persist = persist,
                                           .snapshot = hyp_volumes_snapshot,
                                           .diagnose = hyp_volumes_diagnose,
                                           .export = hyp_volumes_export,
                                           .compare = hyp_volumes_compare};

const HypScheme hyp_unstructured = {"volumes", &mesh_from_file, sizeof(HypVolumes), NULL,
                                    create,    take_step,       .destroy = destroy};
