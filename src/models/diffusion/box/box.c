#include "models/diffusion/box/box.h"

#include <petscdmda.h>

static double values_at(const DiffusionSettings *settings, const FoveaRung *rung) {
  double values = settings->equation.species;
  for (int d = 0; d < settings->box.dimensions; d++) {
    const DiffusionAxisPlan plan =
        diffusion_graded_axis(&settings->box, rung->knobs[KNOB_SPACE], rung->knobs[KNOB_GRADING], d);
    values *= (double)diffusion_planned_cells(&plan) + !plan.periodic;
  }
  return values;
}

static double bytes_each(const DiffusionSettings *settings) {
  const DiffusionEquation *equation = &settings->equation;
  const int dimensions = settings->box.dimensions;
  bool varies = false, reacts = false;
  for (int d = 0; d < dimensions; d++) varies |= diffusion_varies_in_space(&equation->velocity[d]);
  for (int s = 0; s < equation->species; s++) {
    varies |= diffusion_varies_in_space(&equation->diffusivity[s]);
    reacts |= diffusion_uses_species(&equation->source[s]);
  }
  const int factors = dimensions == 1 ? 30 : !settings->direct ? 0 : dimensions == 2 ? 100 : 1000;
  return (double)sizeof(double) * (10 + (varies ? 9 * dimensions : 0) + (reacts ? 4 * equation->species : 0) + factors);
}

// Planes and the nodes of a plane are counted in ints, and the values in PetscInts.
static double finer(const DiffusionSettings *settings, double knob) {
  return values_at(settings, &(FoveaRung){{2 * knob}}) < 1e9 ? 2 * knob : knob;
}

static double coarser(const DiffusionSettings *settings, double knob) {
  return values_at(settings, &(FoveaRung){{knob}}) > 4000 && knob > 8 && !settings->box.fitted ? knob / 2 : knob;
}

// A DMDA wants a plane for each rank. With fewer, the vectors do without one.
static PetscErrorCode make_vectors(DiffusionBox *box) {
  const DiffusionGrid *grid = &box->grid;
  DiffusionSpace *space = &box->space;
  DMBoundaryType ends[3];
  PetscInt shares[3] = {1, 1, 1};
  if (grid->n[grid->last] < comm_size(grid->comm)) {
    PetscCall(VecCreateMPI(space->comm, (PetscInt)box->nodes.count * box->count, PETSC_DETERMINE, &space->volumes));
    PetscCall(VecSetBlockSize(space->volumes, box->count));
    return VecDuplicate(space->volumes, &space->free);
  }
  for (int d = 0; d < 3; d++) ends[d] = grid->axes[d].periodic ? DM_BOUNDARY_PERIODIC : DM_BOUNDARY_NONE;
  shares[grid->last] = comm_size(grid->comm);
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

static PetscErrorCode weigh_nodes(DiffusionBox *box) {
  const DiffusionGrid *grid = &box->grid;
  const DiffusionBoxPlan *plan = box->plan;
  const DiffusionStations *axes = box->nodes.axes;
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
  for (int s = 0; s < box->count; s++) diffusion_clear_fixed(grid, plan, s, grid->own, box->count, values + s);
  PetscCall(VecRestoreArray(box->space.free, &values));
  return PetscFree3(weights[0], weights[1], weights[2]);
}

static PetscErrorCode classify(DiffusionBox *box) {
  DiffusionSpace *space = &box->space;
  const DiffusionBoxPlan *plan = box->plan;
  DiffusionExtremes extremes;
  PetscCall(diffusion_box_extremes(box, 0, &extremes));
  // A diffusivity that jumps inside cells leaves an error of first order, and any other jump one of second.
  space->order = plan->upwind || plan->cut ? 1 : plan->stencil == STENCIL_MEHRSTELLEN && !plan->jumps ? 4 : 2;
  space->extrapolates = !plan->cut;
  space->symmetric = plan->equation->velocity_count == 0;
  for (int s = 0; s < box->count; s++) {
    space->diffusivity[s] = extremes.diffusivity[s];
    space->anchored[s] = extremes.transfers[s];
    bool closed = true;
    for (int side = 0; side < 2 * plan->dimensions; side++) {
      if (has_value(plan, s, side / 2, side % 2)) space->anchored[s] = true;
      if (has_flux(plan, s, side / 2, side % 2) || box->grid.axes[side / 2].segments > 1) closed = false;
    }
    if (plan->stencil != STENCIL_FIVE_POINT && (!closed || diffusion_varies_in_space(&plan->equation->diffusivity[s])))
      space->symmetric = false;
  }
  return PETSC_SUCCESS;
}

static void destroy(DiffusionSpace *space) {
  DiffusionBox *box = (DiffusionBox *)space;
  for (DiffusionSpecies *species = box->species; species < box->species + box->count; species++) {
    diffusion_operator_destroy(&species->op);
    diffusion_operator_destroy(&species->frozen);
    for (int k = 0; k < 6; k++) {
      DiffusionFixedSide *side = &species->sides[k / 2][k % 2];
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
  diffusion_lattice_destroy(&box->nodes);
  diffusion_grid_destroy(&box->grid);
}

static PetscErrorCode set_up(DiffusionSpace *space, const FoveaSetup *setup) {
  const double *knobs = setup->rung.knobs;
  DiffusionBox *box = (DiffusionBox *)space;
  DiffusionGrid *grid = &box->grid;
  box->plan = &space->settings->box;
  box->count = space->species;
  space->dimensions = box->plan->dimensions;
  space->lumped = box->plan->stencil != STENCIL_MEHRSTELLEN;
  *grid = (DiffusionGrid){space->comm, space->dimensions};
  for (int d = 0; d < grid->dimensions; d++) {
    const DiffusionAxisPlan plan = diffusion_graded_axis(box->plan, knobs[KNOB_SPACE], knobs[KNOB_GRADING], d);
    PetscCall(diffusion_axis_create(&plan, &grid->axes[d]));
    space->lower[d] = plan.ends[0];
    space->upper[d] = plan.ends[plan.segments];
  }
  PetscCall(diffusion_grid_set_up(grid, PETSC_DECIDE));
  PetscCall(diffusion_node_lattice(grid, grid->own, &box->nodes));
  PetscCall(make_vectors(box));
  PetscCall(weigh_nodes(box));
  PetscCall(diffusion_box_make_sides(box));
  return classify(box);
}

static PetscErrorCode locate(DiffusionSpace *space, PetscInt index, double point[3]) {
  const DiffusionBox *box = (DiffusionBox *)space;
  for (int d = 0; d < box->grid.dimensions; d++)
    point[d] = box->grid.axes[d].x[index / box->count / box->grid.stride[d] % box->grid.n[d]];
  return PETSC_SUCCESS;
}

static PetscErrorCode snapshot(DiffusionSpace *space, Vec u, FoveaStore *store) {
  static const char *const axes[] = {"x", "y x", "z y x"};
  const DiffusionBox *box = (DiffusionBox *)space;
  const DiffusionGrid *grid = &box->grid;
  FoveaArray array = {FOVEA_REAL, .first = grid->own.from, grid->own.to - grid->own.from, .axes = axes[grid->last]};
  SCOPED(DiffusionField) field = {0};
  for (int d = 0; d < grid->dimensions && d < 3; d++) {
    array.shape[grid->last - d] = grid->n[d];
    PetscCall(fovea_store_array(store, phrase("/coordinates/%c", 'x' + d).chars,
                                &(FoveaArray){FOVEA_REAL, {grid->n[d]}, .replicated = true}, grid->axes[d].x));
  }
  PetscCall(diffusion_field_create(grid, &field));
  for (int s = 0; s < box->count; s++) {
    PetscCall(diffusion_unpack(grid, u, s, box->count, field));
    PetscCall(fovea_store_array(store, diffusion_species_name(space->equation, s), &array, field_own(grid, field)));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode warn_of_wiggles(DiffusionBox *box, FoveaReport *report) {
  const DiffusionBoxPlan *plan = box->plan;
  DiffusionExtremes extremes;
  double peclet = 0;
  if (plan->fitted || plan->upwind || !plan->equation->velocity_count || plan->equation->end_time > 0)
    return PETSC_SUCCESS;
  PetscCall(diffusion_box_extremes(box, 0, &extremes));
  for (int s = 0; s < box->count; s++)
    for (int d = 0; d < box->grid.dimensions; d++)
      peclet = fmax(peclet, extremes.speed[d] * box->grid.axes[d].h[0] / extremes.diffusivity[s]);
  if (peclet > MONOTONE_PECLET)
    fovea_report_warning(report,
                         "the cell Peclet number reaches %.3g; above 2, central advection wiggles at thin layers. Use "
                         "more mesh.cells, accuracy in their place, or solver.advection: upwind.",
                         peclet);
  return PETSC_SUCCESS;
}

static PetscErrorCode describe(DiffusionSpace *space, FoveaReport *report) {
  static const char *const stencils[] = {"five-point", "nine-point", "mehrstellen"};
  DiffusionBox *box = (DiffusionBox *)space;
  for (int d = 0; d < box->grid.dimensions; d++)
    fovea_report_integer(report, phrase("cells.%d", d).chars, box->grid.axes[d].cells);
  fovea_report_text(report, "stencil", stencils[box->plan->stencil]);
  if (box->plan->wanted > 1)
    fovea_report_warning(report,
                         "the data vary between the nodes; give %d times as many mesh.cells along each axis, or "
                         "accuracy in their place.",
                         box->plan->wanted);
  return warn_of_wiggles(box, report);
}

const DiffusionSpaceType diffusion_box = {
    .bytes = sizeof(DiffusionBox),
    .configure = diffusion_box_configure,
    .values = values_at,
    .bytes_each = bytes_each,
    .finer = finer,
    .coarser = coarser,
    .set_up = set_up,
    .destroy = destroy,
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
