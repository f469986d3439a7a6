// The parts of the weak form that do not depend on u. Tested with v, and with n pointing out, it is
//   (u_t, v) + (D grad u - velocity u, grad v) + <(velocity . n + transfer) u, v>
//     = (source, v) + <flux + transfer ambient, v>.
#include "models/diffusion/elements/elements.h"

// Never NULL, even on a rank that owns nothing.
static PetscErrorCode clear(PetscInt count, double **values) {
  return *values ? PetscArrayzero(*values, count) : PetscCalloc1(count + 1, values);
}

static PetscErrorCode clear_matrix(DiffusionElements *elements, double **matrix) {
  if (!elements->pattern.starts) PetscCall(diffusion_pattern_create(&elements->nodes, &elements->pattern));
  return clear(elements->pattern.entries, matrix);
}

static void lump(const DiffusionElements *elements, double *matrix) {
  const DiffusionPattern *pattern = &elements->pattern;
  for (PetscInt row = 0; row < pattern->rows; row++) {
    double sum = 0;
    for (PetscInt e = pattern->starts[row]; e < pattern->starts[row + 1]; e++) sum += matrix[e];
    for (PetscInt e = pattern->starts[row]; e < pattern->starts[row + 1]; e++)
      matrix[e] = pattern->columns[e] == elements->nodes.range.begin + row ? sum : 0;
  }
}

PetscErrorCode diffusion_fem_update_mass(DiffusionElements *elements) {
  if (elements->mass) return PETSC_SUCCESS;
  DiffusionCellMatrix cells = {0};
  DiffusionAtPoints one;
  for (int q = 0; q < MAX_POINTS; q++)
    for (int l = 0; l < LANES; l++) one[q][l] = 1;
  PetscCall(clear_matrix(elements, &elements->mass));
  for (DiffusionWalk walk = {elements, CELLS}; diffusion_fem_walk(&walk);) {
    diffusion_add_mass(&walk.batch, one, cells);
    diffusion_pattern_add(&elements->pattern, &walk.batch, cells, elements->mass);
  }
  if (elements->space.lumped) lump(elements, elements->mass);
  return PETSC_SUCCESS;
}

static void add_operator(const DiffusionWalk *walk, int species, DiffusionAtPoints *velocity, DiffusionCellMatrix cells,
                         Fault *fault) {
  const DiffusionEquation *equation = walk->elements->space.equation;
  const DiffusionBatch *batch = &walk->batch;
  DiffusionAtPoints coefficient;
  if (!walk->boundary) {
    diffusion_fem_evaluate(walk, &equation->diffusivity[species], FOVEA_NOT_NEGATIVE, coefficient, fault);
    diffusion_add_stiffness(batch, coefficient, cells);
    if (equation->velocity_count) diffusion_add_advection(batch, velocity, cells);
    return;
  }
  diffusion_fem_evaluate(walk, &walk->boundary->of[species].transfer, FOVEA_NOT_NEGATIVE, coefficient, fault);
  for (int d = 0; d < equation->velocity_count; d++)
    for (int q = 0; q < batch->rule->count; q++)
      // NOLINTNEXTLINE(clang-analyzer-core.*): the caller has set each component
      for (int l = 0; l < LANES; l++) coefficient[q][l] += velocity[d][q][l] * batch->normal[d][q][l];
  diffusion_add_mass(batch, coefficient, cells);
}

PetscErrorCode diffusion_fem_update_operators(DiffusionElements *elements, double t) {
  const DiffusionEquation *equation = elements->space.equation;
  if (elements->operators[0] && (t == elements->operator_time || !elements->space.terms->operator_changes))
    return PETSC_SUCCESS;
  DiffusionCellMatrix cells = {0};
  DiffusionAtPoints velocity[3];
  Fault fault = {0};
  for (int s = 0; s < equation->species; s++) PetscCall(clear_matrix(elements, &elements->operators[s]));
  elements->operator_time = t;
  for (DiffusionWalk walk = {elements, CELLS | SIDES, t}; diffusion_fem_walk(&walk);) {
    for (int d = 0; d < equation->velocity_count; d++)
      diffusion_fem_evaluate(&walk, &equation->velocity[d], FOVEA_ANY_SIGN, velocity[d], &fault);
    for (int s = 0; s < equation->species; s++) {
      add_operator(&walk, s, velocity, cells, &fault);
      diffusion_pattern_add(&elements->pattern, &walk.batch, cells, elements->operators[s]);
    }
  }
  return fault_raise(elements->space.comm, &fault);
}

static bool is_load(const DiffusionTerm *source) { return source->formula && !diffusion_uses_species(source); }

static void evaluate_inflow(const DiffusionWalk *walk, const DiffusionCondition *condition, DiffusionAtPoints inflow,
                            Fault *fault) {
  DiffusionAtPoints transfer, ambient;
  diffusion_fem_evaluate(walk, &condition->flux, FOVEA_ANY_SIGN, inflow, fault);
  diffusion_fem_evaluate(walk, &condition->transfer, FOVEA_NOT_NEGATIVE, transfer, fault);
  diffusion_fem_evaluate(walk, &condition->ambient, FOVEA_ANY_SIGN, ambient, fault);
  for (int q = 0; q < walk->batch.rule->count; q++)
    for (int l = 0; l < LANES; l++) inflow[q][l] += transfer[q][l] * ambient[q][l];
}

PetscErrorCode diffusion_fem_update_load(DiffusionElements *elements, double t) {
  const DiffusionEquation *equation = elements->space.equation;
  if (elements->load && (t == elements->load_time || !elements->space.terms->load_changes)) return PETSC_SUCCESS;
  DiffusionAtPoints density;
  Fault fault = {0};
  bool has_sources = false;
  for (int s = 0; s < equation->species; s++) has_sources |= is_load(&equation->source[s]);
  PetscCall(clear(elements->size, &elements->load));
  elements->load_time = t;
  for (DiffusionWalk walk = {elements, has_sources ? CELLS | SIDES : SIDES, t}; diffusion_fem_walk(&walk);)
    for (int s = 0; s < equation->species; s++) {
      if (walk.boundary)
        evaluate_inflow(&walk, &walk.boundary->of[s], density, &fault);
      else if (is_load(&equation->source[s]))
        diffusion_fem_evaluate(&walk, &equation->source[s], FOVEA_ANY_SIGN, density, &fault);
      else
        continue;
      diffusion_add_load(&walk.batch, density, &elements->nodes.range, equation->species, elements->load + s);
    }
  return fault_raise(elements->space.comm, &fault);
}
