// What can be checked and learnt only once the mesh is there.
#include "models/diffusion/elements/elements.h"
#include "numerics/unstructured/sample.h"

static PetscErrorCode check_lengths(const DiffusionElements *elements) {
  const DiffusionSettings *settings = elements->space.settings;
  const int dimension = elements->mesh->dimension;
  PetscCheck(settings->equation.velocity_count == 0 || settings->equation.velocity_count == dimension,
             elements->space.comm, PETSC_ERR_USER_INPUT,
             "velocity: has %d items, but the mesh has %d dimensions; give one for each axis",
             settings->equation.velocity_count, dimension);
  for (int i = 0; i < settings->probe_count; i++)
    PetscCheck(settings->mesh.probe_lengths[i] == dimension, elements->space.comm, PETSC_ERR_USER_INPUT,
               "probes.%d: has %d coordinates, but the mesh has %d dimensions; write probes: [[%s], ...]", i,
               settings->mesh.probe_lengths[i], dimension, dimension == 2 ? "x, y" : "x, y, z");
  return plex_check_points(elements->mesh, "probes", settings->probe_count, settings->probes);
}

static PetscErrorCode match_boundaries(const DiffusionElements *elements, int *of_patch) {
  const DiffusionEquation *equation = elements->space.equation;
  const char *names[MAX_BOUNDARIES];
  for (int b = 0; b < equation->boundary_count; b++) names[b] = equation->boundaries[b].name;
  PetscCall(plex_match_boundaries(elements->mesh, "domain.boundary", equation->boundary_count, names,
                                  equation->boundaries[equation->boundary_count].given, of_patch));
  for (int p = 0; p < elements->mesh->patch_count; p++)
    if (of_patch[p] < 0) of_patch[p] = equation->boundary_count;
  return PETSC_SUCCESS;
}

// The solver can fix one constant, but not one for each piece.
static PetscErrorCode check_pieces(const DiffusionElements *elements, const int *of_patch) {
  const DiffusionEquation *equation = elements->space.equation;
  SCOPED_MEMORY bool *held = NULL;
  bool found = false;
  double point[3] = {0};
  PetscCall(PetscMalloc1(elements->mesh->patch_count, &held));
  for (int s = 0; s < equation->species && equation->end_time == 0 && !found; s++) {
    for (int p = 0; p < elements->mesh->patch_count; p++) {
      const DiffusionCondition *condition = &equation->boundaries[of_patch[p]].of[s];
      held[p] = condition->value.formula || condition->transfer.formula;
    }
    if (!diffusion_uses_species(&equation->source[s]))
      PetscCall(plex_find_loose_piece(elements->mesh, held, &found, point));
  }
  PetscCheck(!found, elements->space.comm, PETSC_ERR_USER_INPUT,
             "domain.boundary: the mesh is in separate pieces, and the one at %s has only fluxes, so that its steady "
             "state is not unique; give it a value or a robin condition, or join the pieces",
             phrase_of_position(elements->mesh->dimension, point).chars);
  return PETSC_SUCCESS;
}

static double largest(const DiffusionBatch *batch, DiffusionAtPoints values, double so_far) {
  for (int q = 0; q < batch->rule->count; q++)
    for (int l = 0; l < LANES; l++) so_far = PetscMax(so_far, values[q][l]);
  return so_far;
}

// Speed times half the spacing of nodes.
static void measure_flow(const DiffusionWalk *walk, DiffusionAtPoints flow, Fault *fault) {
  const DiffusionBatch *batch = &walk->batch;
  const DiffusionSettings *settings = walk->elements->space.settings;
  DiffusionAtPoints velocity;
  memset(flow, 0, sizeof(DiffusionAtPoints));
  for (int d = 0; d < settings->equation.velocity_count; d++) {
    diffusion_fem_evaluate(walk, &settings->equation.velocity[d], FOVEA_ANY_SIGN, velocity, fault);
    for (int q = 0; q < batch->rule->count; q++)
      for (int l = 0; l < LANES; l++) flow[q][l] += velocity[q][l] * velocity[q][l];
  }
  for (int l = 0; l < LANES; l++) {
    const double cube = batch->weights[0][l] / batch->rule->weights[0],
                 size = settings->equation.velocity_count == 2 ? sqrt(cube) : cbrt(cube);
    for (int q = 0; q < batch->rule->count; q++) flow[q][l] = sqrt(flow[q][l]) * size / (2 * settings->mesh.degree);
  }
}

typedef struct {
  double peclet, diffusivity[MAX_SPECIES], anchors[MAX_SPECIES];
} Largest;

static void bound_on_cells(const DiffusionWalk *walk, Largest *found, Fault *fault) {
  const DiffusionEquation *equation = walk->elements->space.equation;
  DiffusionAtPoints diffusivity, flow;
  if (equation->velocity_count) measure_flow(walk, flow, fault);
  for (int s = 0; s < equation->species; s++) {
    diffusion_fem_evaluate(walk, &equation->diffusivity[s], FOVEA_NOT_NEGATIVE, diffusivity, fault);
    found->diffusivity[s] = largest(&walk->batch, diffusivity, found->diffusivity[s]);
    for (int q = 0; q < walk->batch.rule->count && equation->velocity_count; q++)
      for (int l = 0; l < LANES; l++) found->peclet = fmax(found->peclet, flow[q][l] / diffusivity[q][l]);
  }
}

static void bound_on_sides(const DiffusionWalk *walk, Largest *found, Fault *fault) {
  DiffusionAtPoints transfer;
  for (int s = 0; s < walk->elements->space.species; s++) {
    const DiffusionCondition *condition = &walk->boundary->of[s];
    diffusion_fem_evaluate(walk, &condition->transfer, FOVEA_NOT_NEGATIVE, transfer, fault);
    found->anchors[s] = condition->value.formula ? 1 : largest(&walk->batch, transfer, found->anchors[s]);
  }
}

// Sets the volumes, and bounds the coefficients at t = 0.
static PetscErrorCode measure(DiffusionElements *elements) {
  DiffusionSpace *space = &elements->space;
  const int species = space->species;
  Fault fault = {0};
  Largest found = {0};
  DiffusionAtPoints one;
  double *volumes;
  for (int q = 0; q < MAX_POINTS; q++)
    for (int l = 0; l < LANES; l++) one[q][l] = 1;
  PetscCall(VecGetArray(space->volumes, &volumes));
  for (DiffusionWalk walk = {elements, CELLS | SIDES, 0}; diffusion_fem_walk(&walk);) {
    (walk.boundary ? bound_on_sides : bound_on_cells)(&walk, &found, &fault);
    if (!walk.boundary) diffusion_add_load(&walk.batch, one, &elements->nodes.range, species, volumes);
  }
  for (PetscInt i = 0; i < elements->size; i++) volumes[i] = volumes[i - i % species];
  PetscCall(VecRestoreArray(space->volumes, &volumes));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &found, sizeof found / sizeof(double), MPI_DOUBLE, MPI_MAX, space->comm));
  elements->peclet = found.peclet;
  for (int s = 0; s < species; s++) {
    space->diffusivity[s] = found.diffusivity[s];
    space->anchored[s] = found.anchors[s] > 0;
  }
  return fault_raise(space->comm, &fault);
}

static PetscErrorCode make_vectors(DiffusionElements *elements) {
  DiffusionSpace *space = &elements->space;
  const int species = space->species;
  PetscCall(plex_nodes_create(elements->mesh, space->settings->mesh.degree, &elements->nodes));
  PetscCheck(elements->nodes.range.total <= PETSC_MAX_INT / species, space->comm, PETSC_ERR_USER_INPUT,
             "mesh.refinements: there are more values than this PETSc can count; refine less, or use a PETSc with "
             "64-bit indices");
  elements->size = (elements->nodes.range.end - elements->nodes.range.begin) * species;
  PetscCall(plex_node_dm(&elements->nodes, species, &space->dm));
  PetscCall(DMCreateGlobalVector(space->dm, &space->volumes));
  PetscCall(VecSetBlockSize(space->volumes, species));
  PetscCall(VecDuplicate(space->volumes, &space->free));
  return DMCreateLocalVector(space->dm, &elements->local);
}

PetscErrorCode diffusion_fem_set_up(DiffusionElements *elements) {
  DiffusionSpace *space = &elements->space;
  const DiffusionSettings *settings = space->settings;
  space->dimensions = elements->mesh->dimension;
  memcpy(space->lower, elements->mesh->lower, sizeof space->lower);
  memcpy(space->upper, elements->mesh->upper, sizeof space->upper);
  space->order = settings->mesh.degree + 1;
  space->lumped = settings->mesh.degree == 1 && settings->equation.end_time > 0 && settings->time.is_explicit;
  space->symmetric = settings->equation.velocity_count == 0;
  SCOPED_MEMORY int *of_patch = NULL;
  PetscCall(PetscMalloc1(elements->mesh->patch_count, &of_patch));
  PetscCall(match_boundaries(elements, of_patch));
  PetscCall(check_lengths(elements));
  PetscCall(check_pieces(elements, of_patch));
  PetscCall(make_vectors(elements));
  PetscCall(diffusion_fem_place_conditions(elements, of_patch));
  return measure(elements);
}
