// Glimm's random choice (Comm. Pure Appl. Math. 18 (1965) 697) on a uniform grid that is not staggered. Each cell
// takes the exact solution at one point, the same in all cells, which van der Corput's sequence picks (Colella, SIAM
// J. Sci. Stat. Comput. 3 (1982) 76). That depends only on the step's number, so it needs no seed and no state.
#include "models/hyperbolic/run.h"
#include "models/hyperbolic/schemes/line.h"
#include "models/hyperbolic/systems/scalar.h"

#include <math.h>

enum { GHOSTS = 2 };

typedef struct {
  AmrFill *fill;
  AmrBuffer rimmed, next; // this rank's boxes, with ghost cells and without
} Chooser;

static void configure(FoveaInput *input, HypSettings *settings, FoveaPlan *plan) {
  static const char *const unused[] = {"solver.flux", "solver.limiter", "solver.stepper", "mesh.levels",
                                       "mesh.threshold"};
  if (settings->equation.system->flow)
    fovea_input_error(input, "solver.method", "is for laws of one variable; for %s use finite-volume",
                      settings->equation.system->name);
  hyp_line_check(input, settings);
  for (size_t k = 0; k < sizeof unused / sizeof *unused; k++)
    if (fovea_input_has(input, "%s", unused[k]))
      fovea_input_error(input, unused[k], "means nothing to random-choice; remove it");
  if (settings->boundaries[0].kind == BOUNDARY_WALL || settings->boundaries[1].kind == BOUNDARY_WALL)
    fovea_input_error(input, "solver.method", "cannot pile u up at a wall; use outflow there, or finite-volume");
  // Two grids can put a shock in the same wrong place by chance.
  if (plan->accuracy > 0)
    fovea_input_error(input, "solver.method",
                      "has errors too irregular to estimate; give mesh.cells and no accuracy, or use finite-volume");
  if (!fovea_input_has(input, "solver.cfl")) settings->cfl = 0.5;
  if (settings->cfl > 0.5)
    fovea_input_error(input, "solver.cfl", "is %g, so waves would meet; give at most 0.5 with random-choice",
                      settings->cfl);
  settings->levels = 1;
  settings->levels_forced = true;
  plan->knob_keys[KNOB_THRESHOLD] = NULL;
}

static double van_der_corput(int64_t index) {
  double value = 0, digit = 0.5;
  for (; index; index /= 2, digit /= 2) value += digit * (double)(index % 2);
  return value;
}

static AmrPatch rimmed_patch(const Chooser *chooser, const AmrLevel *level, int b) {
  const int64_t offset = level->starts[b] - level->starts[level->first] + 2 * GHOSTS * (b - level->first);
  return (AmrPatch){amr_box_grow(level->boxes[b], 1, GHOSTS), 1, chooser->rimmed.items + offset};
}

static PetscErrorCode fill_ghosts(HypRun *run, Chooser *chooser, AmrLevel *level) {
  HypConditions conditions = {&run->grid, run->time};
  const AmrRules rules = hyp_rules(&conditions);
  if (!chooser->fill) PetscCall(amr_fill_create(level, GHOSTS, level, NULL, 1, &chooser->fill));
  chooser->rimmed.count = 0;
  const int64_t size = amr_level_local_cells(level) + 2 * GHOSTS * (level->end - level->first);
  PetscCall(amr_list_reserve(&chooser->rimmed, size));
  chooser->rimmed.count = size;
  PetscCall(amr_fill_fetch(chooser->fill, run->values.items, (AmrValues){0}));
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = rimmed_patch(chooser, level, b);
    amr_fill_box(chooser->fill, b, &rules, &patch);
  }
  return fault_raise(run->comm, &conditions.fault);
}

static PetscErrorCode find_speed(const HypRun *run, const Chooser *chooser, double *speed) {
  double range[2] = {-INFINITY, -INFINITY};
  for (int64_t i = 0; i < chooser->rimmed.count; i++)
    range[0] = hyp_max(-chooser->rimmed.items[i], range[0]), range[1] = hyp_max(chooser->rimmed.items[i], range[1]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, range, 2, MPI_DOUBLE, MPI_MAX, run->comm));
  *speed = hyp_line_speed(run->equation, -range[0], range[1]);
  return PETSC_SUCCESS;
}

// Summed over the ranks. Only the rank at a side has its flux.
typedef struct {
  double fluxes[2], failures;
} Tally;

// The exact fluxes through the sides are what the drift is measured against.
static void tally_sides(const HypRun *run, const AmrPatch *patch, Tally *tally) {
  for (int side = 0; side < 2 && !run->grid.domain.periodic[0]; side++) {
    const int face = side * run->grid.domain.cells[0];
    if (face != (side ? patch->box.hi[0] - GHOSTS : patch->box.lo[0] + GHOSTS)) continue;
    double *right = amr_patch_at(patch, face, 0, 0);
    hyp_flux(run->equation, FLUX_GODUNOV, 1, (HypRows){right - 1}, (HypRows){right}, (HypRows){&tally->fluxes[side]});
  }
}

static void choose(const HypRun *run, const Chooser *chooser, const AmrLevel *level, double step, Tally *tally) {
  const double place = van_der_corput(run->steps + 1);
  const int face = place > 0.5; // the nearer one
  const double speed = (place - face) * hyp_line_spacing(&run->grid) / step;
  double *next = chooser->next.items;
  for (int b = level->first; b < level->end; b++) {
    const AmrPatch patch = rimmed_patch(chooser, level, b);
    const double *right = patch.values + GHOSTS + face;
    for (int i = 0; i < amr_box_size(level->boxes[b], 0); i++, next++) {
      *next = hyp_riemann_value(run->equation, right[i - 1], right[i], speed);
      tally->failures += isnan(*next) != 0;
    }
    tally_sides(run, &patch, tally);
  }
}

static PetscErrorCode step(HypRun *run, double until) {
  Chooser *chooser = run->scheme_data;
  AmrLevel *level = hyp_mesh(run)->levels[0];
  Tally tally = {0};
  double speed = 0;
  PetscCall(fill_ghosts(run, chooser, level));
  PetscCall(find_speed(run, chooser, &speed));
  const double end = hyp_line_next_time(&run->grid, run->time, speed, until);
  PetscCall(amr_list_reserve(&chooser->next, amr_level_local_cells(level)));
  if (end > run->time) choose(run, chooser, level, end - run->time, &tally);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &tally, 3, MPI_DOUBLE, MPI_SUM, run->comm));
  PetscCheck(end > run->time && tally.failures == 0 && isfinite(tally.fluxes[0] - tally.fluxes[1]), run->comm,
             PETSC_ERR_USER_INPUT,
             "equation.flux: or its slope is not finite at t = %g; make both finite for every u between the least and "
             "the greatest",
             run->time);
  PetscCall(PetscArraycpy(run->values.items, chooser->next.items, amr_level_local_cells(level)));
  run->conservation.inflow[0] += (end - run->time) * (tally.fluxes[0] - tally.fluxes[1]);
  run->counts.cell_time += (end - run->time) * run->grid.domain.cells[0];
  run->counts.cell_steps += run->grid.domain.cells[0];
  run->time = end;
  return PETSC_SUCCESS;
}

static PetscErrorCode create(HypRun *run, const FoveaSetup *setup) {
  AMR_SCOPED_MESH mesh = {0};
  Fault fault = {""};
  PetscCall(amr_mesh_create(&run->grid.domain, &mesh));
  PetscCall(amr_list_reserve(&run->values, amr_level_local_cells(mesh.levels[0])));
  hyp_initial_means(&run->grid, mesh.levels[0], run->values.items, &fault);
  PetscCall(hyp_set_solution(run, &mesh));
  return fault_raise(setup->comm, &fault);
}

// Loading replaces the mesh, so the plan for its ghost cells goes.
static PetscErrorCode persist(void *scheme_data, FoveaStore *store) {
  return fovea_store_is_loading(store) ? amr_fill_destroy(&((Chooser *)scheme_data)->fill) : PETSC_SUCCESS;
}

static void destroy(void *scheme_data) {
  Chooser *chooser = scheme_data;
  (void)amr_fill_destroy(&chooser->fill);
  (void)PetscFree(chooser->rimmed.items);
  (void)PetscFree(chooser->next.items);
}

const HypScheme hyp_random_choice = {"random-choice", &hyp_box, sizeof(Chooser),    configure,
                                     create,          step,     .persist = persist, .destroy = destroy};
