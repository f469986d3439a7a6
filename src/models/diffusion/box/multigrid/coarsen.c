// A coarser grid keeps some of the nodes. Only cells that are among the narrowest are joined, so that a smoother which
// works node by node suits stretched and graded grids, and any number of cells will do.
#include "models/diffusion/box/multigrid/level.h"

static const double SLACK = 1.45; // pairs this much wider than the level's width are joined too

// The nodes that an axis keeps, with its last cell's end.
typedef struct {
  int cells, *nodes;
} Choice;

// Interpolation must not pass over a jump of the diffusivity, unless the layer beside it has become a sliver.
static bool is_interface(const DiffusionBoxPlan *plan, int d, const DiffusionAxis *axis, int node, double width) {
  if (!plan->interfaces || fmin(axis->h[node - 1], axis->h[node]) < width / 16) return false;
  for (int s = 1; s < plan->axes[d].segments; s++)
    if (plan->axes[d].ends[s] == axis->x[node]) return true;
  return false;
}

// A cell that is left over would stay narrow for ever, were the pairs always counted from the same end.
static void choose_nodes(const DiffusionBoxPlan *plan, int d, const DiffusionAxis *axis, double width, bool backward,
                         Choice *choice) {
  const int way = backward ? -1 : 1, end = backward ? 0 : axis->cells;
  choice->cells = 0;
  choice->nodes[0] = axis->cells - end;
  for (int node = choice->nodes[0]; node != end; choice->nodes[++choice->cells] = node) {
    node += way;
    if (node != end && axis->cells > 2 && axis->h[node - 1] + axis->h[node] <= SLACK * width &&
        !is_interface(plan, d, axis, node, width))
      node += way;
  }
  for (int i = 0; backward && 2 * i < choice->cells; i++) {
    const int node = choice->nodes[i];
    choice->nodes[i] = choice->nodes[choice->cells - i];
    choice->nodes[choice->cells - i] = node;
  }
}

static double narrowest_pair(const DiffusionGrid *grid) {
  double width = INFINITY;
  for (const DiffusionAxis *axis = grid->axes; axis < grid->axes + grid->dimensions; axis++)
    for (int i = 1; i < axis->cells; i++) width = fmin(width, axis->h[i - 1] + axis->h[i]);
  return width;
}

// False if an axis has run out of cells while it still couples its nodes more strongly than the others do.
static bool choose_all(const DiffusionLevel *level, int depth, double *width, Choice choices[3]) {
  const DiffusionGrid *grid = level->grid;
  for (*width = fmax(*width, narrowest_pair(grid));; *width *= 2) {
    bool joined = false;
    for (int d = 0; d < grid->dimensions; d++) {
      const DiffusionAxis *axis = &grid->axes[d];
      if (axis->cells <= 2 && axis->x[axis->cells] - axis->x[0] < *width / 2) return false;
      choose_nodes(level->plan, d, axis, *width, depth % 2, &choices[d]);
      joined = joined || choices[d].cells < axis->cells;
    }
    if (joined) return true;
  }
}

static PetscErrorCode make_axis(const DiffusionAxis *fine, const Choice *choice, DiffusionAxis *axis) {
  *axis = (DiffusionAxis){choice->cells, choice->cells + !fine->periodic, fine->periodic, 1, {0, choice->cells}};
  PetscCall(PetscMalloc2(axis->cells + 1, &axis->x, axis->cells, &axis->h));
  for (int i = 0; i <= axis->cells; i++) axis->x[i] = fine->x[choice->nodes[i]];
  for (int i = 0; i < axis->cells; i++) {
    const int cell = choice->nodes[i];
    axis->h[i] = fine->h[cell] + (choice->nodes[i + 1] > cell + 1 ? fine->h[cell + 1] : 0);
  }
  return PETSC_SUCCESS;
}

static int parent_of(const DiffusionAxis *fine, const Choice *choice, int node) {
  if (!fine->periodic) return choice->nodes[node];
  const int inside = wrap(node, choice->cells);
  return choice->nodes[inside] + (node - inside) / choice->cells * fine->cells;
}

// What a dropped node takes from its neighbour on one side.
static double share(const DiffusionAxis *fine, int node, int way) {
  return diffusion_width(fine, way > 0 ? node - 1 : node) / (2 * diffusion_volume(fine, node));
}

// Linear interpolation, and its transpose.
static PetscErrorCode make_transfers(DiffusionLevel *level, const DiffusionGrid *coarse, int d, const Choice *choice) {
  const DiffusionGrid *grid = level->grid;
  const DiffusionAxis *fine = &grid->axes[d];
  const DiffusionRange own = nodes_along(coarse, coarse->own, d);
  const DiffusionRange near = nodes_along(coarse, diffusion_reach(coarse, HALO), d);
  const DiffusionRange filled = nodes_along(grid, diffusion_reach(grid, 2), d);
  for (int node = near.from; node < near.to; node++) {
    const int parent = parent_of(fine, choice, node);
    const bool below = (fine->periodic || node > 0) && parent_of(fine, choice, node - 1) < parent - 1;
    const bool above = (fine->periodic || node < choice->cells) && parent_of(fine, choice, node + 1) > parent + 1;
    DiffusionRows kept = {parent, node}, between = {parent + 1, node}, gathered = {node, parent};
    diffusion_row_add(&kept, node, 1);
    if (parent >= filled.from && parent < filled.to)
      PetscCall(diffusion_band_append(&level->up.bands[d], kept, band_period(coarse, d)));
    for (int k = 0; above && k < 2; k++) diffusion_row_add(&between, node + k, share(fine, parent + 1, 2 * k - 1));
    if (above && parent + 1 >= filled.from && parent + 1 < filled.to)
      PetscCall(diffusion_band_append(&level->up.bands[d], between, band_period(coarse, d)));
    if (node < own.from || node >= own.to) continue;
    if (below) diffusion_row_add(&gathered, parent - 1, share(fine, parent - 1, 1));
    diffusion_row_add(&gathered, parent, 1);
    if (above) diffusion_row_add(&gathered, parent + 1, share(fine, parent + 1, -1));
    PetscCall(diffusion_band_append(&level->down.bands[d], gathered, band_period(grid, d)));
    if (d == grid->last) level->parents[node - own.from] = parent;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode make_grid(DiffusionLevel *level, const Choice choices[3], DiffusionGrid *coarse) {
  const DiffusionGrid *grid = level->grid;
  PetscInt planes = 0;
  *coarse = (DiffusionGrid){grid->comm, grid->dimensions};
  for (int d = 0; d < grid->dimensions; d++) PetscCall(make_axis(&grid->axes[d], &choices[d], &coarse->axes[d]));
  for (int k = 0; k < coarse->axes[grid->last].nodes; k++)
    planes += choices[grid->last].nodes[k] >= grid->own.from && choices[grid->last].nodes[k] < grid->own.to;
  PetscCall(diffusion_grid_set_up(coarse, planes));
  PetscCall(PetscMalloc1(planes, &level->parents));
  level->down.dimensions = level->up.dimensions = grid->dimensions;
  for (int d = 0; d < grid->dimensions; d++) {
    level->down.in[d] = level->up.out[d] = grid->n[d];
    level->down.out[d] = level->up.in[d] = coarse->n[d];
    PetscCall(make_transfers(level, coarse, d, &choices[d]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_mg_coarsen(DiffusionLevel *level, int depth, double *width, DiffusionGrid *coarse) {
  const DiffusionGrid *grid = level->grid;
  Choice choices[3] = {0};
  for (int d = 0; d < grid->dimensions; d++) PetscCall(PetscCalloc1(grid->axes[d].cells + 1, &choices[d].nodes));
  if (choose_all(level, depth, width, choices)) PetscCall(make_grid(level, choices, coarse));
  *width *= 2;
  for (int d = 0; d < grid->dimensions; d++) PetscCall(PetscFree(choices[d].nodes));
  return PETSC_SUCCESS;
}
