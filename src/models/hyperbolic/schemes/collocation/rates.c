// The rate of change at each point, -f(u)_x.
#include "models/hyperbolic/reconstruction/limiter.h"
#include "models/hyperbolic/schemes/collocation/stencils.h"

#include <math.h>

static void raise_maxima(const HypEquation *equation, int n, HypRows primitive, HypMaxima *maxima) {
  double speeds[HYP_BATCH];
  for (int k = hyp_flow_width(equation); k < equation->width; k++)
    for (int i = 0; i < n; i++) {
      maxima->minus_least[k] = hyp_max(-hyp_row(primitive, k)[i], maxima->minus_least[k]);
      maxima->most[k] = hyp_max(hyp_row(primitive, k)[i], maxima->most[k]);
    }
  for (int first = 0; first < n && equation->system->flow; first += HYP_BATCH) {
    const int count = PetscMin(n - first, HYP_BATCH);
    equation->system->speeds(equation, count, hyp_rows_from(primitive, first), &(HypSites){0},
                             (HypRows){speeds, HYP_BATCH});
    for (int i = 0; i < count; i++) maxima->speed = hyp_max(speeds[i], maxima->speed);
  }
}

static void set_outer(HypStencils *stencils, int index, int depth, double time, HypRows primitive, HypMaxima *maxima) {
  const HypEquation *equation = stencils->grid->equation;
  const HypBoundary *boundary = &stencils->grid->settings->boundaries[index];
  const HypSide *side = &stencils->sides[index];
  const HypRows outer = hyp_rows_from(primitive, hyp_outer_slot(index, depth));
  if (side->near && boundary->kind == BOUNDARY_GIVEN) {
    const double x = hyp_line_position(stencils->grid, index ? stencils->line.cells + depth : -depth), zero = 0;
    const HypSites sites = {{{&x, 0}, {&zero, 0}, {&zero, 0}, {&time, 0}}};
    hyp_evaluate_state(equation, &boundary->state, 1, &sites, outer, &stencils->fault);
    raise_maxima(equation, 1, outer, maxima);
    return;
  }
  const int source = !side->near ? 0 : depth ? side->inner : side->end; // a slot that nothing reads is still valid
  for (int k = 0; k < equation->width; k++) *hyp_row(outer, k) = hyp_row(primitive, k)[source];
  if (equation->system->flow) *hyp_row(outer, 1) *= -1;
}

// The paper limits the flux itself, from whichever side is upwind, and so keeps a shock that should open into a fan.
// Splitting each flux difference about an entropy flux into what moves right and what moves left mends that (Sweby,
// SIAM J. Numer. Anal. 21 (1984) 995), and changes nothing where the wind has one direction.
static void scalar_fluxes(const HypSettings *settings, int n, const HypQuartet *faces, const double *u,
                          const double *exact, double *flux) {
  double states[4][HYP_BATCH], first_order[3][HYP_BATCH];
  for (int s = 0; s < 4; s++)
    for (int i = 0; i < n; i++) states[s][i] = u[faces[i].slots[s]];
  for (int s = 0; s < 3; s++)
    hyp_flux(&settings->equation, settings->flux, n, (HypRows){states[s]}, (HypRows){states[s + 1]},
             (HypRows){first_order[s]});
  for (int i = 0; i < n; i++) {
    const double left = exact[faces[i].slots[1]], right = exact[faces[i].slots[2]], middle = first_order[1][i];
    flux[i] = middle + (hyp_limit(settings->limiter, left - first_order[0][i], right - middle).high -
                        hyp_limit(settings->limiter, middle - left, first_order[2][i] - right).low);
  }
}

// A system has no one upwind side, so its primitive variables are limited and a Riemann solver does the rest.
static void riemann_fluxes(const HypSettings *settings, bool careful, int n, const HypQuartet *faces, HypRows primitive,
                           HypRows flux) {
  double left[HYP_BATCH_REALS], right[HYP_BATCH_REALS];
  for (int k = 0; k < settings->equation.width; k++)
    for (int i = 0; i < n; i++) {
      const double *row = hyp_row(primitive, k);
      const int *s = faces[i].slots;
      const double a = row[s[1]], b = row[s[2]];
      left[k * HYP_BATCH + i] = careful ? a : a + hyp_limit(settings->limiter, a - row[s[0]], b - a).high;
      right[k * HYP_BATCH + i] = careful ? b : b - hyp_limit(settings->limiter, b - a, row[s[3]] - b).low;
    }
  hyp_flux(&settings->equation, careful ? FLUX_RUSANOV : settings->flux, n, (HypRows){left, HYP_BATCH},
           (HypRows){right, HYP_BATCH}, flux);
}

static void face_fluxes(const HypStencils *stencils, bool careful, HypRows primitive, HypRows exact, HypRows flux) {
  const HypSettings *settings = stencils->grid->settings;
  for (int64_t first = 0; first < stencils->faces.count; first += HYP_BATCH) {
    const int n = (int)PetscMin(stencils->faces.count - first, HYP_BATCH);
    if (settings->equation.system->flow || careful)
      riemann_fluxes(settings, careful, n, stencils->faces.items + first, primitive, hyp_rows_from(flux, first));
    else
      scalar_fluxes(settings, n, stencils->faces.items + first, primitive.values, exact.values, flux.values + first);
  }
  for (int side = 0; side < 2 && !settings->equation.system->flow; side++)
    if (settings->boundaries[side].kind == BOUNDARY_WALL && stencils->sides[side].face >= 0)
      flux.values[stencils->sides[side].face] = 0;
}

// The derivative of the cubic scaling function is the central difference of fourth order.
static void differentiate(const HypStencils *stencils, int width, HypRows exact, HypRows flux, double *rates) {
  for (int64_t i = 0; i < stencils->points.count; i++) {
    const HypStencil *stencil = &stencils->points.items[i];
    const int *s = stencil->around.slots;
    for (int k = 0; k < width; k++) {
      const double *f = hyp_row(stencil->face < 0 ? exact : flux, k);
      const double rise = stencil->face < 0 ? (2.0 / 3) * (f[s[2]] - f[s[1]]) - (1.0 / 12) * (f[s[3]] - f[s[0]])
                                            : f[stencil->face + 1] - f[stencil->face];
      rates[i * width + k] = -stencil->inverse_width * rise;
    }
  }
}

static void add_crossings(const HypStencils *stencils, int width, HypRows flux, double weight, HypMaxima *maxima) {
  for (int side = 0; side < 2; side++)
    for (int k = 0; k < width && stencils->sides[side].face >= 0; k++) {
      double *sum = &maxima->crossing[side][k];
      *sum = (*sum == -INFINITY ? 0 : *sum) + weight * hyp_row(flux, k)[stencils->sides[side].face];
    }
}

PetscErrorCode hyp_stencils_rates(HypStencils *stencils, const double *values, double time, bool careful, double weight,
                                  double *rates, HypMaxima *maxima) {
  const HypEquation *equation = stencils->grid->equation;
  DyadicReader *reader = &stencils->reader;
  const ptrdiff_t width = equation->width, slots = OUTER_SLOTS + reader->slots;
  PetscCall(dyadic_reader_fetch(reader, values));
  if (stencils->points.count == 0) return PETSC_SUCCESS;
  if (dyadic_reader_interpolate(reader, equation->system->flow ? hyp_points_physical : NULL, equation))
    maxima->flattened = 1;

  PetscCall(amr_list_reserve(&stencils->work, width * (2 * slots + stencils->faces.count)));
  const HypRows primitive = {stencils->work.items + OUTER_SLOTS, slots},
                exact = {primitive.values + width * slots, slots};
  const HypRows flux = {stencils->work.items + 2 * width * slots, stencils->faces.count};
  equation->system->to_primitive(equation, reader->slots, reader->values.items, primitive);
  raise_maxima(equation, (int)stencils->points.count, primitive, maxima);
  for (int outer = 0; outer < OUTER_SLOTS; outer++) set_outer(stencils, outer % 2, outer / 2, time, primitive, maxima);
  if (fault_found(&stencils->fault)) maxima->faulty = 1;

  // Between equal states, a numerical flux is the exact one.
  const HypRows all = hyp_rows_from(primitive, -OUTER_SLOTS);
  if (stencils->any_central || !equation->system->flow)
    hyp_flux(equation, FLUX_RUSANOV, slots, all, all, hyp_rows_from(exact, -OUTER_SLOTS));
  face_fluxes(stencils, careful, primitive, exact, flux);
  differentiate(stencils, equation->width, exact, flux, rates);
  add_crossings(stencils, equation->width, flux, weight, maxima);
  return PETSC_SUCCESS;
}
