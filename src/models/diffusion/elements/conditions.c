// Sorts cells and sides into sets, and gives nodes their initial and boundary values.
#include "models/diffusion/elements/elements.h"
#include "numerics/unstructured/tuples.h"

// A cell is integrated in these parts: as a whole, and then on each side.
enum { PARTS = 1 + PLEX_MAX_CORNERS, RULES = PLEX_SHAPES * PARTS, BLOCK = 256 };

// Whole cells come first, and then the boundaries in their order. A side between cells is in no set.
static int set_key(const PlexMesh *mesh, const int *of_patch, PetscInt cell, int part) {
  const int rule = (int)plex_shape(mesh, cell)->kind * PARTS + part;
  if (part == 0) return rule;
  const int patch = mesh->patches[cell][part - 1];
  return patch == PLEX_INSIDE ? -1 : rule + RULES * (1 + of_patch[patch]);
}

static DiffusionCellSet make_set(DiffusionElements *elements, int key, PetscInt count, const PetscInt *cells) {
  const int boundary = key / RULES - 1, kind = key % RULES / PARTS, part = key % PARTS;
  DiffusionRule *rule = &elements->rules[kind][part];
  diffusion_rule_for_integrals(&plex_shapes[kind], part - 1, elements->nodes.order, elements->mesh->curves != NULL,
                               rule);
  return (DiffusionCellSet){rule, boundary < 0 ? NULL : &elements->space.equation->boundaries[boundary], count, cells};
}

static PetscErrorCode make_sets(DiffusionElements *elements, const int *of_patch) {
  const int keys = RULES * (elements->space.equation->boundary_count + 2);
  const PetscInt parts = elements->mesh->cells.count * PARTS;
  SCOPED_MEMORY PetscInt *key_of = NULL;
  SCOPED_MEMORY PetscInt *starts = NULL;
  PetscCall(PetscMalloc1(parts, &key_of));
  PetscCall(PetscMalloc1(keys, &elements->sets));
  for (PetscInt i = 0; i < parts; i++) key_of[i] = set_key(elements->mesh, of_patch, i / PARTS, i % PARTS);
  PetscCall(plex_fill_buckets(keys, parts, key_of, &starts, &elements->set_cells));
  for (PetscInt i = 0; i < starts[keys]; i++) elements->set_cells[i] /= PARTS;
  for (int key = 0; key < keys; key++)
    if (starts[key + 1] > starts[key])
      elements->sets[elements->set_count++] =
          make_set(elements, key, starts[key + 1] - starts[key], elements->set_cells + starts[key]);
  return PETSC_SUCCESS;
}

bool diffusion_fem_walk(DiffusionWalk *walk) {
  for (; walk->set < walk->elements->set_count; walk->set++, walk->next = 0) {
    const DiffusionCellSet *set = &walk->elements->sets[walk->set];
    if (walk->next >= set->count || !(walk->over & (set->boundary ? SIDES : CELLS))) continue;
    diffusion_batch_load(&walk->batch, &walk->elements->nodes, set->rule, set->cells + walk->next,
                         set->count - walk->next, &walk->time);
    walk->boundary = set->boundary;
    walk->next += LANES;
    return true;
  }
  return false;
}

void diffusion_fem_evaluate(const DiffusionWalk *walk, const DiffusionTerm *term, FoveaSign sign,
                            DiffusionAtPoints values, Fault *fault) {
  diffusion_evaluate_checked(term, &walk->batch.places, sign, walk->elements->space.dimensions, (double *)values,
                             fault);
}

// A node on two boundaries keeps the value of the first.
static void fix_set(DiffusionElements *elements, const DiffusionCellSet *set, DiffusionFixing *fixing, double *free) {
  const PlexNodes *nodes = &elements->nodes;
  const PlexShape *shape = set->rule->shape;
  DiffusionRule rule;
  DiffusionBatch batch;
  diffusion_rule_at_nodes(shape, set->rule->side, nodes->order, elements->mesh->curves != NULL, &rule);
  for (PetscInt first = 0; first < set->count; first += LANES) {
    diffusion_batch_load(&batch, nodes, &rule, set->cells + first, set->count - first, &(double){0});
    for (int l = 0; l < batch.count; l++)
      for (int q = 0; q < rule.count; q++) {
        const PetscInt node = batch.nodes[shape->side[rule.side][q]][l],
                       index = (node - nodes->range.begin) * elements->space.species + fixing->species;
        if (node < nodes->range.begin || node >= nodes->range.end || free[index] == 0) continue;
        DiffusionFixedNode *fixed = &elements->fixed[fixing->first + fixing->count++];
        *fixed = (DiffusionFixedNode){index,
                                      .normal = {batch.normal[0][q][l], batch.normal[1][q][l], batch.normal[2][q][l]}};
        memcpy(fixed->point, nodes->points[node], sizeof fixed->point);
        free[index] = 0;
      }
  }
}

PetscErrorCode diffusion_fem_place_conditions(DiffusionElements *elements, const int *of_patch) {
  const int species = elements->space.species;
  PetscInt most = 0;
  double *free;
  PetscCall(make_sets(elements, of_patch));
  for (int i = 0; i < elements->set_count; i++)
    if (elements->sets[i].boundary) most += elements->sets[i].count * PLEX_MAX_SIDE_NODES * species;
  PetscCall(PetscMalloc2(elements->set_count * species, &elements->fixings, most, &elements->fixed));
  PetscCall(VecSet(elements->space.free, 1));
  PetscCall(VecGetArray(elements->space.free, &free));
  for (int s = 0; s < species; s++)
    for (int i = 0; i < elements->set_count; i++) {
      const DiffusionCellSet *set = &elements->sets[i];
      if (!set->boundary || !set->boundary->of[s].value.formula) continue;
      DiffusionFixing *fixing = &elements->fixings[elements->fixing_count++];
      *fixing = (DiffusionFixing){set->boundary, s, elements->fixed_count};
      fix_set(elements, set, fixing, free);
      elements->fixed_count += fixing->count;
    }
  return VecRestoreArray(elements->space.free, &free);
}

static void impose_block(const DiffusionSpace *space, const DiffusionFixing *fixing, const DiffusionFixedNode *fixed,
                         DiffusionPlaces *places, bool rates, double *u, Fault *fault) {
  const ptrdiff_t stride = sizeof *fixed / sizeof(double);
  double values[BLOCK];
  for (int d = 0; d < 3; d++) {
    places->variables[d] = (FoveaVariable){&fixed->point[d], stride};
    places->variables[VARIABLE_NORMAL + d] = (FoveaVariable){&fixed->normal[d], stride};
  }
  if (rates)
    diffusion_value_rate(space->terms, fixing->boundary, fixing->species, places, values);
  else
    diffusion_evaluate_checked(&fixing->boundary->of[fixing->species].value, places, FOVEA_ANY_SIGN, space->dimensions,
                               values, fault);
  for (size_t i = 0; i < places->count; i++) u[fixed[i].index] = values[i];
}

PetscErrorCode diffusion_fem_impose(DiffusionSpace *space, double t, bool rates, Vec u) {
  const DiffusionElements *elements = elements_of(space);
  Fault fault = {0};
  double *values;
  PetscCall(VecGetArray(u, &values));
  for (int i = 0; i < elements->fixing_count; i++) {
    const DiffusionFixing *fixing = &elements->fixings[i];
    for (PetscInt first = 0; first < fixing->count; first += BLOCK) {
      DiffusionPlaces places = diffusion_places_at(PetscMin(BLOCK, fixing->count - first), &t);
      impose_block(space, fixing, elements->fixed + fixing->first + first, &places, rates, values, &fault);
    }
  }
  PetscCall(VecRestoreArray(u, &values));
  return fault_raise(space->comm, &fault);
}

PetscErrorCode diffusion_fem_initial(DiffusionSpace *space, Vec u) {
  const PlexNodes *nodes = &elements_of(space)->nodes;
  const int species = space->species;
  const double start = 0;
  Fault fault = {0};
  double *values, block[BLOCK];
  PetscCall(VecGetArray(u, &values));
  for (PetscInt first = nodes->range.begin; first < nodes->range.end; first += BLOCK) {
    DiffusionPlaces places = diffusion_places_at(PetscMin(BLOCK, nodes->range.end - first), &start);
    for (int d = 0; d < 3; d++) places.variables[d] = (FoveaVariable){&nodes->points[first][d], 3};
    for (int s = 0; s < species; s++) {
      diffusion_evaluate_checked(&space->equation->initial[s], &places, FOVEA_ANY_SIGN, space->dimensions, block,
                                 &fault);
      for (size_t i = 0; i < places.count; i++) values[(first - nodes->range.begin + i) * species + s] = block[i];
    }
  }
  PetscCall(VecRestoreArray(u, &values));
  return fault_raise(space->comm, &fault);
}
