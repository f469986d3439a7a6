// Sorts cells and sides into sheets, and gives nodes their initial and boundary values.
#include "models/diffusion/elements/elements.h"

#include <string.h>

enum { RULES = PLEX_SHAPES * (1 + PLEX_MAX_CORNERS), BLOCK = 256 };

// Whole cells come first, then the named boundaries in the input's order, and last the general one.
static int sheet_key(const Elements *elements, const Boundary *const *of_patch, PetscInt cell, int side) {
  const Settings *settings = elements->space.settings;
  const int rule = (int)plex_shape(elements->mesh, cell)->kind * (1 + PLEX_MAX_CORNERS) + 1 + side;
  if (side == WHOLE_CELL) return rule;
  const int patch = elements->mesh->patches[cell][side];
  if (patch == PLEX_INSIDE) return -1;
  return rule + RULES * (1 + (of_patch[patch]->name ? (int)(of_patch[patch] - settings->boundaries)
                                                    : settings->boundary_count));
}

static Sheet make_sheet(Elements *elements, int key, PetscInt count, const PetscInt *cells) {
  const Settings *settings = elements->space.settings;
  const int boundary = key / RULES - 1, kind = key % RULES / (1 + PLEX_MAX_CORNERS),
            place = key % (1 + PLEX_MAX_CORNERS);
  Rule *rule = &elements->rules[kind][place];
  diffusion_rule_for_integrals(&plex_shapes[kind], place - 1, elements->nodes.order, elements->mesh->curves != NULL,
                               rule);
  return (Sheet){rule,
                 boundary < 0                          ? NULL
                 : boundary < settings->boundary_count ? &settings->boundaries[boundary]
                                                       : &settings->general,
                 count, cells};
}

static PetscErrorCode make_sheets(Elements *elements, const Boundary *const *of_patch) {
  const int keys = RULES * (elements->space.settings->boundary_count + 2);
  PetscInt *starts;
  PetscCall(PetscCalloc1(keys + 2, &starts));
  for (int pass = 0; pass < 2; pass++) {
    for (PetscInt c = 0; c < elements->mesh->cells.count; c++)
      for (int side = WHOLE_CELL; side < PLEX_MAX_CORNERS; side++) {
        const int key = sheet_key(elements, of_patch, c, side);
        if (key >= 0 && pass == 0) starts[key + 2]++;
        if (key >= 0 && pass == 1) elements->sheet_cells[starts[key + 1]++] = c;
      }
    for (int key = 0; pass == 0 && key < keys; key++) starts[key + 2] += starts[key + 1];
    if (pass == 0) PetscCall(PetscMalloc2(starts[keys + 1], &elements->sheet_cells, keys, &elements->sheets));
  }
  for (int key = 0; key < keys; key++)
    if (starts[key + 1] > starts[key])
      elements->sheets[elements->sheet_count++] =
          make_sheet(elements, key, starts[key + 1] - starts[key], elements->sheet_cells + starts[key]);
  return PetscFree(starts);
}

bool diffusion_fem_walk(Walk *walk) {
  for (; walk->sheet < walk->elements->sheet_count; walk->sheet++, walk->next = 0) {
    const Sheet *sheet = &walk->elements->sheets[walk->sheet];
    if (walk->next >= sheet->count || !(walk->over & (sheet->boundary ? SIDES : CELLS))) continue;
    diffusion_batch_load(&walk->batch, &walk->elements->nodes, sheet->rule, sheet->cells + walk->next,
                         sheet->count - walk->next, &walk->time);
    walk->boundary = sheet->boundary;
    walk->next += LANES;
    return true;
  }
  return false;
}

void diffusion_fem_evaluate(const Walk *walk, const Term *term, FoveaSign sign, AtPoints values, Fault *fault) {
  diffusion_evaluate_checked(term, &walk->batch.places, sign, walk->elements->space.dimensions, (double *)values,
                             fault);
}

// A node on two boundaries keeps the value of the first.
static void fix_sheet(Elements *elements, const Sheet *sheet, Fixing *fixing, double *free) {
  const PlexNodes *nodes = &elements->nodes;
  const PlexShape *shape = sheet->rule->shape;
  Rule rule;
  Batch batch;
  diffusion_rule_at_nodes(shape, sheet->rule->side, nodes->order, elements->mesh->curves != NULL, &rule);
  for (PetscInt first = 0; first < sheet->count; first += LANES) {
    diffusion_batch_load(&batch, nodes, &rule, sheet->cells + first, sheet->count - first, &(double){0});
    for (int l = 0; l < batch.count; l++)
      for (int q = 0; q < rule.count; q++) {
        const PetscInt node = batch.nodes[shape->side[rule.side][q]][l],
                       index = (node - nodes->range.begin) * elements->space.settings->species + fixing->species;
        if (node < nodes->range.begin || node >= nodes->range.end || free[index] == 0) continue;
        FixedNode *fixed = &elements->fixed[fixing->first + fixing->count++];
        *fixed = (FixedNode){index, .normal = {batch.normal[0][q][l], batch.normal[1][q][l], batch.normal[2][q][l]}};
        memcpy(fixed->point, nodes->points[node], sizeof fixed->point);
        free[index] = 0;
      }
  }
}

PetscErrorCode diffusion_fem_place_conditions(Elements *elements, const Boundary *const *of_patch) {
  const int species = elements->space.settings->species;
  PetscInt most = 0, count = 0;
  double *free;
  PetscCall(make_sheets(elements, of_patch));
  for (int i = 0; i < elements->sheet_count; i++)
    if (elements->sheets[i].boundary) most += elements->sheets[i].count * PLEX_MAX_SIDE_NODES * species;
  PetscCall(PetscMalloc2(elements->sheet_count * species, &elements->fixings, most, &elements->fixed));
  PetscCall(VecSet(elements->space.free, 1));
  PetscCall(VecGetArray(elements->space.free, &free));
  for (int s = 0; s < species; s++)
    for (int i = 0; i < elements->sheet_count; i++) {
      const Sheet *sheet = &elements->sheets[i];
      if (!sheet->boundary || !sheet->boundary->of[s].value.formula) continue;
      Fixing *fixing = &elements->fixings[elements->fixing_count++];
      *fixing = (Fixing){sheet->boundary, s, count};
      fix_sheet(elements, sheet, fixing, free);
      count += fixing->count;
    }
  return VecRestoreArray(elements->space.free, &free);
}

static void impose_block(const Space *space, const Fixing *fixing, const FixedNode *fixed, Places *places, bool rates,
                         double *u, Fault *fault) {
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

PetscErrorCode diffusion_fem_impose(Space *space, double t, bool rates, Vec u) {
  const Elements *elements = elements_of(space);
  Fault fault = {0};
  double *values;
  PetscCall(VecGetArray(u, &values));
  for (int i = 0; i < elements->fixing_count; i++) {
    const Fixing *fixing = &elements->fixings[i];
    for (PetscInt first = 0; first < fixing->count; first += BLOCK) {
      Places places = diffusion_places_at(PetscMin(BLOCK, fixing->count - first), &t);
      impose_block(space, fixing, elements->fixed + fixing->first + first, &places, rates, values, &fault);
    }
  }
  PetscCall(VecRestoreArray(u, &values));
  return fault_raise(space->comm, &fault);
}

PetscErrorCode diffusion_fem_initial(Space *space, Vec u) {
  const PlexNodes *nodes = &elements_of(space)->nodes;
  const int species = space->settings->species;
  const double start = 0;
  Fault fault = {0};
  double *values, block[BLOCK];
  PetscCall(VecGetArray(u, &values));
  for (PetscInt first = nodes->range.begin; first < nodes->range.end; first += BLOCK) {
    Places places = diffusion_places_at(PetscMin(BLOCK, nodes->range.end - first), &start);
    for (int d = 0; d < 3; d++) places.variables[d] = (FoveaVariable){&nodes->points[first][d], 3};
    for (int s = 0; s < species; s++) {
      diffusion_evaluate_checked(&space->settings->initial[s], &places, FOVEA_ANY_SIGN, space->dimensions, block,
                                 &fault);
      for (size_t i = 0; i < places.count; i++) values[(first - nodes->range.begin + i) * species + s] = block[i];
    }
  }
  PetscCall(VecRestoreArray(u, &values));
  return fault_raise(space->comm, &fault);
}
