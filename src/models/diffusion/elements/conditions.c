// Sorts cells and sides into sets, and gives nodes their initial and boundary values.
#include "models/diffusion/elements/elements.h"

#include <string.h>

enum { RULES = PLEX_SHAPES * (1 + PLEX_MAX_CORNERS), BLOCK = 256 };

// Whole cells come first, then the named boundaries in the input's order, and last the general one.
static int set_key(const DiffusionElements *elements, const DiffusionBoundary *const *of_patch, PetscInt cell,
                   int side) {
  const DiffusionEquation *equation = elements->space.equation;
  const int rule = (int)plex_shape(elements->mesh, cell)->kind * (1 + PLEX_MAX_CORNERS) + 1 + side;
  if (side == WHOLE_CELL) return rule;
  const int patch = elements->mesh->patches[cell][side];
  if (patch == PLEX_INSIDE) return -1;
  return rule + RULES * (1 + (of_patch[patch]->name ? (int)(of_patch[patch] - equation->boundaries)
                                                    : equation->boundary_count));
}

static DiffusionCellSet make_set(DiffusionElements *elements, int key, PetscInt count, const PetscInt *cells) {
  const DiffusionEquation *equation = elements->space.equation;
  const int boundary = key / RULES - 1, kind = key % RULES / (1 + PLEX_MAX_CORNERS),
            place = key % (1 + PLEX_MAX_CORNERS);
  DiffusionRule *rule = &elements->rules[kind][place];
  diffusion_rule_for_integrals(&plex_shapes[kind], place - 1, elements->nodes.order, elements->mesh->curves != NULL,
                               rule);
  return (DiffusionCellSet){rule,
                            boundary < 0                          ? NULL
                            : boundary < equation->boundary_count ? &equation->boundaries[boundary]
                                                                  : &equation->general,
                            count, cells};
}

static PetscErrorCode make_sets(DiffusionElements *elements, const DiffusionBoundary *const *of_patch) {
  const int keys = RULES * (elements->space.equation->boundary_count + 2);
  PetscInt *starts;
  PetscCall(PetscCalloc1(keys + 2, &starts));
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt c = 0; c < elements->mesh->cells.count; c++)
      for (int side = WHOLE_CELL; side < PLEX_MAX_CORNERS; side++) {
        const int key = set_key(elements, of_patch, c, side);
        if (key >= 0 && pass == 0) starts[key + 2]++;
        if (key >= 0 && pass == 1) elements->set_cells[starts[key + 1]++] = c;
      }
    for (int key = 0; pass == 0 && key < keys; key++) starts[key + 2] += starts[key + 1];
    if (pass == 0) PetscCall(PetscMalloc2(starts[keys + 1], &elements->set_cells, keys, &elements->sets));
  }
  for (int key = 0; key < keys; key++)
    if (starts[key + 1] > starts[key])
      elements->sets[elements->set_count++] =
          make_set(elements, key, starts[key + 1] - starts[key], elements->set_cells + starts[key]);
  return PetscFree(starts);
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

PetscErrorCode diffusion_fem_place_conditions(DiffusionElements *elements, const DiffusionBoundary *const *of_patch) {
  const int species = elements->space.species;
  PetscInt most = 0, count = 0;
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
      *fixing = (DiffusionFixing){set->boundary, s, count};
      fix_set(elements, set, fixing, free);
      count += fixing->count;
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
