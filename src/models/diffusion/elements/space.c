// The elements' table of functions, with their keys and their life cycle.
#include "models/diffusion/elements/elements.h"
#include "numerics/unstructured/storage.h"

#include <math.h>

enum { MOST_REFINEMENTS = 15, LEAST_CELLS = 128 };

static void refuse_periodic(FoveaInput *input, const Boundary *boundary) {
  char key[KEY_LENGTH];
  snprintf(key, sizeof key, "domain.boundary%s%s", boundary->name ? "." : "", boundary->name ? boundary->name : "");
  if (boundary->periodic)
    fovea_input_error(input, key, "cannot be periodic on a mesh from a file; give a value, a flux or robin");
}

static double cells_at(const MeshPlan *mesh, double refinements) {
  return (double)mesh->cells * exp2(mesh->dimensions * refinements);
}

static void configure(FoveaInput *input, Settings *settings, FoveaPlan *plan) {
  MeshPlan *mesh = &settings->mesh;
  mesh->path = fovea_input_file(input, "mesh.file");
  mesh->degree = fovea_input_choice(input, "solver.elements") == 0 ? 1 : 2;
  if (!mesh->path || !plex_survey(mesh->path, &mesh->dimensions, &mesh->cells)) mesh->cells = 0; // `create` says why
  refuse_periodic(input, &settings->general);
  for (int b = 0; b < settings->boundary_count; b++) refuse_periodic(input, &settings->boundaries[b]);

  const bool fixed = fovea_input_has(input, "mesh.refinements");
  double *refinements = &plan->first.knobs[KNOB_SPACE];
  *refinements = (double)fovea_input_integer(input, "mesh.refinements");
  // Two rungs with a handful of cells could agree by both missing what happens.
  while (!fixed && mesh->cells && cells_at(mesh, *refinements) < LEAST_CELLS) ++*refinements;
  plan->knob_keys[KNOB_SPACE] = "mesh.refinements";
  if (!fixed && plan->accuracy == 0) plan->accuracy = 1e-5;
}

static void size(const Settings *settings, const FoveaRung *rung, double *values, double *bytes_each) {
  const MeshPlan *mesh = &settings->mesh;
  const bool solid = mesh->dimensions == 3, quadratic = mesh->degree == 2;
  *values = cells_at(mesh, rung->knobs[KNOB_SPACE] + quadratic) * (solid ? 0.2 : 0.6) * settings->species;
  *bytes_each = (solid ? (quadratic ? 2200 : 2400) : 900) * (1 + 0.4 * (settings->species - 1));
}

static double finer(const Settings *settings, double knob) {
  return knob < MOST_REFINEMENTS && cells_at(&settings->mesh, knob + 1) < PLEX_MOST_CELLS ? knob + 1 : knob;
}

static void destroy(Space *space) {
  Elements *elements = elements_of(space);
  (void)MatDestroy(&space->jacobian);
  (void)KSPDestroy(&elements->mass_solver);
  (void)VecDestroy(&space->volumes);
  (void)VecDestroy(&space->free);
  (void)VecDestroy(&elements->local);
  (void)DMDestroy(&space->dm);
  diffusion_pattern_destroy(&elements->pattern);
  for (int s = 0; s < MAX_SPECIES; s++) (void)PetscFree(elements->operators[s]);
  (void)PetscFree(elements->mass);
  (void)PetscFree(elements->load);
  (void)PetscFree(elements->is_free);
  (void)PetscFree2(elements->sheet_cells, elements->sheets);
  (void)PetscFree2(elements->fixings, elements->fixed);
  plex_nodes_destroy(&elements->nodes);
  plex_destroy(&elements->mesh);
  (void)PetscFree(elements);
}

static PetscErrorCode read_mesh(Elements *elements, int refinements) {
  PetscCall(
      plex_read(elements->space.comm, "mesh.file", elements->space.settings->mesh.path, refinements, &elements->mesh));
  return diffusion_fem_set_up(elements);
}

static PetscErrorCode create(const FoveaSetup *setup, const Terms *terms, Space **space) {
  Elements *elements;
  PetscCall(PetscNew(&elements));
  elements->space = (Space){&diffusion_elements, setup->comm, setup->settings, terms};
  elements->has_accuracy = setup->accuracy > 0;
  const PetscErrorCode code = setup->loading ? PETSC_SUCCESS : read_mesh(elements, (int)setup->rung.knobs[KNOB_SPACE]);
  if (code)
    destroy(&elements->space);
  else
    *space = &elements->space;
  return code;
}

static PetscErrorCode persist(Space *space, FoveaStore *store) {
  Elements *elements = elements_of(space);
  PetscCall(plex_persist(space->comm, store_archive(store, NULL), &elements->mesh));
  return fovea_store_is_loading(store) ? diffusion_fem_set_up(elements) : PETSC_SUCCESS;
}

static PetscErrorCode store_vector(Space *space, FoveaStore *store, const char *name, Vec u) {
  (void)space;
  return fovea_store_vec(store, name, NULL, u);
}

const SpaceType diffusion_elements = {
    .configure = configure,
    .size = size,
    .finer = finer,
    .create = create,
    .persist = persist,
    .destroy = destroy,
    .store = store_vector,
    .initial = diffusion_fem_initial,
    .impose = diffusion_fem_impose,
    .residual = diffusion_fem_residual,
    .mass = diffusion_fem_mass,
    .divide_by_mass = diffusion_fem_divide_by_mass,
    .linearise = diffusion_fem_linearise,
    .precondition = diffusion_fem_precondition,
    .probe = diffusion_fem_probe,
    .prolong = diffusion_fem_prolong,
    .locate = diffusion_fem_locate,
    .snapshot = diffusion_fem_snapshot,
    .export = diffusion_fem_export,
    .describe = diffusion_fem_describe,
};
