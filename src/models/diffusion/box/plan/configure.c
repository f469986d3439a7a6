// The keys of a box, and its first grid.
#include "models/common/domain.h"
#include "models/diffusion/box/box.h"

static bool read_sides(FoveaInput *input, DiffusionBoxPlan *plan) {
  bool good = true, periodic[6];
  for (int b = 0; b < plan->equation->boundary_count; b++) {
    const DiffusionBoundary *boundary = &plan->equation->boundaries[b];
    const int side =
        domain_find_side(input, plan->dimensions, boundary->name, "; or for all sides, value, flux or robin");
    if (side >= 0) plan->sides[side / 2][side % 2] = boundary;
    good = good && side >= 0;
  }
  for (int side = 0; side < 2 * plan->dimensions; side++) {
    const DiffusionBoundary **own = &plan->sides[side / 2][side % 2], *opposite = plan->sides[side / 2][!(side % 2)];
    if (!*own)
      *own = opposite && opposite->periodic ? opposite : &plan->equation->boundaries[plan->equation->boundary_count];
    if (!(*own)->given && good)
      fovea_input_error(
          input, "domain.boundary",
          "gives no condition on the %s side; name it, or add a value, flux or robin for all sides that are not named",
          domain_side_name(side));
    good = good && (*own)->given;
    plan->axes[side / 2].periodic = periodic[side] = (*own)->periodic;
  }
  if (good) domain_check_periodic(input, plan->dimensions, periodic);
  return good;
}

static bool read_cells(FoveaInput *input, DiffusionBoxPlan *plan, int64_t cells[3]) {
  double values = plan->equation->species;
  if (!domain_read_counts(input, "mesh.cells", plan->dimensions, cells)) return false;
  for (int d = 0; d < plan->dimensions; d++) {
    plan->axes[d].cells[0] = cells[d];
    values *= (double)cells[d] + 1;
  }
  domain_check_indices(input, "mesh.cells", values);
  return values <= (double)PETSC_MAX_INT;
}

// Square cells, unless the box is so long that they would be too many.
static void choose_cells(DiffusionBoxPlan *plan) {
  double lengths[3], shortest = INFINITY, stretch = 1;
  int64_t cells[3];
  for (int d = 0; d < plan->dimensions; d++) {
    lengths[d] = plan_length(&plan->axes[d]);
    shortest = fmin(shortest, lengths[d]);
  }
  for (int d = 0; d < plan->dimensions; d++) stretch *= lengths[d] / shortest;
  const double power = stretch > 16 ? log(16) / log(stretch) : 1;
  for (int d = 0; d < plan->dimensions; d++)
    cells[d] = llround((plan->dimensions == 1 ? 16 : 8) * pow(lengths[d] / shortest, power));
  const int factor = diffusion_box_resolving_factor(plan, cells);
  for (int d = 0; d < plan->dimensions; d++)
    for (int s = 0; s < plan->axes[d].segments; s++) {
      const double share = (plan->axes[d].ends[s + 1] - plan->axes[d].ends[s]) / lengths[d];
      plan->axes[d].cells[s] = PetscMax(4, llround(share * (double)(factor * cells[d])));
    }
}

static void choose_stencil(FoveaInput *input, DiffusionSettings *settings) {
  DiffusionBoxPlan *plan = &settings->box;
  const DiffusionTimePlan *time = &settings->time;
  const int choice = fovea_input_choice(input, "solver.stencil");
  const char *key = choice < 0 ? "solver.stepper" : "solver.stencil", *obstacle = NULL;
  for (int d = 0; d < plan->dimensions; d++)
    if (plan->axes[d].cells[0] < 3) obstacle = "3 mesh.cells or more along each axis; give more";
  if (plan->upwind) obstacle = "central advection; leave out solver.advection";
  if (plan->interfaces) obstacle = "a diffusivity without jumps; smooth it";
  const bool plain_method =
      settings->equation.end_time > 0 && (time->is_explicit || time->method.order == 1 || time->method.order == 2);
  if (choice >= 0)
    plan->stencil = choice > STENCIL_MEHRSTELLEN ? STENCIL_FIVE_POINT : (DiffusionStencil)choice;
  else
    plan->stencil =
        time->crandall || !(obstacle || plan->jumps || plain_method) ? STENCIL_MEHRSTELLEN : STENCIL_FIVE_POINT;
  if (time->crandall && plan->stencil != STENCIL_MEHRSTELLEN)
    fovea_input_error(input, key, "must be mehrstellen for crandall; leave it out, or use crank-nicolson");
  if (plan->stencil == STENCIL_MEHRSTELLEN && obstacle)
    fovea_input_error(input, key, "the fourth-order stencil needs %s, or use another %s", obstacle, key);
}

void diffusion_box_configure(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan) {
  DiffusionBoxPlan *box = &settings->box;
  const int components = settings->equation.velocity_count;
  Domain domain;
  int64_t cells[3];
  box->equation = &settings->equation;
  box->fitted = !fovea_input_has(input, "mesh.cells");
  box->may_grade = box->fitted && !settings->time.is_explicit;
  box->upwind = fovea_input_choice(input, "solver.advection") == 1 && components > 0;
  if (!domain_read(input, 3, ", or a Gmsh file as mesh.file", &domain)) return;
  box->dimensions = domain.dimensions;
  for (int d = 0; d < box->dimensions; d++) box->axes[d] = (DiffusionAxisPlan){1, {domain.lower[d], domain.upper[d]}};
  settings->probe_count = domain_read_probes(input, box->dimensions, &domain, MAX_PROBES, settings->probes);
  bool good = components == 0 || components == box->dimensions;
  if (!good) fovea_input_error(input, "velocity", "needs %d components, one for each axis", box->dimensions);
  good = read_sides(input, box) && good;
  if (!box->fitted) good = read_cells(input, box, cells) && good;
  if (!good || !settings->readable) return;
  diffusion_find_features(box);
  if (box->fitted) choose_cells(box);
  if (!box->fitted && plan->accuracy == 0) box->wanted = diffusion_box_resolving_factor(box, cells);
  choose_stencil(input, settings);
  if (box->fitted) diffusion_corners_find(box);
  plan->knob_keys[KNOB_SPACE] = "mesh.cells";
  plan->first.knobs[KNOB_SPACE] = (double)diffusion_planned_cells(&box->axes[0]);
  plan->first.knobs[KNOB_GRADING] = diffusion_first_grading(box);
  if (box->fitted && plan->accuracy == 0) plan->accuracy = DEFAULT_ACCURACY;
}
