// The residual and its Jacobian.
#include "models/diffusion/box/box.h"

static PetscErrorCode prepare(DiffusionBox *box) {
  const DiffusionBoxPlan *plan = box->plan;
  if (box->w.values) return PETSC_SUCCESS;
  PetscCall(diffusion_field_create(&box->grid, &box->w));
  if (box->count > 1) PetscCall(diffusion_field_create(&box->grid, &box->result));
  for (int s = 0; s < box->count; s++) {
    DiffusionSpecies *species = &box->species[s];
    const DiffusionMedium medium = {&box->grid, plan, s, 0, &box->fault};
    const DiffusionTerm *source = &plan->equation->source[s];
    PetscCall(diffusion_field_create(&box->grid, &species->u));
    PetscCall(diffusion_operator_create(&medium, &species->op));
    PetscCall(diffusion_operator_update(&species->op, 0));
    if (box->space.terms->operator_changes) PetscCall(diffusion_operator_create(&medium, &species->frozen));
    PetscCall(diffusion_cuts_find(source, &box->nodes, &species->source_cuts));
    PetscCall(diffusion_corners_make_load(box, s));
    if (!source->formula || diffusion_uses(source, VARIABLE_T) || diffusion_uses_species(source)) continue;
    PetscCall(PetscMalloc1(box->nodes.count + 1, &species->source));
    diffusion_evaluate_on(&box->nodes, &species->source_cuts, &(DiffusionRequest){source, 0, &box->fault},
                          species->source);
  }
  return fault_raise(box->space.comm, &box->fault);
}

PetscErrorCode diffusion_box_initial(DiffusionSpace *space, Vec u) {
  DiffusionBox *box = (DiffusionBox *)space;
  SCOPED(DiffusionField) field = {0};
  PetscCall(diffusion_field_create(&box->grid, &field));
  for (int s = 0; s < box->count; s++) {
    PetscCall(diffusion_sample_on(&box->nodes, &(DiffusionRequest){&space->equation->initial[s], 0, &box->fault},
                                  field_own(&box->grid, field)));
    PetscCall(diffusion_pack(&box->grid, field, s, box->count, u));
  }
  return fault_raise(space->comm, &box->fault);
}

static PetscErrorCode load(DiffusionBox *box, Vec u) {
  PetscCall(prepare(box));
  for (int s = 0; s < box->count; s++) {
    PetscCall(diffusion_unpack(&box->grid, u, s, box->count, box->species[s].u));
    PetscCall(diffusion_fill_halo(&box->grid, box->species[s].u));
  }
  return PETSC_SUCCESS;
}

// A source, or a slope of it, at the loaded state.
static DiffusionRequest source_request(DiffusionBox *box, int s, double t) {
  const DiffusionTerm *source = &box->space.equation->source[s];
  DiffusionRequest request = {source, t, diffusion_uses_species(source) ? NULL : &box->fault,
                              .species_count = box->count};
  for (int r = 0; r < box->count; r++) request.species[r] = field_own(&box->grid, box->species[r].u);
  return request;
}

// One species of the result. The operands' w has no halo yet, unless it is their u.
static PetscErrorCode apply(DiffusionBox *box, int s, DiffusionOperator *op, DiffusionOperands operands, Vec result) {
  const DiffusionGrid *grid = &box->grid;
  const DiffusionField w = operands.w;
  const double *volumes, *load = operands.gains ? box->species[s].corner_load : NULL;
  const size_t size = box->nodes.count, count = box->count;
  double *out = count > 1 ? field_own(grid, box->result) : NULL;
  if (count <= 1) PetscCall(VecGetArrayWrite(result, &out));
  if (box->space.lumped) operands.w.values = NULL;
  if (operands.w.values == box->w.values) PetscCall(diffusion_fill_halo(grid, w));
  diffusion_operator_apply(op, &operands, out);
  PetscCall(VecGetArrayRead(box->space.volumes, &volumes));
  if (box->space.lumped && w.values) {
    const double *own = field_own(grid, w);
    for (size_t i = 0; i < size; i++) out[i] += operands.w_factor * volumes[i * count] * own[i];
  }
  for (size_t i = 0; load && i < size; i++) out[i] -= load[i];
  diffusion_clear_fixed(grid, box->plan, s, grid->own, 1, out);
  PetscCall(count > 1 ? diffusion_pack(grid, box->result, s, box->count, result) : VecRestoreArrayWrite(result, &out));
  return VecRestoreArrayRead(box->space.volumes, &volumes);
}

PetscErrorCode diffusion_box_residual(DiffusionSpace *space, double t, Vec u, Vec rate, Vec result) {
  DiffusionBox *box = (DiffusionBox *)space;
  const double *rates = NULL;
  PetscCall(load(box, u));
  if (rate) PetscCall(VecGetArrayRead(rate, &rates));
  for (int s = 0; s < box->count; s++) {
    DiffusionSpecies *species = &box->species[s];
    const DiffusionRequest request = source_request(box, s, t);
    const bool has_w = rate || request.term->formula;
    double *w = field_own(&box->grid, box->w);
    PetscCall(diffusion_operator_update(&species->op, t));
    if (species->source)
      PetscCall(PetscArraycpy(w, species->source, box->nodes.count));
    else if (has_w)
      diffusion_evaluate_on(&box->nodes, &species->source_cuts, &request, w);
    for (size_t i = 0; rate && i < box->nodes.count; i++) w[i] -= rates[i * box->count + s];
    PetscCall(apply(box, s, &species->op,
                    (DiffusionOperands){species->u, true, has_w ? box->w : (DiffusionField){0}, -1}, result));
  }
  if (rate) PetscCall(VecRestoreArrayRead(rate, &rates));
  // Data that do not depend on t were checked once, in `prepare`.
  return space->terms->operator_changes || space->terms->load_changes ? fault_raise(space->comm, &box->fault)
                                                                      : PETSC_SUCCESS;
}

PetscErrorCode diffusion_box_mass(DiffusionSpace *space, Vec x, Vec result) {
  DiffusionBox *box = (DiffusionBox *)space;
  if (space->lumped) {
    PetscCall(VecPointwiseMult(result, space->volumes, x));
    return VecPointwiseMult(result, result, space->free);
  }
  PetscCall(load(box, x));
  for (int s = 0; s < box->count; s++)
    PetscCall(apply(box, s, &box->species[s].op, (DiffusionOperands){.w = box->species[s].u, 1}, result));
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_box_divide_by_mass(DiffusionSpace *space, Vec x) {
  DiffusionBox *box = (DiffusionBox *)space;
  double *packed;
  if (space->lumped) return VecPointwiseDivide(x, x, space->volumes);
  PetscCall(prepare(box));
  if (!box->mass) PetscCall(diffusion_mass_create(&box->grid, box->plan, &box->mass));
  if (box->count == 1) {
    PetscCall(VecGetArray(x, &packed));
    PetscCall(diffusion_mass_solve(box->mass, 0, packed));
    return VecRestoreArray(x, &packed);
  }
  for (int s = 0; s < box->count; s++) {
    PetscCall(diffusion_unpack(&box->grid, x, s, box->count, box->w));
    PetscCall(diffusion_mass_solve(box->mass, s, field_own(&box->grid, box->w)));
    PetscCall(diffusion_pack(&box->grid, box->w, s, box->count, x));
  }
  return PETSC_SUCCESS;
}

// What the mass multiplies in a product with the Jacobian.
static DiffusionOperands jacobian_operands(DiffusionBox *box, int s) {
  const DiffusionField u = box->species[s].u;
  const double *start = field_own(&box->grid, u);
  double *w = field_own(&box->grid, box->w), factor = box->at.shift;
  for (int r = 0; r < box->count; r++) {
    const double *slope = box->at.slopes[s][r], *other = field_own(&box->grid, box->species[r].u);
    if (!slope) continue;
    for (size_t i = 0; i < box->nodes.count; i++) w[i] = factor * start[i] - slope[i] * other[i];
    start = w;
    factor = 1;
  }
  return (DiffusionOperands){u, false, start == w ? box->w : factor != 0 ? u : (DiffusionField){0}, factor};
}

static PetscErrorCode multiply(Mat jacobian, Vec x, Vec result) {
  DiffusionBox *box;
  PetscCall(MatShellGetContext(jacobian, &box));
  PetscCall(load(box, x));
  for (int s = 0; s < box->count; s++) {
    DiffusionOperator *op = box->space.terms->operator_changes ? &box->species[s].frozen : &box->species[s].op;
    PetscCall(apply(box, s, op, jacobian_operands(box, s), result));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode find_slopes(DiffusionBox *box, double t, Vec u) {
  PetscCall(load(box, u));
  for (int s = 0; s < box->count; s++)
    for (int r = 0; r < box->count; r++) {
      double **slope = &box->at.slopes[s][r];
      if (!diffusion_couples(box->space.terms, s, r)) continue;
      if (!*slope) PetscCall(PetscMalloc1(box->nodes.count + 1, slope));
      DiffusionRequest request = source_request(box, s, t);
      request.terms = box->space.terms;
      request.of = s;
      request.by = r;
      diffusion_evaluate_on(&box->nodes, &box->species[s].source_cuts, &request, *slope);
      // Such as that of sqrt(u) at 0, often at a fixed node. Newton's method gets by without it.
      for (size_t i = 0; i < box->nodes.count; i++) (*slope)[i] = fabs((*slope)[i]) <= DBL_MAX ? (*slope)[i] : 0;
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode update_multigrid(DiffusionBox *box, bool direct) {
  if (!box->multigrid) PetscCall(diffusion_mg_create(&box->grid, box->plan, box->space.terms, direct, &box->multigrid));
  return diffusion_mg_update(box->multigrid, &box->at);
}

PetscErrorCode diffusion_box_linearise(DiffusionSpace *space, double t, Vec u, double shift) {
  DiffusionBox *box = (DiffusionBox *)space;
  const PetscInt size = (PetscInt)box->nodes.count * box->count;
  PetscBool chosen;
  PetscCall(prepare(box));
  if (space->terms->reacts) PetscCall(find_slopes(box, t, u));
  for (int s = 0; space->terms->operator_changes && s < box->count; s++)
    PetscCall(diffusion_operator_update(&box->species[s].frozen, t));
  box->at.t = t;
  box->at.shift = shift;
  if (!space->jacobian) {
    PetscCall(MatCreateShell(space->comm, size, size, PETSC_DETERMINE, PETSC_DETERMINE, box, &space->jacobian));
    PetscCall(MatShellSetOperation(space->jacobian, MATOP_MULT, (void (*)(void))multiply));
    space->approximation = space->jacobian;
  }
  PetscCall(MatAssemblyBegin(space->jacobian, MAT_FINAL_ASSEMBLY)); // so that the preconditioner sees a change
  PetscCall(MatAssemblyEnd(space->jacobian, MAT_FINAL_ASSEMBLY));
  // PETSc's own preconditioners need entries.
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_type", &chosen));
  if (chosen) PetscCall(update_multigrid(box, false));
  return chosen ? diffusion_mg_matrix(box->multigrid, &space->approximation) : PETSC_SUCCESS;
}

static PetscErrorCode set_up_pc(PC pc) {
  DiffusionBox *box;
  PetscCall(PCShellGetContext(pc, &box));
  return update_multigrid(box, box->direct);
}

static PetscErrorCode apply_pc(PC pc, Vec b, Vec x) {
  DiffusionBox *box;
  PetscCall(PCShellGetContext(pc, &box));
  return diffusion_mg_apply(box->multigrid, b, x);
}

PetscErrorCode diffusion_box_precondition(DiffusionSpace *space, bool direct, PC pc) {
  DiffusionBox *box = (DiffusionBox *)space;
  if (space->approximation == space->jacobian) diffusion_mg_destroy(&box->multigrid);
  box->direct = direct;
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetName(pc, direct ? "LU of the five-point stencil" : "geometric multigrid"));
  PetscCall(PCShellSetContext(pc, box));
  PetscCall(PCShellSetSetUp(pc, set_up_pc));
  return PCShellSetApply(pc, apply_pc);
}
