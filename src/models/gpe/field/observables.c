#include "models/gpe/field/observables.h"

#include <float.h>

// The modes of an axis that are in a band at the edge of the spectrum, and in one half as far out.
typedef struct {
  double top, start;
} Band;

// At least two modes wide, since an odd field has nothing in the last.
static Band spectrum_band(const SpectralBox *box, int axis) {
  if (axis >= box->dimensions) return (Band){INFINITY, INFINITY};
  const double spacing = 2 * M_PI / (box->upper[axis] - box->lower[axis]), top = floor((double)box->points[axis] / 2);
  return (Band){spacing * (top + 0.25), spacing * fmax(0.5, floor(fmin((1 - SPECTRUM_BAND) * top, top - 1)) - 0.25)};
}

static inline double in_edge(Band band, double k) { return fabs(k) > band.start ? 1 : 0; }
static inline double in_half_edge(Band band, double k) {
  return (2 * fabs(k) > band.start ? 1.0 : 0) * (2 * fabs(k) < band.top ? 1.0 : 0);
}

static void add_pencil(const SpectralGrid *grid, int64_t pencil, const Complex *u, const Band *bands, double *sums,
                       GpeEdges edges) {
  const int last = grid->box.dimensions - 1;
  const Band band = bands[last];
  double all = 0, first = 0, second = 0, edge = 0, half_edge = 0, k[AXES];
#pragma omp simd reduction(+ : all, first, second, edge, half_edge)
  for (int64_t i = 0; i < grid->pencil_size; i++) {
    const double square = abs_squared(u[i]), along = grid->along[i];
    all += square;
    first += along * square;
    second += along * along * square;
    edge += in_edge(band, along) * square;
    half_edge += in_half_edge(band, along) * square;
  }
  spectral_grid_pencil(grid, pencil, k);
  sums[NORM] += all;
  sums[KINETIC] += 0.5 * (second + (k[0] * k[0] + k[1] * k[1]) * all);
  for (int axis = 0; axis <= last; axis++) {
    sums[MOMENTUM + axis] += axis == last ? first : k[axis] * all;
    edges[SPECTRUM_EDGE][axis] += axis == last ? edge : in_edge(bands[axis], k[axis]) * all;
    edges[HALF_SPECTRUM_EDGE][axis] += axis == last ? half_edge : in_half_edge(bands[axis], k[axis]) * all;
  }
}

void gpe_measure_totals(int components, GpeObservables *observables) {
  for (int q = 0; q < QUANTITIES; q++) {
    double *total = &observables->total[q];
    *total = observables->of[0][q];
    for (int j = 1; j < components; j++)
      *total =
          q == PEAK_DENSITY || q == ATTRACTION ? fmax(*total, observables->of[j][q]) : *total + observables->of[j][q];
  }
}

static void make_shares(double *edges, double volume, double norm) {
  for (int axis = 0; axis < AXES; axis++) edges[axis] = sqrt(volume * edges[axis] / fmax(norm, DBL_MIN));
}

PetscErrorCode gpe_measure_spectra(const GpeHamiltonian *h, const Complex *spectra, GpeObservables *observables) {
  const SpectralGrid *grid = h->grid;
  const Band bands[] = {spectrum_band(&grid->box, 0), spectrum_band(&grid->box, 1), spectrum_band(&grid->box, 2)};
  *observables = (GpeObservables){0};
  for (int j = 0; j < h->components; j++) {
    for (int64_t pencil = 0; pencil < grid->pencils; pencil++)
      add_pencil(grid, pencil, spectra + j * grid->modes + pencil * grid->pencil_size, bands, observables->of[j],
                 observables->edges);
    for (int q = 0; q < INTEGRALS; q++) observables->of[j][q] *= grid->volume;
    observables->of[j][KINETIC] /= h->masses[j];
  }
  PetscCall(spectral_sum_ranks(grid->comm, observables, sizeof *observables));
  gpe_measure_totals(h->components, observables);
  make_shares(observables->edges[SPECTRUM_EDGE], grid->volume, observables->total[NORM]);
  make_shares(observables->edges[HALF_SPECTRUM_EDGE], grid->volume, observables->total[NORM]);
  return PETSC_SUCCESS;
}

static void add_row(const GpeHamiltonian *h, int component, int64_t row, double *sums, double *edges) {
  const SpectralGrid *grid = h->grid;
  const SpectralBox *box = &grid->box;
  const int64_t size = grid->row_size;
  const double *n = h->densities + component * size, *v = hamiltonian_potential(h, component) + row * size,
               *x = grid->x;
  double *felt = h->mean_fields + component * size, centres[AXES], reaches[AXES], at[AXES];
  for (int axis = 0; axis < AXES; axis++) {
    centres[axis] = 0.5 * (box->lower[axis] + box->upper[axis]);
    reaches[axis] = 0.5 * (1 - BOX_BAND) * (box->upper[axis] - box->lower[axis]);
  }
  const double centre = centres[0], reach = reaches[0];
  double all = 0, first = 0, second = 0, potential = 0, interaction = 0, edge = 0, peak = sums[PEAK_DENSITY],
         deepest = 0;
#pragma omp simd reduction(+ : all, first, second, potential, interaction, edge) reduction(max : peak, deepest)
  for (int64_t i = 0; i < size; i++) {
    all += n[i];
    first += x[i] * n[i];
    second += x[i] * x[i] * n[i];
    potential += v[i] * n[i];
    interaction += (felt[i] - v[i]) * n[i];
    edge += (fabs(x[i] - centre) > reach ? 1.0 : 0) * n[i];
    peak = PetscMax(peak, n[i]);
    deepest = PetscMax(deepest, v[i] - felt[i]);
  }
  spectral_grid_row(grid, row, at);
  sums[POTENTIAL] += potential;
  sums[INTERACTION] += 0.5 * interaction;
  sums[PEAK_DENSITY] = peak;
  sums[ATTRACTION] = fmax(sums[ATTRACTION], h->masses[component] * deepest);
  for (int axis = 0; axis < box->dimensions; axis++) {
    sums[POSITION + axis] += axis ? at[axis] * all : first;
    sums[SQUARE_POSITION + axis] += axis ? at[axis] * at[axis] * all : second;
    edges[axis] += axis == 0 ? edge : fabs(at[axis] - centres[axis]) > reaches[axis] ? all : 0;
  }
}

static PetscErrorCode sweep(GpeHamiltonian *h, const Complex *spectra, bool with_angular, GpeObservables *sums) {
  const SpectralGrid *grid = h->grid;
  PetscCall(gpe_hamiltonian_spread(h, spectra, with_angular));
  for (int64_t sheet = 0; sheet < grid->sheets; sheet++) {
    PetscCall(gpe_hamiltonian_load(h, sheet, with_angular));
    for (int64_t row = 0; row < grid->sheet_rows; row++) {
      gpe_hamiltonian_visit(h, sheet * grid->sheet_rows + row, h->sheets + row * grid->row_size);
      for (int j = 0; j < h->components; j++)
        add_row(h, j, sheet * grid->sheet_rows + row, sums->of[j], sums->edges[BOX_EDGE]);
    }
    for (int j = 0; j < h->components && with_angular; j++)
      sums->of[j][ANGULAR] +=
          spectral_real_overlap(grid->sheet_size, h->sheets + j * grid->sheet_size, h->angular + j * grid->sheet_size);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode gpe_measure(GpeHamiltonian *h, const Complex *spectra, bool wants_angular, GpeObservables *observables) {
  const SpectralGrid *grid = h->grid;
  const double cell = grid->volume / (double)grid->points;
  GpeObservables sums = {0}, peaks;
  PetscCall(gpe_measure_spectra(h, spectra, observables));
  PetscCall(sweep(h, spectra, grid->box.dimensions > 1 && (wants_angular || h->rotation != 0), &sums));
  PetscCallMPI(MPI_Allreduce(&sums, &peaks, sizeof sums / sizeof(double), MPI_DOUBLE, MPI_MAX, grid->comm));
  PetscCall(spectral_sum_ranks(grid->comm, &sums, sizeof sums));
  for (int j = 0; j < h->components; j++) {
    double *own = observables->of[j];
    for (int q = 0; q < INTEGRALS; q++) own[q] += cell * sums.of[j][q];
    own[PEAK_DENSITY] = peaks.of[j][PEAK_DENSITY];
    own[ATTRACTION] = peaks.of[j][ATTRACTION];
    own[ROTATION_ENERGY] = 0 - h->rotation * own[ANGULAR];
  }
  gpe_measure_totals(h->components, observables);
  for (int axis = 0; axis < AXES; axis++) observables->edges[BOX_EDGE][axis] = sums.edges[BOX_EDGE][axis];
  make_shares(observables->edges[BOX_EDGE], cell, observables->total[NORM]);
  return PETSC_SUCCESS;
}
