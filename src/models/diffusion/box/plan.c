// The keys of a box, and its first grid.
#include "models/common/domain.h"
#include "models/diffusion/box/box.h"

#include <math.h>
#include <string.h>

static const char *const side_names[6] = {"left", "right", "bottom", "top", "back", "front"};
static const char *const side_lists[3] = {"left and right", "left, right, bottom and top",
                                          "left, right, bottom, top, back and front"};

static bool read_corners(FoveaInput *input, BoxPlan *plan) {
  const int count = fovea_input_count(input, "domain.lower");
  bool good = count >= 1 && count <= 3 && fovea_input_count(input, "domain.upper") == count;
  for (int k = 0; k < 2; k++) {
    const char *key = k ? "domain.upper" : "domain.lower";
    if (!fovea_input_has(input, "%s", key))
      fovea_input_error(input, key, "is missing; give the corners of a box, or a Gmsh file as mesh.file");
    else if (k == 0 && (count < 1 || count > 3))
      fovea_input_error(input, key, "has %d coordinates; give 1, 2 or 3", count);
    else if (k == 1 && !good && count >= 1 && count <= 3)
      fovea_input_error(input, key, "needs %d coordinates, as domain.lower has", count);
  }
  for (int d = 0; good && d < count; d++) {
    const double low = fovea_input_real(input, "domain.lower.%d", d),
                 high = fovea_input_real(input, "domain.upper.%d", d);
    plan->axes[d] = (AxisPlan){1, {low, high}};
    if (high <= low) fovea_input_error(input, "domain.upper", "must be above domain.lower along %c", "xyz"[d]);
    good = high > low;
  }
  plan->dimensions = good ? count : 0;
  return good;
}

static bool read_sides(FoveaInput *input, Settings *settings) {
  BoxPlan *plan = &settings->box;
  bool good = true;
  for (const Boundary *boundary = settings->boundaries; boundary < settings->boundaries + settings->boundary_count;
       boundary++) {
    char key[KEY_LENGTH];
    int side = 0;
    while (side < 2 * plan->dimensions && strcmp(side_names[side], boundary->name) != 0) side++;
    snprintf(key, sizeof key, "domain.boundary.%s", boundary->name);
    if (side < 2 * plan->dimensions)
      plan->sides[side / 2][side % 2] = boundary;
    else
      fovea_input_error(input, key, "is no side of this box, which has %s; for all of them, write value, flux or robin",
                        side_lists[plan->dimensions - 1]);
    good = good && side < 2 * plan->dimensions;
  }
  for (int side = 0; side < 2 * plan->dimensions; side++) {
    const Boundary **own = &plan->sides[side / 2][side % 2], *opposite = plan->sides[side / 2][!(side % 2)];
    if (!*own) *own = opposite && opposite->periodic ? opposite : &settings->general;
    if (!(*own)->given && good)
      fovea_input_error(
          input, "domain.boundary",
          "gives no condition on the %s side; name it, or add a value, flux or robin for all sides that are not named",
          side_names[side]);
    good = good && (*own)->given;
  }
  for (int d = 0; good && d < plan->dimensions; d++) {
    plan->axes[d].periodic = plan->sides[d][0]->periodic;
    if (plan->sides[d][1]->periodic != plan->axes[d].periodic)
      fovea_input_error(input, "domain.boundary", "makes only one of %s and %s periodic; make both so, or neither",
                        side_names[2 * d], side_names[2 * d + 1]);
  }
  return good;
}

static bool check_lengths(FoveaInput *input, const Settings *settings) {
  const BoxPlan *plan = &settings->box;
  for (int p = 0; p < settings->probe_count; p++) {
    char key[KEY_LENGTH];
    snprintf(key, sizeof key, "probes.%d", p);
    if (settings->probe_lengths[p] != plan->dimensions)
      fovea_input_error(input, key, "needs %d coordinates; write the probes as [[x, ...], [x, ...]]", plan->dimensions);
    for (int d = 0; d < plan->dimensions; d++)
      if (settings->probes[p][d] < plan->axes[d].ends[0] || settings->probes[p][d] > plan->axes[d].ends[1])
        fovea_input_error(input, key, "lies outside the domain along %c; move it inside", "xyz"[d]);
  }
  const bool fits = settings->velocity_count == 0 || settings->velocity_count == plan->dimensions;
  if (!fits) fovea_input_error(input, "velocity", "needs %d components, one for each axis", plan->dimensions);
  return fits;
}

static bool read_cells(FoveaInput *input, Settings *settings, int64_t cells[3]) {
  BoxPlan *plan = &settings->box;
  const int count = fovea_input_count(input, "mesh.cells");
  double values = settings->species;
  if (count != 1 && count != plan->dimensions) {
    fovea_input_error(input, "mesh.cells", "needs one number for all axes, or %d", plan->dimensions);
    return false;
  }
  for (int d = 0; d < plan->dimensions; d++) {
    cells[d] = plan->axes[d].cells[0] = fovea_input_integer(input, "mesh.cells.%d", count == 1 ? 0 : d);
    if (cells[d] < 2) return false;
    values *= (double)cells[d] + 1;
  }
  domain_check_indices(input, "mesh.cells", values);
  return values <= (double)PETSC_MAX_INT;
}

// Square cells, unless the box is so long that they would be too many.
static void choose_cells(Settings *settings) {
  BoxPlan *plan = &settings->box;
  double lengths[3], shortest = INFINITY, stretch = 1;
  int64_t cells[3];
  for (int d = 0; d < plan->dimensions; d++) {
    lengths[d] = plan->axes[d].ends[plan->axes[d].segments] - plan->axes[d].ends[0];
    shortest = fmin(shortest, lengths[d]);
  }
  for (int d = 0; d < plan->dimensions; d++) stretch *= lengths[d] / shortest;
  const double power = stretch > 16 ? log(16) / log(stretch) : 1;
  for (int d = 0; d < plan->dimensions; d++)
    cells[d] = llround((plan->dimensions == 1 ? 16 : 8) * pow(lengths[d] / shortest, power));
  const int factor = diffusion_box_resolving_factor(settings, cells);
  for (int d = 0; d < plan->dimensions; d++)
    for (int s = 0; s < plan->axes[d].segments; s++) {
      const double share = (plan->axes[d].ends[s + 1] - plan->axes[d].ends[s]) / lengths[d];
      plan->axes[d].cells[s] = PetscMax(4, llround(share * (double)(factor * cells[d])));
    }
}

static void choose_stencil(FoveaInput *input, Settings *settings) {
  BoxPlan *plan = &settings->box;
  const TimePlan *time = &settings->time;
  const int choice = fovea_input_choice(input, "solver.stencil");
  const char *key = choice < 0 ? "solver.method" : "solver.stencil", *obstacle = NULL;
  for (int d = 0; d < plan->dimensions; d++)
    if (plan->axes[d].cells[0] < 3) obstacle = "3 mesh.cells or more along each axis; give more";
  if (plan->upwind) obstacle = "central advection; leave out solver.advection";
  if (plan->interfaces) obstacle = "a diffusivity without jumps; smooth it";
  const bool plain_method =
      settings->end_time > 0 && (time->is_explicit || time->method.order == 1 || time->method.order == 2);
  if (choice >= 0)
    plan->stencil = choice > STENCIL_MEHRSTELLEN ? STENCIL_FIVE_POINT : (Stencil)choice;
  else
    plan->stencil =
        time->crandall || !(obstacle || plan->jumps || plain_method) ? STENCIL_MEHRSTELLEN : STENCIL_FIVE_POINT;
  if (time->crandall && plan->stencil != STENCIL_MEHRSTELLEN)
    fovea_input_error(input, key, "must be mehrstellen for crandall; leave it out, or use crank-nicolson");
  if (plan->stencil == STENCIL_MEHRSTELLEN && obstacle)
    fovea_input_error(input, key, "the fourth-order stencil needs %s, or use another %s", obstacle, key);
}

void diffusion_box_configure(FoveaInput *input, Settings *settings, FoveaPlan *plan) {
  BoxPlan *box = &settings->box;
  int64_t cells[3];
  box->fitted = !fovea_input_has(input, "mesh.cells");
  box->may_grade = box->fitted && !settings->time.is_explicit;
  box->upwind = fovea_input_choice(input, "solver.advection") == 1 && settings->velocity_count > 0;
  if (!read_corners(input, box)) return;
  bool good = read_sides(input, settings);
  good = check_lengths(input, settings) && good;
  if (!box->fitted) good = read_cells(input, settings, cells) && good;
  if (!good || !settings->readable) return;
  diffusion_find_features(settings);
  if (box->fitted) choose_cells(settings);
  if (!box->fitted && plan->accuracy == 0) box->wanted = diffusion_box_resolving_factor(settings, cells);
  choose_stencil(input, settings);
  if (box->fitted) diffusion_corners_find(settings);
  plan->knob_keys[KNOB_SPACE] = "mesh.cells";
  plan->first.knobs[KNOB_SPACE] = (double)diffusion_planned_cells(&box->axes[0], 1);
  plan->first.knobs[KNOB_GRADING] = diffusion_first_grading(settings);
  if (box->fitted && plan->accuracy == 0) plan->accuracy = DEFAULT_ACCURACY;
}
