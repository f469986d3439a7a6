// Moves a line's entries to other places on other ranks: into natural order, out of it, or onto another line.
#include "numerics/spectral/line_private.h"
#include "numerics/spectral/route.h"

static Place natural_place(const SpectralLine *line, int64_t index) {
  if (line->size == 1) return (Place){0, index};
  const int rank = part_owner(line->shape.points, line->size, index);
  return (Place){rank, index - part_start(line->shape.points, line->size, rank)};
}

static Place mode_place(const SpectralLine *line, int64_t k) {
  const int64_t points = line->shape.points, wrapped = (k % points + points) % points, row = wrapped % line->rows;
  const int rank = part_owner(line->rows, line->shape.ranks, row);
  return (Place){rank, (row - part_start(line->rows, line->shape.ranks, rank)) * line->columns + wrapped / line->rows};
}

static Place place_sorted_sample(const void *from, const void *to, int64_t entry) {
  const int64_t j = spectral_line_sample(from, entry);
  return j < 0 ? (Place){-1, 0} : natural_place(to, j);
}

static Place place_unsorted_sample(const void *from, const void *to, int64_t entry) {
  const SpectralLine *line = to;
  const int64_t j = spectral_line_shape(from)->first + entry, column = j % line->columns, own = column % line->share;
  return (Place){(int)(column / line->share),
                 own / line->width * line->shape.tile_size + j / line->columns * line->width + own % line->width};
}

static Place place_sorted_mode(const void *from, const void *to, int64_t entry) {
  return natural_place(to, spectral_line_mode(from, entry) + spectral_line_shape(from)->points / 2);
}

static Place place_unsorted_mode(const void *from, const void *to, int64_t entry) {
  const SpectralShape *shape = spectral_line_shape(from);
  return mode_place(to, shape->first + entry - shape->points / 2);
}

static Place place_resampled_mode(const void *from, const void *to, int64_t entry) {
  return mode_place(to, spectral_line_mode(from, entry));
}

PetscErrorCode spectral_line_sort_field(const SpectralLine *line, const Complex *field, Complex *natural) {
  return spectral_route_follow(
      &(Route){line->comm, line, line, place_sorted_sample, field, line->shape.samples, natural});
}

PetscErrorCode spectral_line_unsort_field(const SpectralLine *line, const Complex *natural, Complex *field) {
  for (int64_t i = 0; i < line->shape.samples; i++) field[i] = 0;
  return spectral_route_follow(
      &(Route){line->comm, line, line, place_unsorted_sample, natural, line->shape.count, field});
}

PetscErrorCode spectral_line_sort_spectrum(const SpectralLine *line, const Complex *spectrum, Complex *natural) {
  return spectral_route_follow(
      &(Route){line->comm, line, line, place_sorted_mode, spectrum, line->shape.modes, natural});
}

PetscErrorCode spectral_line_unsort_spectrum(const SpectralLine *line, const Complex *natural, Complex *spectrum) {
  return spectral_route_follow(
      &(Route){line->comm, line, line, place_unsorted_mode, natural, line->shape.count, spectrum});
}

// On fewer points, the modes that share their samples add up.
PetscErrorCode spectral_line_resample(const SpectralLine *from, const Complex *spectrum, const SpectralLine *to,
                                      Complex *resampled) {
  for (int64_t i = 0; i < to->shape.modes; i++) resampled[i] = 0;
  return spectral_route_follow(
      &(Route){from->comm, from, to, place_resampled_mode, spectrum, from->shape.modes, resampled, .adds = true});
}
