#include "models/delay/methods/condensation.h"

static int inner_size(const DelayBasis *basis) { return (basis->nodes - 2) * basis->nodes; }

static double *inner_of(const DelayCondensation *chain, int64_t cell, int component) {
  return chain->inner + (cell * chain->solution->components + component) * inner_size(&chain->solution->basis);
}

PetscErrorCode delay_condensation_create(const DelaySolution *solution, DelayCondensation *chain) {
  const int64_t pieces = solution->count * solution->components;
  *chain = (DelayCondensation){solution};
  return PetscMalloc4(pieces * inner_size(&solution->basis) + 1, &chain->inner, pieces + 1, &chain->links, pieces + 1,
                      &chain->joined, (solution->components + 2) * comm_size(solution->comm), &chain->of_ranks);
}

void delay_condensation_free(DelayCondensation *chain) {
  (void)PetscFree4(chain->inner, chain->links, chain->joined, chain->of_ranks);
}

// Gauss-Jordan in place, on a positive definite matrix with two right sides as further columns.
static void invert(int m, double rows[][MAX_NODES]) {
  for (int k = 0; k < m; k++) {
    double pivot_row[MAX_NODES];
    const double scale = 1 / rows[k][k];
    rows[k][k] = 1;
    for (int j = 0; j < m + 2; j++) pivot_row[j] = rows[k][j] *= scale;
    for (int i = 0; i < m; i++) {
      if (i == k) continue;
      const double factor = rows[i][k];
      for (int j = 0; j < m + 2; j++) rows[i][j] -= factor * pivot_row[j];
      rows[i][k] = -factor * scale;
    }
  }
}

void delay_condensation_factor(DelayCondensation *chain, int64_t cell, int component, double epsilon, double width,
                               const double *a) {
  const DelayBasis *basis = &chain->solution->basis;
  const int m = basis->nodes - 2, ends[2] = {0, m + 1};
  const double diffusion = epsilon / width;
  double rows[MAX_NODES][MAX_NODES], mass[MAX_NODES] = {0}, *inner = inner_of(chain, cell, component);
  for (int j = 0; j < m + 2; j++) mass[j] = width * basis->weights[j] * a[j];
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < m; j++) rows[i][j] = diffusion * basis->stiffness[i + 1][j + 1];
    for (int e = 0; e < 2; e++) rows[i][m + e] = -diffusion * basis->stiffness[i + 1][ends[e]];
    rows[i][i] += mass[i + 1];
  }
  invert(m, rows);
  DelayLink link = {-basis->stiffness[0][m + 1], {mass[0], mass[m + 1]}};
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < m + 2; j++) inner[j * m + i] = rows[i][j];
    for (int e = 0; e < 2; e++) link.leak[e] += mass[i + 1] * rows[i][m + e];
    link.bond -= basis->stiffness[0][i + 1] * rows[i][m + 1];
  }
  link.bond *= diffusion;
  chain->links[component * chain->solution->count + cell] = link;
}

static double vertex_diagonal(const DelayLink *left, const DelayLink *right) {
  return left->bond + right->bond + (left->leak[1] + right->leak[0]);
}

// joined[i] stands for the links up to i.
static void join_links(int64_t count, const DelayLink *links, DelayLink *joined) {
  for (int64_t i = 0; i < count; i++) {
    joined[i] = links[i];
    if (i == 0) continue;
    const DelayLink *left = &joined[i - 1], *right = &links[i];
    const double scale = 1 / vertex_diagonal(left, right), to_left = left->bond * scale, to_right = right->bond * scale;
    const double leak = left->leak[1] + right->leak[0], load = left->load[1] + right->load[0];
    joined[i] =
        (DelayLink){fabs(to_left) > 1e-100 ? to_left * right->bond : 0, // or it would linger among the slow subnormals
                    {left->leak[0] + to_left * leak, right->leak[1] + to_right * leak},
                    {left->load[0] + to_left * load, right->load[1] + to_right * load}};
  }
}

// The value at the vertex between two links, from those at their other ends.
static double vertex_value(const DelayLink *left, const DelayLink *right, double first, double last) {
  return (left->load[1] + right->load[0] + left->bond * first + right->bond * last) / vertex_diagonal(left, right);
}

static void condense(DelayCondensation *chain, int component, const double *values) {
  const DelaySolution *solution = chain->solution;
  const int m = solution->basis.nodes - 2;
  DelayLink *links = chain->links + component * solution->count, *joined = chain->joined + component * solution->count;
  for (int64_t c = 0; c < solution->count; c++) {
    const double *load = values + c * solution->block + component * (m + 2),
                 *shapes = inner_of(chain, c, component) + m * m;
    double left = load[0], right = load[m + 1];
    for (int i = 0; i < m; i++) left += shapes[i] * load[i + 1], right += shapes[m + i] * load[i + 1];
    links[c].load[0] = left, links[c].load[1] = right;
  }
  join_links(solution->count, links, joined);
  chain->of_ranks[comm_rank(solution->comm) * solution->components + component] =
      solution->count ? joined[solution->count - 1] : (DelayLink){0};
}

// Turns the values at the ends of the interval into those at the ends of this rank's cells.
static void solve_between_ranks(const DelayCondensation *chain, int component, double ends[2]) {
  const int rank = comm_rank(chain->solution->comm), ranks = comm_size(chain->solution->comm);
  const int n = chain->solution->components, busy = (int)PetscMin(ranks, chain->solution->mesh.cells);
  DelayLink *links = chain->of_ranks + n * ranks, *joined = links + ranks;
  for (int r = 0; r < busy; r++) links[r] = chain->of_ranks[r * n + component];
  join_links(busy, links, joined);
  for (int r = busy - 1; r >= rank && r > 0; r--)
    ends[r > rank] = vertex_value(&joined[r - 1], &links[r], ends[0], ends[1]);
}

static void expand(const DelayCondensation *chain, int component, const double ends[2], double *values) {
  const DelaySolution *solution = chain->solution;
  const int m = solution->basis.nodes - 2;
  const DelayLink *links = chain->links + component * solution->count,
                  *joined = chain->joined + component * solution->count;
  double right = ends[1];
  for (int64_t c = solution->count - 1; c >= 0; c--) {
    const double left = c ? vertex_value(&joined[c - 1], &links[c], ends[0], right) : ends[0],
                 *inner = inner_of(chain, c, component);
    double *own = values + c * solution->block + component * (m + 2), sums[MAX_NODES];
    for (int i = 0; i < m; i++) sums[i] = inner[m * m + i] * left + inner[m * m + m + i] * right;
    for (int j = 0; j < m; j++)
      for (int i = 0; i < m; i++) sums[i] += inner[j * m + i] * own[j + 1];
    for (int i = 0; i < m; i++) own[i + 1] = sums[i];
    own[0] = left, own[m + 1] = right;
    right = left;
  }
}

PetscErrorCode delay_condensation_solve(DelayCondensation *chain, const double (*ends)[2], double *values) {
  const int n = chain->solution->components;
  for (int i = 0; i < n; i++) condense(chain, i, values);
  PetscCallMPI(MPI_Allgather(MPI_IN_PLACE, 0, MPI_DATATYPE_NULL, chain->of_ranks, n * (int)sizeof(DelayLink), MPI_BYTE,
                             chain->solution->comm));
  for (int i = 0; i < n; i++) {
    double own_ends[2] = {ends ? ends[i][0] : 0, ends ? ends[i][1] : 0};
    solve_between_ranks(chain, i, own_ends);
    expand(chain, i, own_ends, values);
  }
  return PETSC_SUCCESS;
}
