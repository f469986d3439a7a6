// The five-point entries of a level, from the coefficients at its own edges.
#include "models/diffusion/box/multigrid/level.h"

// The flux along an edge is `own` u - `next` u_next. Uniform coefficients need only one pair for each cell.
typedef struct {
  bool uniform;
  double *own, *next;
  double *loss[2];
} Edges;

typedef struct {
  DiffusionLevel *level;
  DiffusionMedium medium;
  DiffusionRange planes; // of the edges
  Edges along[3];
  double *volumes[3]; // of the nodes along each axis
} Filler;

static void weigh_edge(Filler *filler, double h, double *diffusivity_to_own, double *velocity_to_next) {
  const double velocity = *velocity_to_next, drift = fabs(velocity) / 2;
  double conductance = *diffusivity_to_own / h;
  if (drift > 0) {
    filler->level->peclet = fmax(filler->level->peclet, 2 * drift / conductance);
    if (filler->medium.plan->upwind)
      conductance += drift;
    else if (!filler->level->last)
      conductance = sqrt(conductance * conductance + drift * drift);
  }
  *diffusivity_to_own = conductance + velocity / 2;
  *velocity_to_next = conductance - velocity / 2;
}

static PetscErrorCode weigh_edges(Filler *filler, int d) {
  const DiffusionGrid *grid = filler->medium.grid;
  const DiffusionAxis *axis = &grid->axes[d];
  Edges *edges = &filler->along[d];
  double diffusivity, velocity;
  edges->uniform = diffusion_medium_is_uniform(&filler->medium, d, &diffusivity, &velocity);
  const ptrdiff_t count = edges->uniform ? axis->cells : (ptrdiff_t)grid_size(grid, filler->planes);
  const ptrdiff_t inner = edges->uniform ? 1 : grid->stride[d];
  PetscCall(PetscMalloc2(count, &edges->own, count, &edges->next));
  if (!edges->uniform)
    PetscCall(diffusion_medium_on_edges(&filler->medium, filler->planes, d, 0.5, edges->own, edges->next));
  int node = edges->uniform || d < grid->last ? 0 : wrap(filler->planes.from, axis->nodes);
  for (ptrdiff_t first = 0; first < count; first += inner, node = node + 1 < axis->nodes ? node + 1 : 0)
    for (ptrdiff_t i = first; i < first + inner; i++) {
      if (edges->uniform) edges->own[i] = diffusivity, edges->next[i] = velocity;
      weigh_edge(filler, axis->h[PetscMin(node, axis->cells - 1)], &edges->own[i], &edges->next[i]);
    }
  for (int high = 0; high < 2; high++) {
    if (!has_flux(filler->medium.plan, filler->medium.species, d, high)) continue;
    const DiffusionSide side = diffusion_side(grid, filler->planes, d, high);
    PetscCall(PetscMalloc1(side.blocks * side.length + 1, &edges->loss[high]));
    PetscCall(diffusion_medium_on_side(&filler->medium, filler->planes, d, high, edges->loss[high], NULL));
  }
  return PETSC_SUCCESS;
}

// Adds one axis to a node's entries. `index` counts nodes in the edges' planes. Returns false if the node is fixed.
static bool add_axis(const Filler *filler, int d, int node, ptrdiff_t index, double area, double *entries) {
  const DiffusionGrid *grid = filler->medium.grid;
  const DiffusionAxis *axis = &grid->axes[d];
  const Edges *edges = &filler->along[d];
  const ptrdiff_t stride = grid->stride[d], pitch = filler->level->pitch;
  for (int high = 0; high < 2; high++) {
    double *neighbour = &entries[(ENTRY_NEIGHBOURS + 2 * d + high) * pitch];
    if (!axis->periodic && node == (high ? axis->cells : 0)) {
      if (!edges->loss[high]) return false;
      const ptrdiff_t block = d == grid->last ? 0 : index / (stride * axis->nodes);
      entries[ENTRY_DIAGONAL] += area * edges->loss[high][block * stride + index % stride];
      *neighbour = 0;
      continue;
    }
    const int cell = high ? node : node ? node - 1 : axis->cells - 1;
    const ptrdiff_t edge = edges->uniform ? cell : index + (d == grid->last ? high - 1 : cell - node) * stride;
    entries[ENTRY_DIAGONAL] += area * (high ? edges->own : edges->next)[edge];
    *neighbour = -area * (high ? edges->next : edges->own)[edge];
  }
  return true;
}

static void fill_line(const Filler *filler, int plane, int line, double *entries) {
  DiffusionLevel *level = filler->level;
  const DiffusionGrid *grid = level->grid;
  const ptrdiff_t pitch = level->pitch, first = (plane - filler->planes.from) * grid->plane + line * grid->n[0];
  int node[3] = {0, line};
  node[grid->last] = wrap(plane, grid->n[grid->last]);
  for (ptrdiff_t i = 0; i < pitch; i++, node[0] = node[0] + 1 < grid->n[0] ? node[0] + 1 : 0) {
    const double widths[3] = {filler->volumes[0][node[0]], filler->volumes[1][node[1]], filler->volumes[2][node[2]]};
    double *own = entries + i;
    bool is_free = true;
    own[ENTRY_DIAGONAL] = 0;
    own[ENTRY_VOLUME * pitch] = widths[0] * widths[1] * widths[2];
    for (int d = 0; d < grid->dimensions && is_free; d++)
      is_free = add_axis(filler, d, node[d], first + i, widths[(d + 1) % 3] * widths[(d + 2) % 3], own);
    for (int k = 0; !is_free && k < ENTRY_NEIGHBOURS + 2 * grid->dimensions; k++) own[k * pitch] = k == ENTRY_DIAGONAL;
    if (is_free && own[ENTRY_DIAGONAL] > level->stiffness * own[ENTRY_VOLUME * pitch])
      level->stiffness = own[ENTRY_DIAGONAL] / own[ENTRY_VOLUME * pitch];
  }
}

// Whether lines at a node of an axis are sure to equal those at the node before, so that they need not be worked out.
static bool repeats(const Filler *filler, int d, int node) {
  const DiffusionGrid *grid = filler->medium.grid;
  const DiffusionBoxPlan *plan = filler->medium.plan;
  const DiffusionAxis *axis = &grid->axes[d];
  bool same = diffusion_width(axis, node - 2) == diffusion_width(axis, node) &&
              diffusion_width(axis, node - 1) == diffusion_width(axis, node) && diffusion_width(axis, node) > 0;
  for (int side = 0; side < 2 * grid->dimensions && same; side++) {
    const DiffusionCondition *condition = condition_of_side(plan, filler->medium.species, side / 2, side % 2);
    same = filler->along[side / 2].uniform && !(condition && diffusion_uses(&condition->transfer, d));
  }
  return same;
}

static PetscErrorCode fill_lines(const Filler *filler) {
  DiffusionLevel *level = filler->level;
  const DiffusionGrid *grid = level->grid;
  const int per_plane = grid->dimensions == 3 ? grid->n[1] : 1;
  const size_t size = (ENTRY_NEIGHBOURS + 2 * grid->dimensions) * level->pitch;
  double **lines = level->lines[filler->medium.species], **block = level->blocks[filler->medium.species];
  for (ptrdiff_t l = 0; l < level->line_count; l++) {
    const int plane = level->planes.from + (int)(l / per_plane), line = (int)(l % per_plane);
    if (l >= per_plane && repeats(filler, grid->last, plane)) {
      lines[l] = lines[l - per_plane];
    } else if (line > 0 && repeats(filler, 1, line)) {
      lines[l] = lines[l - 1];
    } else {
      if (!*block) PetscCall(PetscMalloc1(size + 1, block));
      fill_line(filler, plane, line, *block);
      lines[l] = l > 0 && memcmp(lines[l - 1], *block, size * sizeof(double)) == 0 ? lines[l - 1] : *block++;
    }
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode fill_species(Filler *filler) {
  DiffusionLevel *level = filler->level;
  const int s = filler->medium.species;
  if (!level->lines[s])
    PetscCall(PetscCalloc2(level->line_count, &level->lines[s], level->line_count + 1, &level->blocks[s]));
  for (int d = 0; d < level->grid->dimensions; d++) PetscCall(weigh_edges(filler, d));
  PetscCall(fill_lines(filler));
  for (Edges *edges = filler->along; edges < filler->along + level->grid->dimensions; edges++) {
    PetscCall(PetscFree2(edges->own, edges->next));
    for (int high = 0; high < 2; high++) PetscCall(PetscFree(edges->loss[high]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_mg_fill_entries(DiffusionLevel *level, double t) {
  const DiffusionGrid *grid = level->grid;
  Fault fault = {0};
  Filler filler = {level, {grid, level->plan, 0, t, &fault}, diffusion_reach(grid, HALO + 1)};
  level->planes = diffusion_reach(grid, HALO);
  level->pitch = grid->dimensions == 1 ? level->planes.to - level->planes.from : grid->n[0];
  level->line_count = grid->dimensions == 1 ? 1 : (ptrdiff_t)grid_size(grid, level->planes) / grid->n[0];
  level->stiffness = level->peclet = 0;
  for (int d = 0; d < 3; d++) {
    PetscCall(PetscMalloc1(grid->n[d], &filler.volumes[d]));
    for (int i = 0; i < grid->n[d]; i++)
      filler.volumes[d][i] = d < grid->dimensions ? diffusion_volume(&grid->axes[d], i) : 1;
  }
  for (; filler.medium.species < level->species; filler.medium.species++) PetscCall(fill_species(&filler));
  for (int d = 0; d < 3; d++) PetscCall(PetscFree(filler.volumes[d]));
  double largest[2] = {level->stiffness, level->peclet};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, grid->comm));
  level->stiffness = largest[0];
  level->peclet = largest[1];
  return fault_raise(grid->comm, &fault);
}

void diffusion_mg_free_entries(DiffusionLevel *level) {
  for (int s = 0; s < level->species && level->lines[s]; s++) {
    for (double **block = level->blocks[s]; *block; block++) (void)PetscFree(*block);
    (void)PetscFree2(level->lines[s], level->blocks[s]);
  }
}
