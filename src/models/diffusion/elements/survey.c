// What can be checked and learnt only once the mesh is there.
#include "base/fault.h"
#include "models/diffusion/elements/elements.h"
#include "numerics/unstructured/sample.h"

#include <math.h>
#include <string.h>

static PetscErrorCode check_lengths(const Elements *elements) {
  const Settings *settings = elements->space.settings;
  const int dimension = elements->mesh->dimension;
  PetscCheck(settings->velocity_count == 0 || settings->velocity_count == dimension, elements->space.comm,
             PETSC_ERR_USER_INPUT, "velocity: has %d items, but the mesh has %d dimensions; give one for each axis",
             settings->velocity_count, dimension);
  for (int i = 0; i < settings->probe_count; i++)
    PetscCheck(settings->probe_lengths[i] == dimension, elements->space.comm, PETSC_ERR_USER_INPUT,
               "probes.%d: has %d coordinates, but the mesh has %d dimensions; write probes: [[%s], ...]", i,
               settings->probe_lengths[i], dimension, dimension == 2 ? "x, y" : "x, y, z");
  return plex_check_points(elements->mesh, "probes", settings->probe_count, settings->probes);
}

static PetscErrorCode match_boundaries(const Elements *elements, const Boundary **of_patch) {
  const Settings *settings = elements->space.settings;
  const char *names[MAX_BOUNDARIES];
  int *chosen;
  for (int b = 0; b < settings->boundary_count; b++) names[b] = settings->boundaries[b].name;
  PetscCall(PetscMalloc1(elements->mesh->patch_count, &chosen));
  const PetscErrorCode code = plex_match_boundaries(elements->mesh, "domain.boundary", settings->boundary_count, names,
                                                    settings->general.given, chosen);
  for (int p = 0; p < elements->mesh->patch_count && !code; p++)
    of_patch[p] = chosen[p] < 0 ? &settings->general : &settings->boundaries[chosen[p]];
  PetscCall(PetscFree(chosen));
  return code;
}

// The solver can fix one constant, but not one for each piece.
static PetscErrorCode check_pieces(const Elements *elements, const Boundary *const *of_patch) {
  const Settings *settings = elements->space.settings;
  bool *held, found = false;
  double point[3] = {0};
  PetscCall(PetscMalloc1(elements->mesh->patch_count, &held));
  for (int s = 0; s < settings->species && settings->end_time == 0 && !found; s++) {
    for (int p = 0; p < elements->mesh->patch_count; p++)
      held[p] = of_patch[p]->of[s].value.formula || of_patch[p]->of[s].transfer.formula;
    if (!diffusion_uses_species(&settings->source[s]))
      PetscCall(plex_find_loose_piece(elements->mesh, held, &found, point));
  }
  PetscCall(PetscFree(held));
  PetscCheck(!found, elements->space.comm, PETSC_ERR_USER_INPUT,
             "domain.boundary: the mesh is in separate pieces, and the one at %s has only fluxes, so that its steady "
             "state is not unique; give it a value or a robin condition, or join the pieces",
             phrase_of_position(elements->mesh->dimension, point).chars);
  return PETSC_SUCCESS;
}

static double largest(const Batch *batch, AtPoints values, double so_far) {
  for (int q = 0; q < batch->rule->count; q++)
    for (int l = 0; l < LANES; l++) so_far = PetscMax(so_far, values[q][l]);
  return so_far;
}

// Speed times half the spacing of nodes.
static void measure_flow(const Walk *walk, AtPoints flow, Fault *fault) {
  const Batch *batch = &walk->batch;
  const Settings *settings = walk->elements->space.settings;
  AtPoints velocity;
  memset(flow, 0, sizeof(AtPoints));
  for (int d = 0; d < settings->velocity_count; d++) {
    diffusion_fem_evaluate(walk, &settings->velocity[d], FOVEA_ANY_SIGN, velocity, fault);
    for (int q = 0; q < batch->rule->count; q++)
      for (int l = 0; l < LANES; l++) flow[q][l] += velocity[q][l] * velocity[q][l];
  }
  for (int l = 0; l < LANES; l++) {
    const double cube = batch->weights[0][l] / batch->rule->weights[0],
                 size = settings->velocity_count == 2 ? sqrt(cube) : cbrt(cube);
    for (int q = 0; q < batch->rule->count; q++) flow[q][l] = sqrt(flow[q][l]) * size / (2 * settings->mesh.degree);
  }
}

typedef struct {
  double peclet, diffusivity[MAX_SPECIES], anchors[MAX_SPECIES];
} Largest;

static void survey_cells(const Walk *walk, Largest *found, Fault *fault) {
  const Settings *settings = walk->elements->space.settings;
  AtPoints diffusivity, flow;
  if (settings->velocity_count) measure_flow(walk, flow, fault);
  for (int s = 0; s < settings->species; s++) {
    diffusion_fem_evaluate(walk, &settings->diffusivity[s], FOVEA_NOT_NEGATIVE, diffusivity, fault);
    found->diffusivity[s] = largest(&walk->batch, diffusivity, found->diffusivity[s]);
    for (int q = 0; q < walk->batch.rule->count && settings->velocity_count; q++)
      for (int l = 0; l < LANES; l++) found->peclet = fmax(found->peclet, flow[q][l] / diffusivity[q][l]);
  }
}

static void survey_sides(const Walk *walk, Largest *found, Fault *fault) {
  AtPoints transfer;
  for (int s = 0; s < walk->elements->space.settings->species; s++) {
    const Condition *condition = &walk->boundary->of[s];
    diffusion_fem_evaluate(walk, &condition->transfer, FOVEA_NOT_NEGATIVE, transfer, fault);
    found->anchors[s] = condition->value.formula ? 1 : largest(&walk->batch, transfer, found->anchors[s]);
  }
}

static PetscErrorCode survey(Elements *elements) {
  Space *space = &elements->space;
  const int species = space->settings->species;
  Fault fault = {0};
  Largest found = {0};
  AtPoints one;
  double *volumes;
  for (int q = 0; q < MAX_POINTS; q++)
    for (int l = 0; l < LANES; l++) one[q][l] = 1;
  PetscCall(VecGetArray(space->volumes, &volumes));
  for (Walk walk = {elements, CELLS | SIDES, 0}; diffusion_fem_walk(&walk);) {
    (walk.boundary ? survey_sides : survey_cells)(&walk, &found, &fault);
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

static PetscErrorCode make_vectors(Elements *elements) {
  Space *space = &elements->space;
  const int species = space->settings->species;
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

static PetscErrorCode set_up_with(Elements *elements, const Boundary **of_patch) {
  PetscCall(match_boundaries(elements, of_patch));
  PetscCall(check_lengths(elements));
  PetscCall(check_pieces(elements, of_patch));
  PetscCall(make_vectors(elements));
  PetscCall(diffusion_fem_place_conditions(elements, of_patch));
  return survey(elements);
}

PetscErrorCode diffusion_fem_set_up(Elements *elements) {
  Space *space = &elements->space;
  const Settings *settings = space->settings;
  space->dimensions = elements->mesh->dimension;
  memcpy(space->lower, elements->mesh->lower, sizeof space->lower);
  memcpy(space->upper, elements->mesh->upper, sizeof space->upper);
  space->order = settings->mesh.degree + 1;
  space->lumped = settings->mesh.degree == 1 && settings->end_time > 0 && settings->time.is_explicit;
  space->symmetric = settings->velocity_count == 0;
  const Boundary **of_patch;
  PetscCall(PetscMalloc1(elements->mesh->patch_count, &of_patch));
  const PetscErrorCode code = set_up_with(elements, of_patch);
  PetscCall(PetscFree(of_patch));
  return code;
}
