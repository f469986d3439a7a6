#include "models/diffusion/box/box.h"

#include <math.h>
#include <petscdmda.h>

static void size(const Settings *settings, const FoveaRung *rung, double *values, double *bytes_each) {
  const int dimensions = settings->box.dimensions;
  bool varies = false, reacts = false;
  *values = settings->species;
  for (int d = 0; d < dimensions; d++) {
    AxisPlan plan;
    const double scale = diffusion_graded_axis(settings, rung, d, &plan);
    *values *= (double)diffusion_planned_cells(&plan, scale) + !plan.periodic;
    varies = varies || diffusion_varies_in_space(&settings->velocity[d]);
  }
  for (int s = 0; s < settings->species; s++) {
    varies = varies || diffusion_varies_in_space(&settings->diffusivity[s]);
    reacts = reacts || diffusion_uses_species(&settings->source[s]);
  }
  const int factors = dimensions == 1 ? 30 : settings->linear == LINEAR_MULTIGRID ? 0 : dimensions == 2 ? 100 : 1000;
  *bytes_each = sizeof(double) * (10 + (varies ? 9 * dimensions : 0) + (reacts ? 4 * settings->species : 0) + factors);
}

// Planes and the nodes of a plane are counted in ints, and the values in PetscInts.
static double finer(const Settings *settings, double knob) {
  double values, bytes;
  size(settings, &(FoveaRung){{2 * knob}}, &values, &bytes);
  return values < 1e9 ? 2 * knob : knob;
}

static double coarser(const Settings *settings, double knob) {
  double values, bytes;
  size(settings, &(FoveaRung){{knob}}, &values, &bytes);
  return values > 4000 && knob > 8 && !settings->box.fitted ? knob / 2 : knob;
}

// A DMDA wants a plane for each rank. With fewer, the vectors do without one.
static PetscErrorCode make_vectors(Box *box) {
  const Grid *grid = &box->grid;
  Space *space = &box->space;
  DMBoundaryType ends[3];
  PetscInt shares[3] = {1, 1, 1};
  int ranks;
  PetscCallMPI(MPI_Comm_size(space->comm, &ranks));
  if (grid->n[grid->last] < ranks) {
    PetscCall(VecCreateMPI(space->comm, (PetscInt)box->nodes.count * box->count, PETSC_DETERMINE, &space->volumes));
    PetscCall(VecSetBlockSize(space->volumes, box->count));
    return VecDuplicate(space->volumes, &space->free);
  }
  for (int d = 0; d < 3; d++) ends[d] = grid->axes[d].periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  shares[grid->last] = ranks;
  PetscCall(DMDACreate(space->comm, &space->dm));
  PetscCall(DMSetDimension(space->dm, grid->dimensions));
  PetscCall(DMDASetSizes(space->dm, grid->n[0], grid->n[1], grid->n[2]));
  PetscCall(DMDASetNumProcs(space->dm, shares[0], shares[1], shares[2]));
  PetscCall(DMDASetBoundaryType(space->dm, ends[0], ends[1], ends[2]));
  PetscCall(DMDASetDof(space->dm, box->count));
  PetscCall(DMDASetStencilWidth(space->dm, 0)); // the halos are whole planes, and need no copy of the field
  PetscCall(DMSetUp(space->dm));
  PetscCall(DMCreateGlobalVector(space->dm, &space->volumes));
  return VecDuplicate(space->volumes, &space->free);
}

static PetscErrorCode weigh_nodes(Box *box) {
  const Grid *grid = &box->grid;
  const Settings *settings = box->space.settings;
  const Stations *axes = box->nodes.axes;
  double *weights[3], *values;
  PetscCall(PetscMalloc3(axes[0].count, &weights[0], axes[1].count, &weights[1], axes[2].count, &weights[2]));
  for (int d = 0; d < 3; d++)
    for (int i = 0; i < axes[d].count; i++)
      weights[d][i] =
          d < grid->dimensions
              ? diffusion_node_weight(&grid->axes[d], i + (d == grid->last ? grid->own.from : 0), !box->space.lumped)
              : 1;
  PetscCall(VecGetArrayWrite(box->space.volumes, &values));
  for (int s = 0; s < box->count; s++)
    for (ptrdiff_t line = 0; line < (ptrdiff_t)axes[1].count * axes[2].count; line++) {
      const double area = weights[1][line % axes[1].count] * weights[2][line / axes[1].count];
      for (int i = 0; i < axes[0].count; i++)
        values[(line * axes[0].count + i) * box->count + s] = area * weights[0][i];
    }
  PetscCall(VecRestoreArrayWrite(box->space.volumes, &values));
  PetscCall(VecSet(box->space.free, 1));
  PetscCall(VecGetArray(box->space.free, &values));
  for (int s = 0; s < box->count; s++) diffusion_clear_fixed(grid, settings, s, grid->own, box->count, values + s);
  PetscCall(VecRestoreArray(box->space.free, &values));
  return PetscFree3(weights[0], weights[1], weights[2]);
}

static PetscErrorCode classify(Box *box) {
  Space *space = &box->space;
  const Settings *settings = space->settings;
  const BoxPlan *plan = &settings->box;
  Extremes extremes;
  PetscCall(diffusion_box_extremes(box, 0, &extremes));
  space->order = plan->upwind || plan->cut ? 1 : plan->stencil == STENCIL_MEHRSTELLEN && !plan->jumps ? 4 : 2;
  space->extrapolates = !plan->cut;
  space->symmetric = settings->velocity_count == 0;
  for (int s = 0; s < box->count; s++) {
    space->diffusivity[s] = extremes.diffusivity[s];
    space->anchored[s] = extremes.transfers[s];
    bool closed = true;
    for (int side = 0; side < 2 * plan->dimensions; side++) {
      if (diffusion_is_fixed(settings, s, side / 2, side % 2)) space->anchored[s] = true;
      if (diffusion_has_flux(settings, s, side / 2, side % 2) || box->grid.axes[side / 2].segments > 1) closed = false;
    }
    if (plan->stencil != STENCIL_FIVE_POINT && (!closed || diffusion_varies_in_space(&settings->diffusivity[s])))
      space->symmetric = false;
  }
  return PETSC_SUCCESS;
}

static void destroy(Space *space) {
  Box *box = (Box *)space;
  for (Species *species = box->species; species < box->species + box->count; species++) {
    diffusion_operator_destroy(&species->op);
    diffusion_operator_destroy(&species->frozen);
    for (int k = 0; k < 6; k++) {
      FixedSide *side = &species->sides[k / 2][k % 2];
      diffusion_lattice_destroy(&side->lattice);
      (void)PetscFree(side->cuts.shares);
      (void)PetscFree2(side->values, side->shares);
    }
    (void)PetscFree(species->source_cuts.shares);
    (void)PetscFree(species->source);
    (void)PetscFree(species->corner_load);
    (void)PetscFree(species->u.values);
  }
  for (int k = 0; k < MAX_SPECIES * MAX_SPECIES; k++) (void)PetscFree(box->at.slopes[k / MAX_SPECIES][k % MAX_SPECIES]);
  (void)PetscFree(box->w.values);
  (void)PetscFree(box->result.values);
  diffusion_mass_destroy(&box->mass);
  diffusion_mg_destroy(&box->multigrid);
  (void)MatDestroy(&space->jacobian);
  (void)VecDestroy(&space->volumes);
  (void)VecDestroy(&space->free);
  (void)DMDestroy(&space->dm);
  diffusion_lattice_destroy(&box->nodes);
  diffusion_grid_destroy(&box->grid);
  (void)PetscFree(box);
}

static PetscErrorCode set_up(Box *box) {
  const Settings *settings = box->space.settings;
  Grid *grid = &box->grid;
  *grid = (Grid){box->space.comm, settings->box.dimensions};
  for (int d = 0; d < grid->dimensions; d++) {
    AxisPlan plan;
    const double scale = diffusion_graded_axis(settings, &box->rung, d, &plan);
    PetscCall(diffusion_axis_create(&plan, scale, &grid->axes[d]));
    box->space.lower[d] = plan.ends[0];
    box->space.upper[d] = plan.ends[plan.segments];
  }
  PetscCall(diffusion_grid_set_up(grid, PETSC_DECIDE));
  PetscCall(diffusion_node_lattice(grid, grid->own, &box->nodes));
  PetscCall(make_vectors(box));
  PetscCall(weigh_nodes(box));
  PetscCall(diffusion_box_make_sides(box));
  return classify(box);
}

static PetscErrorCode create(const FoveaSetup *setup, const Terms *terms, Space **space) {
  const Settings *settings = setup->settings;
  Box *box;
  PetscCall(PetscNew(&box));
  box->space = (Space){&diffusion_box,
                       setup->comm,
                       settings,
                       terms,
                       settings->box.dimensions,
                       .lumped = settings->box.stencil != STENCIL_MEHRSTELLEN};
  box->rung = setup->rung;
  box->count = settings->species;
  const PetscErrorCode error = set_up(box);
  if (error) destroy(&box->space);
  PetscCall(error);
  *space = &box->space;
  return PETSC_SUCCESS;
}

static PetscErrorCode store_vector(Space *space, FoveaStore *store, const char *name, Vec u) {
  (void)space;
  return fovea_store_vec(store, name, NULL, u);
}

static PetscErrorCode locate(Space *space, PetscInt index, double point[3]) {
  const Box *box = (Box *)space;
  for (int d = 0; d < box->grid.dimensions; d++)
    point[d] = box->grid.axes[d].x[index / box->count / box->grid.stride[d] % box->grid.n[d]];
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot(Space *space, Vec u, FoveaStore *store) {
  static const char *const axes[] = {"x", "y x", "z y x"}, *const names[] = {"/coordinates/x", "/coordinates/y",
                                                                             "/coordinates/z"};
  const Box *box = (Box *)space;
  const Grid *grid = &box->grid;
  FoveaArray array = {FOVEA_REAL, .first = grid->own.from, grid->own.to - grid->own.from, .axes = axes[grid->last]};
  const double *packed;
  Field field;
  for (int d = 0; d < grid->dimensions && d < 3; d++) {
    array.shape[grid->last - d] = grid->n[d];
    PetscCall(fovea_store_array(store, names[d], &(FoveaArray){FOVEA_REAL, {grid->n[d]}, .replicated = true},
                                grid->axes[d].x));
  }
  PetscCall(diffusion_field_create(grid, &field));
  PetscCall(VecGetArrayRead(u, &packed));
  PetscErrorCode error = PETSC_SUCCESS;
  for (int s = 0; s < box->count && !error; s++) {
    diffusion_unpack(grid, packed, s, box->count, field);
    error = fovea_store_array(store, diffusion_species_name(space->settings, s), &array, field_own(grid, field));
  }
  PetscCall(VecRestoreArrayRead(u, &packed));
  PetscCall(PetscFree(field.values));
  return error;
}

static PetscErrorCode warn_of_wiggles(Box *box, FoveaReport *report) {
  const Settings *settings = box->space.settings;
  Extremes extremes;
  double peclet = 0;
  if (settings->box.fitted || settings->box.upwind || !settings->velocity_count || settings->end_time > 0)
    return PETSC_SUCCESS;
  PetscCall(diffusion_box_extremes(box, 0, &extremes));
  for (int s = 0; s < box->count; s++)
    for (int d = 0; d < box->grid.dimensions; d++)
      peclet = fmax(peclet, extremes.speed[d] * box->grid.axes[d].h[0] / extremes.diffusivity[s]);
  if (peclet > 2)
    fovea_report_warning(report,
                         "the cell Peclet number reaches %.3g; above 2, central advection wiggles at thin layers. Use "
                         "more mesh.cells, accuracy in their place, or solver.advection: upwind.",
                         peclet);
  return PETSC_SUCCESS;
}

static PetscErrorCode describe(Space *space, FoveaReport *report) {
  static const char *const stencils[] = {"five-point", "nine-point", "mehrstellen"};
  static const char *const cells[] = {"cells.0", "cells.1", "cells.2"};
  Box *box = (Box *)space;
  for (int d = 0; d < box->grid.dimensions && d < 3; d++)
    fovea_report_integer(report, cells[d], box->grid.axes[d].cells);
  fovea_report_text(report, "stencil", stencils[space->settings->box.stencil]);
  if (space->settings->box.wanted > 1)
    fovea_report_warning(report,
                         "the data vary between the nodes; give %d times as many mesh.cells along each axis, or "
                         "accuracy in their place.",
                         space->settings->box.wanted);
  return warn_of_wiggles(box, report);
}

const SpaceType diffusion_box = {
    .configure = diffusion_box_configure,
    .size = size,
    .finer = finer,
    .coarser = coarser,
    .create = create,
    .destroy = destroy,
    .store = store_vector,
    .initial = diffusion_box_initial,
    .impose = diffusion_box_impose,
    .residual = diffusion_box_residual,
    .mass = diffusion_box_mass,
    .divide_by_mass = diffusion_box_divide_by_mass,
    .linearise = diffusion_box_linearise,
    .precondition = diffusion_box_precondition,
    .spectrum = diffusion_box_spectrum,
    .probe = diffusion_box_probe,
    .prolong = diffusion_box_prolong,
    .locate = locate,
    .grade = diffusion_box_grade,
    .snapshot = snapshot,
    .export = diffusion_box_export,
    .roughness = diffusion_box_roughness,
    .describe = describe,
};
