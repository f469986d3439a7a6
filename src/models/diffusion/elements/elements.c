// The elements' table of functions, with their keys and their life cycle.
#include "models/diffusion/elements/elements.h"
#include "models/common/domain.h"
#include "numerics/unstructured/storage.h"

enum { MOST_REFINEMENTS = 15, LEAST_CELLS = 128 };

static double cells_at(const DiffusionMeshPlan *mesh, double refinements) {
  return (double)mesh->cells * exp2(mesh->dimensions * refinements);
}

static void configure(FoveaInput *input, DiffusionSettings *settings, FoveaPlan *plan) {
  DiffusionMeshPlan *mesh = &settings->mesh;
  mesh->path = fovea_input_file(input, "mesh.file");
  mesh->degree = fovea_input_choice(input, "solver.elements") == 0 ? 1 : 2;
  if (!mesh->path || !plex_survey(mesh->path, &mesh->dimensions, &mesh->cells))
    mesh->cells = mesh->dimensions = 0; // `set_up` says why
  settings->probe_count = domain_read_probes(input, 0, NULL, MAX_PROBES, settings->probes);
  for (int p = 0; p < settings->probe_count; p++) mesh->probe_lengths[p] = fovea_input_count(input, "probes.%d", p);
  for (int b = 0; b <= settings->equation.boundary_count; b++) {
    const char *name = settings->equation.boundaries[b].name;
    if (settings->equation.boundaries[b].periodic)
      fovea_input_error(input, name ? phrase("domain.boundary.%s", name).chars : "domain.boundary",
                        "cannot be periodic on a mesh from a file; give a value, a flux or robin");
  }

  const bool fixed = fovea_input_has(input, "mesh.refinements");
  double *refinements = &plan->first.knobs[KNOB_SPACE];
  *refinements = (double)fovea_input_integer(input, "mesh.refinements");
  // Two rungs with a handful of cells could agree by both missing what happens.
  while (!fixed && mesh->cells && cells_at(mesh, *refinements) < LEAST_CELLS) ++*refinements;
  plan->knob_keys[KNOB_SPACE] = "mesh.refinements";
  if (!fixed && plan->accuracy == 0) plan->accuracy = DEFAULT_ACCURACY;
}

static double values(const DiffusionSettings *settings, const FoveaRung *rung) {
  const DiffusionMeshPlan *mesh = &settings->mesh;
  const double vertices_per_cell = mesh->dimensions == 3 ? 0.2 : 0.6;
  return cells_at(mesh, rung->knobs[KNOB_SPACE] + mesh->degree - 1) * vertices_per_cell * settings->equation.species;
}

static double bytes_each(const DiffusionSettings *settings) {
  const bool solid = settings->mesh.dimensions == 3, quadratic = settings->mesh.degree == 2;
  return (solid ? (quadratic ? 2200 : 2400) : 900) * (1 + 0.4 * (settings->equation.species - 1));
}

static double finer(const DiffusionSettings *settings, double knob) {
  return knob < MOST_REFINEMENTS && cells_at(&settings->mesh, knob + 1) < PLEX_MOST_CELLS ? knob + 1 : knob;
}

static void destroy(DiffusionSpace *space) {
  DiffusionElements *elements = elements_of(space);
  (void)KSPDestroy(&elements->mass_solver);
  (void)VecDestroy(&elements->local);
  (void)PetscFree3(elements->pattern.starts, elements->pattern.columns, elements->pattern.slots);
  for (int s = 0; s < MAX_SPECIES; s++) (void)PetscFree(elements->operators[s]);
  (void)PetscFree(elements->mass);
  (void)PetscFree(elements->load);
  (void)PetscFree(elements->is_free);
  (void)PetscFree(elements->sets);
  (void)PetscFree(elements->set_cells);
  (void)PetscFree2(elements->fixings, elements->fixed);
  plex_nodes_destroy(&elements->nodes);
  plex_destroy(&elements->mesh);
}

static PetscErrorCode set_up(DiffusionSpace *space, const FoveaSetup *setup) {
  DiffusionElements *elements = elements_of(space);
  const int refinements = (int)setup->rung.knobs[KNOB_SPACE];
  elements->has_accuracy = setup->accuracy > 0;
  if (setup->loading) return PETSC_SUCCESS;
  PetscCall(plex_read(space->comm, "mesh.file", space->settings->mesh.path, refinements, &elements->mesh));
  return diffusion_fem_set_up(elements);
}

static PetscErrorCode persist(DiffusionSpace *space, FoveaStore *store) {
  DiffusionElements *elements = elements_of(space);
  PetscCall(plex_persist(space->comm, store_archive(store, NULL), &elements->mesh));
  return fovea_store_is_loading(store) ? diffusion_fem_set_up(elements) : PETSC_SUCCESS;
}

const DiffusionSpaceType diffusion_elements = {
    .bytes = sizeof(DiffusionElements),
    .configure = configure,
    .values = values,
    .bytes_each = bytes_each,
    .finer = finer,
    .set_up = set_up,
    .persist = persist,
    .destroy = destroy,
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
