#include "models/black_scholes/contract/events.h"

#include "base/scoped.h"
#include "models/black_scholes/contract/cell_means.h"
#include "models/black_scholes/mesh/sample.h"
#include "numerics/amr/interface.h"
#include "numerics/approximation/lagrange.h"

#include <math.h>

// A gain from exercise below this share of the allowed error counts as none. The margin is empirical: where the two
// values agree, the solver's noise would otherwise put a kink in every cell.
static const double negligible_gain = 1e-4;

// The payoff on one level, and for an exercise the value of holding on, at the centres around one box.
typedef struct {
  const FoveaFormula *formula;
  const BsInstant *instant;
  double noise;                   // a gain that is too small to count
  double origins[3], steps[3][3]; // each asset's coordinate at cell (0, 0, 0), and its rise per cell along each axis
  int switches;
  AmrPatch held;
} Payoff;

static void place_on_level(Payoff *payoff, const AmrLevel *level) {
  const BsFrame *frame = payoff->instant->frame;
  payoff->switches = fovea_formula_switches(payoff->formula);
  for (int a = 0; a < frame->market->assets; a++) {
    payoff->origins[a] = payoff->instant->centre[a];
    for (int k = 0; k < frame->market->assets; k++) {
      const double spacing = amr_domain_spacing(&level->domain, level->depth, k);
      payoff->origins[a] += frame->matrix[a][k] * (level->domain.lower[k] + spacing / 2);
      payoff->steps[a][k] = frame->matrix[a][k] * spacing;
    }
  }
}

// Good to 1e-14 for |x| < 700, and unlike exp it vectorises. Adding the shift rounds to a whole power of two, which is
// then in the sum's last bits.
AMR_INLINE double quick_exp(double x) {
  const double shift = 0x1.8p52;
  union {
    double real;
    uint64_t bits;
  } power = {x * M_LOG2E + shift};
  const double r = x - (power.real - shift) * M_LN2, r2 = r * r, r4 = r2 * r2;
  const double low = 1 + r + r2 * (1.0 / 2 + r * (1.0 / 6));
  const double middle = 1.0 / 24 + r * (1.0 / 120) + r2 * (1.0 / 720 + r * (1.0 / 5040));
  const double high = 1.0 / 40320 + r * (1.0 / 362880) + r2 * (1.0 / 3628800 + r * (1.0 / 39916800));
  power.bits = (power.bits + 1023) << 52;
  return power.real * (low + r4 * (middle + r4 * high));
}

static void trace_payoff(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]) {
  const Payoff *payoff = context;
  const BsFrame *frame = payoff->instant->frame;
  const double growth = payoff->instant->growth;
  const int count = points->count;
  double prices[3][CUT_BATCH];
  for (int a = 0; a < frame->market->assets; a++) {
    const double *step = payoff->steps[a], least = BS_LEAST_SHARE * frame->market->spots[a];
    for (int p = 0; p < count; p++)
      prices[a][p] =
          payoff->origins[a] + step[0] * points->at[0][p] + step[1] * points->at[1][p] + step[2] * points->at[2][p];
    if (frame->logarithmic)
      for (int p = 0; p < count; p++) prices[a][p] = quick_exp(PetscMax(PetscMin(prices[a][p], 700), -700));
    else
      for (int p = 0; p < count; p++) prices[a][p] = PetscMax(prices[a][p], least);
  }
  fovea_formula_trace_points(payoff->formula, (FoveaVariable[]){{prices[0], 1}, {prices[1], 1}, {prices[2], 1}}, count,
                             values, switches ? *switches : NULL, CUT_BATCH);
  for (int p = 0; p < count && growth != 1; p++) values[p] *= growth;
}

static double interpolate_cubic(const AmrPatch *patch, int dimensions, const double point[3]) {
  double w[3][4] = {{1}, {1}, {1}}, sum = 0;
  int first[3] = {0};
  for (int d = 0; d < dimensions && d < 3; d++) {
    first[d] = PetscMax(PetscMin((int)floor(point[d]) - 1, patch->box.hi[d] - 4), patch->box.lo[d]);
    for (int m = 0; m < 4; m++) lagrange_taylor(4, NULL, m, point[d] - first[d], 1, &w[d][m]);
  }
  for (int k = 0; k < (dimensions > 2 ? 4 : 1); k++)
    for (int j = 0; j < (dimensions > 1 ? 4 : 1); j++) {
      const double *row = amr_patch_at(patch, first[0], first[1] + j, first[2] + k);
      sum += w[1][j] * w[2][k] * (w[0][0] * row[0] + w[0][1] * row[1] + w[0][2] * row[2] + w[0][3] * row[3]);
    }
  return sum;
}

// What exercise gains over holding on.
static void trace_gain(void *context, const CutPoints *points, double *values, double (*switches)[CUT_BATCH]) {
  const Payoff *payoff = context;
  const int assets = payoff->instant->frame->market->assets;
  trace_payoff(context, points, values, switches);
  for (int p = 0; p < points->count; p++) {
    const double point[3] = {points->at[0][p], points->at[1][p], points->at[2][p]};
    const double gain = values[p] - interpolate_cubic(&payoff->held, assets, point) - payoff->noise;
    values[p] = gain < 0 ? 0 : gain;
    if (switches) switches[payoff->switches][p] = gain;
  }
}

static PetscErrorCode restrict_and_check(Vec field) {
  double size, *u;
  PetscCall(VecGetArray(field, &u));
  PetscCall(amr_mesh_restrict(amr_vec_mesh(field), 1, u));
  PetscCall(VecRestoreArray(field, &u));
  PetscCall(VecNorm(field, NORM_1, &size));
  PetscCheck(isfinite(size), PetscObjectComm((PetscObject)field), PETSC_ERR_USER_INPUT,
             "option.payoff: is not finite at some prices on the mesh; it must be for all positive prices");
  return PETSC_SUCCESS;
}

PetscErrorCode bs_set_payoff(const BsOption *option, const BsFrame *frame, Vec field) {
  const AmrMesh *mesh = amr_vec_mesh(field);
  const BsInstant maturity = bs_instant(frame, frame->market, 0, false);
  Payoff payoff = {option->payoff, &maturity};
  double *u;
  PetscCall(VecGetArray(field, &u));
  for (int l = 0; l < mesh->count; l++) {
    place_on_level(&payoff, mesh->levels[l]);
    const BsIntegrand integrand = {{trace_payoff, &payoff, payoff.switches}, fovea_formula_jumps(option->payoff)};
    for (int b = mesh->levels[l]->first; b < mesh->levels[l]->end; b++) {
      const AmrPatch patch = amr_level_patch(mesh->levels[l], b, 1, u + amr_mesh_local_start(mesh, l));
      PetscCall(bs_cell_means(&integrand, mesh, l, &patch));
    }
  }
  PetscCall(VecRestoreArray(field, &u));
  return restrict_and_check(field);
}

// Calls `visit` with each box of `from`, two ghost cells deep, and the same box of `to`.
typedef PetscErrorCode Visit(Payoff *payoff, const AmrMesh *mesh, int depth, const AmrPatch *from, const AmrPatch *to);

static PetscErrorCode visit_boxes(Payoff *payoff, const AmrMesh *mesh, const double *from, double *to, Visit *visit) {
  const AmrRules rules = bs_rules(&mesh->levels[0]->domain);
  AMR_SCOPED_LIST AmrBuffer buffer = {0};
  for (int l = 0; l < mesh->count; l++) {
    AmrLevel *level = mesh->levels[l];
    AmrFill *fill;
    PetscCall(amr_fill_create(level, 2, level, l ? mesh->levels[l - 1] : NULL, 1, &fill));
    PetscCall(amr_fill_fetch(fill, from + amr_mesh_local_start(mesh, l),
                             (AmrValues){l ? from + amr_mesh_local_start(mesh, l - 1) : NULL}));
    for (int b = level->first; b < level->end; b++) {
      const AmrBox frame = amr_box_grow(level->boxes[b], level->domain.dimensions, 2);
      PetscCall(amr_list_reserve(&buffer, amr_box_cells(frame)));
      const AmrPatch source = {frame, 1, buffer.items};
      const AmrPatch target = amr_level_patch(level, b, 1, to + amr_mesh_local_start(mesh, l));
      amr_fill_box(fill, b, &rules, &source);
      PetscCall(visit(payoff, mesh, l, &source, &target));
    }
    PetscCall(amr_fill_destroy(&fill));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode centres_of_means(Payoff *payoff, const AmrMesh *mesh, int depth, const AmrPatch *means,
                                       const AmrPatch *centres) {
  (void)payoff;
  AMR_EACH_CELL(centres->box, i, j, k) {
    const double *u = amr_patch_at(means, i, j, k);
    double centre = *u;
    for (int d = 0; d < mesh->levels[depth]->domain.dimensions; d++)
      centre -= (u[-amr_box_stride(means->box, d)] - 2 * *u + u[amr_box_stride(means->box, d)]) / 24;
    *amr_patch_at(centres, i, j, k) = centre;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode average_gain(Payoff *payoff, const AmrMesh *mesh, int depth, const AmrPatch *held,
                                   const AmrPatch *gain) {
  place_on_level(payoff, mesh->levels[depth]);
  payoff->held = *held;
  const CutFunction function = {trace_gain, payoff, payoff->switches + 1};
  return bs_cell_means(&(BsIntegrand){function, fovea_formula_jumps(payoff->formula), true}, mesh, depth, gain);
}

PetscErrorCode bs_allow_exercise(const BsOption *option, const BsRequest *request, const BsInstant *instant,
                                 Vec field) {
  const AmrMesh *mesh = amr_vec_mesh(field);
  const int64_t count = amr_mesh_local_start(mesh, mesh->count);
  Payoff payoff = {option->payoff, instant, negligible_gain * request->accuracy * request->smallest_price};
  SCOPED_MEMORY double *centres = NULL;
  double *u;
  PetscCall(PetscMalloc1(2 * count + 1, &centres));
  double *gain = centres + count;
  PetscCall(VecGetArray(field, &u));
  PetscCall(visit_boxes(&payoff, mesh, u, centres, centres_of_means));
  PetscCall(visit_boxes(&payoff, mesh, centres, gain, average_gain));
  for (int64_t i = 0; i < count; i++) u[i] += gain[i];
  PetscCall(VecRestoreArray(field, &u));
  return restrict_and_check(field);
}

// Where each cell's prices land once the dividends are paid, if that is on the mesh.
typedef struct {
  const BsOption *option;
  BsInstant cum, ex;
  double amounts[3];
  const double *first; // of the values being set
  int64_t count, *cells;
  double *points;
} Drop;

static void drop_row(void *context, const MgRow *row, double *values) {
  Drop *drop = context;
  const BsFrame *frame = drop->ex.frame;
  double prices[3][BS_LONGEST_ROW];
  bs_row_prices(&drop->cum, row, false, prices);
  for (int a = 0; a < frame->market->assets; a++)
    for (int i = 0; i < row->count; i++)
      prices[a][i] = fmax(prices[a][i] - drop->amounts[a], BS_LEAST_SHARE * prices[a][i]);
  bs_far_values(drop->option, &drop->ex, row->count, prices, values);
  for (int i = 0; i < row->count; i++) {
    double after[3] = {0}, *z = drop->points + 3 * drop->count;
    bool inside = true;
    for (int a = 0; a < frame->market->assets; a++) after[a] = prices[a][i];
    bs_point_of(&drop->ex, after, z);
    for (int k = 0; k < frame->market->assets; k++) inside &= z[k] >= frame->lower[k] && z[k] <= frame->upper[k];
    const int ended = bs_knocked_out(drop->option, frame->market->assets, after);
    if (ended >= 0)
      values[i] = drop->ex.growth * drop->option->rebates[ended];
    else if (inside)
      drop->cells[drop->count++] = values + i - drop->first;
  }
}

PetscErrorCode bs_undo_dividends(const BsOption *option, const BsInstant *cum, const BsInstant *ex, Vec field) {
  const BsMarket *market = ex->frame->market;
  Drop drop = {option, *cum, *ex};
  const AmrMesh *mesh = amr_vec_mesh(field);
  const int64_t count = amr_mesh_local_start(mesh, mesh->count);
  double *values, *sampled, *u;
  for (int d = 0; d < market->dividend_count; d++)
    if (market->dividends[d].tau == ex->tau) drop.amounts[market->dividends[d].asset] += market->dividends[d].amount;
  PetscCall(PetscMalloc4(count, &values, count, &sampled, count, &drop.cells, 3 * count, &drop.points));
  drop.first = values;
  mg_evaluate(mesh, drop_row, &drop, values);
  PetscCall(bs_sample(field, BS_SAMPLE_MEAN, 6, drop.count, drop.points, sampled));
  for (int64_t p = 0; p < drop.count; p++) values[drop.cells[p]] = sampled[p];
  PetscCall(VecGetArrayWrite(field, &u));
  PetscCall(PetscArraycpy(u, values, count));
  PetscCall(VecRestoreArrayWrite(field, &u));
  PetscCall(PetscFree4(values, sampled, drop.cells, drop.points));
  return restrict_and_check(field);
}
