#include "models/gpe/ground_state/guess.h"

#include "base/scoped.h"
#include "models/gpe/field/trap.h"

enum { FEWEST_POINTS = 24, ROTATING_STARTS = 8, MOST_VORTICES = 1 << 14 };

typedef struct {
  GpeTrapRange trap;
  double depth;  // to which the cloud fills the trap
  double radius; // from the axis of rotation, as of a disc with the same mean square
} Cloud;

// The volume below a level of the trap, and its integrals of the depth and of x^2 + y^2.
typedef struct {
  double volume, content, spread;
} Filling;

static PetscErrorCode fill(const GpeHamiltonian *h, int component, double level, Filling *filling) {
  const SpectralGrid *grid = h->grid;
  const double *x = grid->x, cell = grid->volume / (double)grid->points;
  double *trap = h->mean_fields, volume = 0, content = 0, spread = 0;
  for (int64_t row = 0; row < grid->sheets * grid->sheet_rows; row++) {
    double at[AXES];
    gpe_trap_row(h, component, row, trap);
    spectral_grid_row(grid, row, at);
    const double y = at[1];
#pragma omp simd reduction(+ : volume, content, spread)
    for (int64_t i = 0; i < grid->row_size; i++) {
      const double inside = trap[i] <= level ? 1 : 0;
      volume += inside;
      content += inside * (level - trap[i]);
      spread += inside * (x[i] * x[i] + y * y);
    }
  }
  *filling = (Filling){cell * volume, cell * content, cell * spread};
  return spectral_sum_ranks(grid->comm, filling, sizeof *filling);
}

// The cloud is deep enough to hold its norm against repulsion, and wide enough for its zero-point motion.
static PetscErrorCode fit_cloud(const GpeCondensate *c, int component, Cloud *cloud) {
  const GpeHamiltonian *h = c->h;
  const double dimensions = c->box.dimensions, stiffness = 8 * dimensions / h->masses[component];
  double load = 0;
  Filling filling;
  for (int k = 0; k < h->components; k++) load += h->couplings[component][k] * c->settings->norms[k];
  PetscCall(gpe_trap_range(h, component, &cloud->trap));
  double low = fmax(load / h->grid->volume, stiffness * pow(h->grid->volume, -2 / dimensions));
  double high = low + (cloud->trap.highest - cloud->trap.lowest);
  for (int halving = 0; halving < 30 && (halving == 0 || high > 1.005 * low); halving++) {
    const double depth = sqrt(low) * sqrt(high);
    PetscCall(fill(h, component, cloud->trap.lowest + depth, &filling));
    *(filling.content >= load && depth >= stiffness * pow(filling.volume, -2 / dimensions) ? &high : &low) = depth;
  }
  cloud->depth = high;
  cloud->radius = sqrt(2 * filling.spread / filling.volume);
  return PETSC_SUCCESS;
}

// A core or an interface is a healing length wide, and the cloud's rim moves with the frame.
static void want_points(const GpeCondensate *c, int component, const Cloud *cloud, int64_t *wanted) {
  const double mass = c->h->masses[component];
  for (int axis = 0; axis < c->box.dimensions; axis++) {
    const double rim = axis < 2 ? mass * fabs(c->h->rotation) * cloud->radius : 0;
    const double wave_number = 1.5 * sqrt(2 * mass * cloud->depth) + rim;
    const double points = wave_number * (c->box.upper[axis] - c->box.lower[axis]) / M_PI;
    wanted[axis] = PetscMax(wanted[axis], (int64_t)fmin(points, LONGEST_AXIS));
  }
}

// A grid that steps over a lattice or a narrow barrier shows it in the depth of the cloud.
static PetscErrorCode try_grid(GpeCondensate *c, const int64_t *halvings, const Cloud *wanted, bool *suits) {
  Cloud cloud;
  GpeFlaw flaw;
  free(c->spectra);
  c->spectra = NULL;
  PetscCall(gpe_condensate_use_grid(c, halvings, &c->settings->ground_terms, 0));
  PetscCall(gpe_hamiltonian_find_flaw(c->h, &flaw));
  *suits = !flaw.found;
  for (int j = 0; j < c->h->components && *suits && halvings[0] + halvings[1] + halvings[2] > 0; j++) {
    PetscCall(fit_cloud(c, j, &cloud));
    *suits = fabs(cloud.trap.lowest + cloud.depth - wanted[j].trap.lowest - wanted[j].depth) < 0.1 * wanted[j].depth;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_guess_plan(GpeCondensate *c, int64_t *starts, int64_t wanted[AXES]) {
  const GpeSettings *settings = c->settings;
  const bool rotates = c->h->rotation != 0, separates = gpe_hamiltonian_separates(c->h);
  int64_t halvings[AXES] = {0};
  Cloud clouds[MOST_COMPONENTS] = {0};
  *starts = rotates && !settings->guess.phases[0] ? ROTATING_STARTS : separates ? c->box.dimensions + 1 : 1;
  if (settings->starts) *starts = settings->starts;
  // A coarse grid could let a condensate collapse that a fine one holds.
  if (gpe_hamiltonian_attracts(c->h)) return PETSC_SUCCESS;
  for (int j = 0; j < settings->components; j++) {
    PetscCall(fit_cloud(c, j, &clouds[j]));
    if (rotates || separates) want_points(c, j, &clouds[j], wanted);
  }
  for (int axis = 0; axis < c->box.dimensions; axis++) {
    const int64_t fewest = PetscMax(wanted[axis], c->box.dimensions > 1 ? FEWEST_POINTS : 64);
    while (c->box.points[axis] >> (halvings[axis] + 1) >= fewest) halvings[axis]++;
  }
  for (bool suits = halvings[0] + halvings[1] + halvings[2] == 0; !suits;) {
    PetscCall(try_grid(c, halvings, clouds, &suits));
    suits = suits || halvings[0] + halvings[1] + halvings[2] == 0;
    for (int axis = 0; axis < AXES; axis++) halvings[axis] -= halvings[axis] > 0;
  }
  return PETSC_SUCCESS;
}

typedef struct {
  int count;
  double core; // the square of a core's radius
  Complex sites[MOST_VORTICES];
} Lattice;

// The hole of a ring holds circulation too.
static bool is_enclosed(const GpeHamiltonian *h, int component, const Cloud *cloud, double level, Complex site) {
  for (int step = 0; step < 32; step++) {
    const Complex point = site * (1 + step / 32.0 * cloud->radius / cabs(site));
    if (gpe_trap_at(h, component, (double[]){creal(point), cimag(point), cloud->trap.bottom[2]}) < level) return true;
  }
  return false;
}

// A triangular lattice with Feynman's density of vortices. The starts differ in what lies at its centre and in how much
// of the cloud it fills; the third has no vortex. Each is a little askew, or the descent would keep its symmetry.
static void make_lattice(const GpeHamiltonian *h, int component, const Cloud *cloud, int64_t start, Lattice *lattice) {
  static const double fills[ROTATING_STARTS] = {0.9, 0.75, 0, 0.6, 0.45, 0.9, 0.7, 0.8};
  static const int centres[ROTATING_STARTS] = {0, 1, 0, 2, 0, 1, 0, 2}; // a vortex, a triangle or a bond
  const double spacing = sqrt(2 * M_PI / (sqrt(3) * h->masses[component] * fabs(h->rotation))),
               turn = (double)start * 0.618034;
  const Complex oblique = cexp(I * M_PI / 3), offsets[] = {0, (1 + oblique) / 3, 0.5};
  const bool is_listed = start < ROTATING_STARTS;
  const Complex offset = offsets[((is_listed ? centres[start] : start) + component) % 3] +
                         (is_listed ? 0.03 : 0.2) * cexp(I * (1 + 2 * M_PI * turn));
  const double level = cloud->trap.lowest + cloud->depth * (is_listed ? fills[start] : 0.4 + 0.6 * fmod(turn, 1));
  const int reach = (int)fmin(2 + 2 * cloud->radius / spacing, 1000);
  lattice->core = 1 / (h->masses[component] * (cloud->depth + fabs(h->rotation)));
  for (int a = -reach; a <= reach; a++)
    for (int b = -reach; b <= reach && lattice->count < MOST_VORTICES; b++) {
      const Complex site = spacing * (a + b * oblique + offset) * cexp(I * (double)start);
      if (is_enclosed(h, component, cloud, level, site)) lattice->sites[lattice->count++] = site;
    }
}

static void imprint_lattice(const SpectralGrid *grid, const Lattice *lattice, double sense, double y, Complex *row) {
  for (int v = 0; v < lattice->count; v++) {
    const double across = sense * (y - cimag(lattice->sites[v])), x = creal(lattice->sites[v]), core = lattice->core;
    SIMD for (int64_t i = 0; i < grid->row_size; i++) {
      const Complex z = complex_of(grid->x[i] - x, across);
      row[i] = times(row[i], 1 / sqrt(abs_squared(z) + core) * z);
    }
  }
}

// The logarithm of a factor that is periodic on the box. An attractive cloud gathers at the centre, where it might else
// stay uniform. Immiscible components lie side by side along one axis, or with the least repulsive inside.
static double bias(const GpeCondensate *c, int component, const Cloud *cloud, int64_t start, const double *at,
                   double height) {
  const GpeHamiltonian *h = c->h;
  const SpectralBox *box = &c->box;
  const int64_t pattern = start % (box->dimensions + 1);
  double sum = 0, place = 0;
  for (int axis = 0; axis < box->dimensions && gpe_hamiltonian_attracts(h); axis++)
    sum -= cos(2 * M_PI * (at[axis] - box->lower[axis]) / (box->upper[axis] - box->lower[axis]));
  if (!gpe_hamiltonian_separates(h)) return sum;
  for (int k = 0; k < h->components; k++)
    place += h->couplings[k][k] < h->couplings[component][component] ||
             (h->couplings[k][k] == h->couplings[component][component] && k < component);
  const double side = 2 * place / (h->components - 1) - 1;
  for (int axis = 0; axis < box->dimensions; axis++) {
    const double length = box->upper[axis] - box->lower[axis],
                 angle = 2 * M_PI * (at[axis] - box->lower[axis]) / length;
    sum += side * (axis == pattern ? 2 : 0.02) * tanh(length / (M_PI * cloud->radius) * sin(angle));
  }
  return pattern == box->dimensions ? sum + 2 * side * (fmin(height, 1) - 0.5) : sum;
}

static PetscErrorCode make_component(GpeCondensate *c, int component, int64_t start, Lattice *lattice) {
  GpeHamiltonian *h = c->h;
  SpectralGrid *grid = c->grid;
  const bool is_biased = gpe_hamiltonian_attracts(h) || gpe_hamiltonian_separates(h);
  Cloud cloud;
  PetscCall(fit_cloud(c, component, &cloud));
  lattice->count = 0;
  if (h->rotation != 0 && !c->settings->guess.phases[0]) make_lattice(h, component, &cloud, start, lattice);
  PetscCall(spectral_grid_spread(grid, 0, c->spectra)); // opens the slot
  for (int64_t row = 0; row < grid->sheets * grid->sheet_rows; row++) {
    Complex *values = h->sheets + row % grid->sheet_rows * grid->row_size;
    double at[AXES], *trap = h->mean_fields;
    gpe_trap_row(h, component, row, trap);
    spectral_grid_row(grid, row, at);
    for (int64_t i = 0; i < grid->row_size; i++) {
      const double height = (trap[i] - cloud.trap.lowest) / cloud.depth;
      at[0] = grid->x[i];
      values[i] =
          sqrt(log1p(exp(6 * (1 - height)))) * (is_biased ? exp(bias(c, component, &cloud, start, at, height)) : 1);
    }
    imprint_lattice(grid, lattice, copysign(1, h->rotation), at[1], values);
    if ((row + 1) % grid->sheet_rows == 0) PetscCall(spectral_sheet_store(grid, 0, row / grid->sheet_rows, h->sheets));
  }
  return spectral_grid_collect(grid, 0, c->spectra + component * grid->modes);
}

PetscErrorCode gpe_guess_make(GpeCondensate *c, int64_t start) {
  SCOPED_MEMORY Lattice *lattice = NULL;
  PetscCall(PetscMalloc1(1, &lattice));
  for (int j = 0; j < c->settings->components; j++) PetscCall(make_component(c, j, start, lattice));
  return PETSC_SUCCESS;
}
