#include "models/diffusion/box/grid/lattice.h"

PetscErrorCode diffusion_node_lattice(const DiffusionGrid *grid, DiffusionRange planes, DiffusionLattice *lattice) {
  *lattice = (DiffusionLattice){grid, .count = grid_size(grid, planes)};
  for (int d = 0; d < 3; d++) {
    const DiffusionRange nodes = nodes_along(grid, planes, d);
    DiffusionStations *stations = &lattice->axes[d];
    stations->count = nodes.to - nodes.from;
    const int room = stations->count + 1;
    PetscCall(PetscCalloc3(room, &stations->at, room, &stations->low, room, &stations->high));
    for (int i = 0; d < grid->dimensions && i < stations->count; i++) {
      const DiffusionAxis *axis = &grid->axes[d];
      const double x = stations->at[i] = axis->x[wrap(nodes.from + i, axis->nodes)];
      stations->low[i] = x - diffusion_width(axis, nodes.from + i - 1) / 2;
      stations->high[i] = x + diffusion_width(axis, nodes.from + i) / 2;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_edge_lattice(const DiffusionGrid *grid, DiffusionRange planes, int axis, double fraction,
                                      DiffusionLattice *lattice) {
  const DiffusionAxis *along = &grid->axes[axis];
  const int first = nodes_along(grid, planes, axis).from;
  PetscCall(diffusion_node_lattice(grid, planes, lattice));
  DiffusionStations *stations = &lattice->axes[axis];
  for (int i = 0; i < stations->count; i++) {
    const int cell = along->periodic ? wrap(first + i, along->cells) : PetscMin(first + i, along->cells - 1);
    stations->low[i] = along->x[cell];
    stations->high[i] = along->x[cell + 1];
    stations->at[i] = along->x[cell] + fraction * along->h[cell];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_side_lattice(const DiffusionGrid *grid, DiffusionRange planes, int axis, int high,
                                      DiffusionLattice *lattice) {
  const DiffusionSide side = diffusion_side(grid, planes, axis, high);
  PetscCall(diffusion_node_lattice(grid, axis == grid->last ? (DiffusionRange){0, 1} : planes, lattice));
  DiffusionStations *stations = &lattice->axes[axis];
  stations->count = axis < grid->last || side.blocks;
  stations->at[0] = stations->low[0] = stations->high[0] = grid->axes[axis].x[high ? grid->axes[axis].cells : 0];
  lattice->count = (size_t)(side.blocks * side.length);
  lattice->normal[axis] = high ? 1 : -1;
  return PETSC_SUCCESS;
}

void diffusion_lattice_destroy(DiffusionLattice *lattice) {
  for (DiffusionStations *stations = lattice->axes; stations < lattice->axes + 3; stations++)
    (void)PetscFree3(stations->at, stations->low, stations->high);
}

// The places' coordinates are set. They are consecutive points of the lattice from `index`.
static void answer(const DiffusionLattice *lattice, const DiffusionRequest *request, DiffusionPlaces *places,
                   size_t index, double *values) {
  for (int s = 0; s < request->species_count; s++)
    diffusion_set_species(places, s, (FoveaVariable){request->species[s] + index, 1});
  if (request->terms && request->boundary)
    diffusion_value_rate(request->terms, request->boundary, request->of, places, values);
  else if (request->terms)
    diffusion_slope(request->terms, request->of, request->by, places, values);
  else if (request->fault)
    diffusion_evaluate_checked(request->term, places, request->sign, lattice->grid->dimensions, values, request->fault);
  else
    diffusion_evaluate(request->term, places, values);
}

void diffusion_evaluate_on(const DiffusionLattice *lattice, const DiffusionCuts *cuts, const DiffusionRequest *request,
                           double *values) {
  const DiffusionStations *axes = lattice->axes;
  const int along = axes[0].count > 1 ? 0 : 1; // so that the formula works on long runs of points
  DiffusionPlaces places = diffusion_places_at(axes[along].count, &request->t);
  for (int d = 0; d < 3; d++) places.variables[VARIABLE_NORMAL + d].values = &lattice->normal[d];
  for (size_t index = 0; index < lattice->count; index += places.count) {
    const size_t line = index / axes[0].count;
    places.variables[0] = (FoveaVariable){axes[0].at, along == 0};
    places.variables[1] = (FoveaVariable){axes[1].at + line % axes[1].count, along == 1};
    places.variables[2] = (FoveaVariable){axes[2].at + line / axes[1].count, 0};
    answer(lattice, request, &places, index, values + index);
  }
  places.count = 1;
  for (size_t k = 0; cuts && k < cuts->count; k++) {
    const DiffusionShare *share = &cuts->shares[k];
    double value;
    for (int d = 0; d < 3; d++) places.variables[d] = (FoveaVariable){&share->point[d], 0};
    answer(lattice, request, &places, share->index, &value);
    if (k == 0 || share[-1].index != share->index) values[share->index] = 0;
    values[share->index] += share->weight * value;
  }
}
