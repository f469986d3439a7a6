// The boxes of a lattice that a formula's jumps pass through, and the means over them. A box is crossed by a few
// parallel lines, on which the jumps are found. A pattern says which smooth piece of the formula a point is on.
#include "formula/kinks.h"
#include "models/diffusion/box/grid/lattice.h"

enum { MAX_PIECES = 128, PIECES_IN_LINE = 6 };
static const double NUDGE = 1e-7; // of a box's size: enough to leave a jump that is at its edge or at its point

typedef struct {
  const DiffusionLattice *lattice;
  const FoveaFormula *formula;
  KinkLine (*line)(const FoveaFormula *formula, double *variables, int along);
  double variables[VARIABLE_COUNT];
  double at[3], low[3], high[3]; // the present box
} Cutter;

typedef struct {
  int line;
  uint64_t pattern;
  double middle[3], weight;
} Piece;

static Cutter make_cutter(const DiffusionTerm *term, const DiffusionLattice *lattice, double t) {
  // A box may hold more steps of a staircase than a line has pieces, and their mean is better left to its point.
  Cutter cutter = {lattice, term->formula, formula_has_staircase(term->formula) ? kink_line_of_signs : kink_line};
  const bool on_side = lattice->normal[0] != 0 || lattice->normal[1] != 0 || lattice->normal[2] != 0;
  for (int v = 0; v < VARIABLE_COUNT; v++) cutter.variables[v] = v == VARIABLE_T ? t : NAN;
  for (int d = 0; on_side && d < 3; d++) cutter.variables[VARIABLE_NORMAL + d] = lattice->normal[d];
  return cutter;
}

// The box of a periodic axis's first node reaches below the domain.
static double inside(const Cutter *cutter, int d, double x) {
  const DiffusionAxis *axis = &cutter->lattice->grid->axes[d];
  return axis->periodic && x < axis->x[0] ? x + (axis->x[axis->cells] - axis->x[0]) : x;
}

static uint64_t pattern_at(Cutter *cutter, const double point[3]) {
  for (int d = 0; d < 3; d++) cutter->variables[d] = inside(cutter, d, point[d]);
  const KinkLine line = cutter->line(cutter->formula, cutter->variables, 0);
  return kink_pattern(&line, cutter->variables[0]);
}

// The patterns at the corners of all boxes, which neighbours share.
static PetscErrorCode corner_patterns(Cutter *cutter, size_t shape[3], uint64_t **patterns) {
  const DiffusionStations *axes = cutter->lattice->axes;
  for (int d = 0; d < 3; d++) shape[d] = axes[d].count + (axes[d].high[0] > axes[d].low[0]);
  PetscCall(PetscMalloc1(shape[0] * shape[1] * shape[2], patterns));
  for (size_t index = 0; index < shape[0] * shape[1] * shape[2]; index++) {
    double point[3];
    for (size_t d = 0, rest = index; d < 3; rest /= shape[d++]) {
      const size_t i = rest % shape[d];
      point[d] = i ? axes[d].high[i - 1] : axes[d].low[0];
    }
    (*patterns)[index] = pattern_at(cutter, point);
  }
  return PETSC_SUCCESS;
}

// Makes a box the present one if its corners differ, and returns the axis along which most of them do; or else -1.
static int enter_box(Cutter *cutter, const size_t shape[3], const uint64_t *patterns, size_t index) {
  const DiffusionStations *axes = cutter->lattice->axes;
  size_t place[3], steps[3], first = 0;
  for (size_t d = 0, stride = 1; d < 3; index /= axes[d].count, stride *= shape[d], d++) {
    place[d] = index % axes[d].count;
    first += place[d] * stride;
    steps[d] = shape[d] > (size_t)axes[d].count ? stride : 0;
  }
  int changes[3] = {0}, best = 0;
  for (int corner = 0; corner < 8; corner++) {
    const size_t here = first + (corner & 1) * steps[0] + (corner >> 1 & 1) * steps[1] + (corner >> 2) * steps[2];
    for (int d = 0; d < 3; d++) changes[d] += !(corner >> d & 1) && patterns[here] != patterns[here + steps[d]];
  }
  for (int d = 0; d < 3; d++) {
    cutter->at[d] = axes[d].at[place[d]];
    cutter->low[d] = axes[d].low[place[d]];
    cutter->high[d] = axes[d].high[place[d]];
    if (changes[d] > changes[best]) best = d;
  }
  return changes[best] ? best : -1;
}

// Adds the pieces of the line through `start` from there to `end`. The weight is that of a unit length.
static int walk(Cutter *cutter, Piece start, int axis, double end, Piece *pieces) {
  const double margin = NUDGE * (end - start.middle[axis]);
  const KinkLine line = cutter->line(cutter->formula, cutter->variables, axis);
  double from = start.middle[axis];
  int count = 0;
  for (bool more = end > from; more; count++) {
    Piece *piece = &pieces[count];
    *piece = start;
    piece->middle[axis] = from + margin;
    piece->pattern = pattern_at(cutter, piece->middle);
    const double shift = inside(cutter, axis, from + margin) - (from + margin);
    const KinkScan scan = {cutter->variables[axis], end - margin + shift, 1};
    Kink kink;
    more = count < PIECES_IN_LINE / 2 - 1 && kink_next(&line, scan, scan.from, &kink);
    const double to = more ? kink.at - shift : end;
    piece->middle[axis] = (from + to) / 2;
    piece->weight *= to - from;
    from = to;
  }
  return count;
}

// Lines along `axis` at the middles of equal parts on either side of the box's point.
static int cut_box(Cutter *cutter, int axis, Piece pieces[MAX_PIECES]) {
  const int across[2] = {(axis + 1) % 3, (axis + 2) % 3};
  const bool wide[2] = {cutter->high[across[0]] > cutter->low[across[0]],
                        cutter->high[across[1]] > cutter->low[across[1]]};
  const int half = wide[0] && wide[1] ? 2 : 8, lines[2] = {wide[0] ? 2 * half : 1, wide[1] ? 2 * half : 1};
  int count = 0;
  for (int line = 0; line < lines[0] * lines[1]; line++) {
    Piece start = {line, .weight = 1 / (cutter->high[axis] - cutter->low[axis])};
    for (int k = 0; k < 2; k++) {
      const int d = across[k], part = k ? line / lines[0] : line % lines[0];
      const double reach = (part < half ? cutter->low[d] : cutter->high[d]) - cutter->at[d];
      start.middle[d] = cutter->at[d] + reach * (part % half + 0.5) / half;
      if (wide[k]) start.weight *= fabs(reach) / half / (cutter->high[d] - cutter->low[d]);
    }
    if (start.weight == 0) continue;
    start.middle[axis] = cutter->low[axis];
    count += walk(cutter, start, axis, cutter->at[axis], pieces + count);
    start.middle[axis] = cutter->at[axis];
    count += walk(cutter, start, axis, cutter->high[axis], pieces + count);
  }
  return count;
}

// Joins the pieces of each pattern. A part that touches the box's point is evaluated there, so that jumps along grid
// lines leave an error in even powers of the spacing.
static int make_shares(Cutter *cutter, const Piece *pieces, int count, size_t index,
                       DiffusionShare shares[MAX_PIECES]) {
  uint64_t patterns[MAX_PIECES];
  bool touches[MAX_PIECES];
  int parts = 0;
  for (const Piece *piece = pieces; piece < pieces + count; piece++) {
    int part = 0;
    while (part < parts && patterns[part] != piece->pattern) part++;
    if (part == parts) {
      patterns[parts] = piece->pattern;
      touches[parts] = false;
      shares[parts++] = (DiffusionShare){index};
    }
    shares[part].weight += piece->weight;
    if (touches[part]) continue;
    double near[3];
    for (int d = 0; d < 3; d++) near[d] = cutter->at[d] + NUDGE * (piece->middle[d] - cutter->at[d]);
    touches[part] = pattern_at(cutter, near) == piece->pattern;
    for (int d = 0; d < 3; d++) shares[part].point[d] = inside(cutter, d, touches[part] ? near[d] : piece->middle[d]);
  }
  return parts;
}

static bool may_be_cut(const DiffusionTerm *term, const DiffusionLattice *lattice) {
  return lattice->count && diffusion_varies_in_space(term) && fovea_formula_jumps(term->formula);
}

PetscErrorCode diffusion_cuts_find(const DiffusionTerm *term, const DiffusionLattice *lattice, DiffusionCuts *cuts) {
  size_t shape[3];
  SCOPED_MEMORY uint64_t *patterns = NULL;
  if (!may_be_cut(term, lattice)) return PETSC_SUCCESS;
  Cutter cutter = make_cutter(term, lattice, NAN);
  PetscCall(corner_patterns(&cutter, shape, &patterns));
  for (size_t index = 0; index < lattice->count; index++) {
    const int axis = enter_box(&cutter, shape, patterns, index);
    if (axis < 0) continue;
    if (cuts->count + MAX_PIECES > cuts->capacity) {
      cuts->capacity = 2 * cuts->capacity + MAX_PIECES;
      PetscCall(PetscRealloc(cuts->capacity * sizeof *cuts->shares, &cuts->shares));
    }
    Piece pieces[MAX_PIECES];
    const int count = cut_box(&cutter, axis, pieces);
    cuts->count += make_shares(&cutter, pieces, count, index, cuts->shares + cuts->count);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode diffusion_sample_on(const DiffusionLattice *lattice, const DiffusionRequest *request, double *values) {
  DiffusionCuts cuts = {0};
  PetscCall(diffusion_cuts_find(request->term, lattice, &cuts));
  diffusion_evaluate_on(lattice, &cuts, request, values);
  return PetscFree(cuts.shares);
}

static double value_at(Cutter *cutter, const double point[3]) {
  for (int d = 0; d < 3; d++) cutter->variables[d] = inside(cutter, d, point[d]);
  return fovea_formula_at(cutter->formula, cutter->variables);
}

// The pieces of a line conduct in series, and the lines in parallel.
static double conduct_along(Cutter *cutter, const Piece *pieces, int count) {
  double total = 0, weight = 0, resistance = 0;
  for (int k = 0; k < count; k++) {
    weight += pieces[k].weight;
    resistance += pieces[k].weight / value_at(cutter, pieces[k].middle);
    if (k + 1 < count && pieces[k + 1].line == pieces[k].line) continue;
    total += weight * weight / resistance;
    weight = resistance = 0;
  }
  return total;
}

static double conduct(Cutter *cutter, int axis, int steepest) {
  Piece pieces[MAX_PIECES];
  DiffusionShare shares[MAX_PIECES];
  int count = cut_box(cutter, axis, pieces);
  for (int k = 1; k < count; k++)
    if (pieces[k].line == pieces[k - 1].line && pieces[k].pattern != pieces[k - 1].pattern)
      return conduct_along(cutter, pieces, count);
  if (steepest != axis) count = cut_box(cutter, steepest, pieces);
  double mean = 0;
  for (int k = make_shares(cutter, pieces, count, 0, shares); k-- > 0;)
    mean += shares[k].weight * value_at(cutter, shares[k].point);
  return mean;
}

PetscErrorCode diffusion_conductivity(const DiffusionLattice *lattice, int axis, const DiffusionRequest *request,
                                      double *values) {
  size_t shape[3];
  SCOPED_MEMORY uint64_t *patterns = NULL;
  diffusion_evaluate_on(lattice, NULL, request, values);
  if (!may_be_cut(request->term, lattice)) return PETSC_SUCCESS;
  Cutter cutter = make_cutter(request->term, lattice, request->t);
  PetscCall(corner_patterns(&cutter, shape, &patterns));
  for (size_t index = 0; index < lattice->count; index++) {
    const int steepest = enter_box(&cutter, shape, patterns, index);
    const double mean = steepest < 0 ? NAN : conduct(&cutter, axis, steepest);
    if (mean >= 0 && isfinite(mean)) values[index] = mean;
  }
  return PETSC_SUCCESS;
}
