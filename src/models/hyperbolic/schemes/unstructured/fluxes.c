// From the values on the two sides of each face to what flows through it.
#include "models/hyperbolic/schemes/unstructured/volumes.h"

// Consecutive faces, with their states.
typedef struct {
  const HypFaces *faces;
  HypRim *rim; // or NULL
  PetscInt first;
  int count;
  HypRows left, right;
} Span;

HYP_INLINE void take_values(int width, const double *slots, const Span *span, int which, HypRows rows) {
  for (int i = 0; i < span->count; i++) {
    const double *slot = slots + (size_t)span->faces->slots[span->first + i][which] * width;
    for (int k = 0; k < width; k++) rows.values[k * HYP_BATCH + i] = slot[k];
  }
}

HYP_INLINE void give_flows(int width, double *slots, const Span *span, int which) {
  for (int i = 0; i < span->count; i++) {
    const double area = span->faces->areas[span->first + i] * (which ? 1 : -1);
    double *slot = slots + (size_t)span->faces->slots[span->first + i][which] * width;
    for (int k = 0; k < width; k++) slot[k] = area * span->left.values[k * HYP_BATCH + i];
  }
}

static void take_means(const HypVolumes *volumes, const Span *span, int which, HypRows rows) {
  for (int i = 0; i < span->count; i++) {
    const PetscInt cell = span->faces->slots[span->first + i][which] / volumes->geometry.sides;
    for (int k = 0; k < volumes->equation->width; k++) hyp_row(rows, k)[i] = hyp_row(volumes->primitive, k)[cell];
  }
}

static void mirror_velocities(int dimensions, const Span *span) {
  const HypRows normals = hyp_rows_from(span->faces->normals, span->first);
  for (int i = 0; i < span->count; i++) {
    double along = 0;
    for (int d = 0; d < dimensions; d++) along += hyp_row(normals, d)[i] * hyp_row(span->left, 1 + d)[i];
    for (int d = 0; d < dimensions; d++) hyp_row(span->right, 1 + d)[i] -= 2 * along * hyp_row(normals, d)[i];
  }
}

// Beyond an outflow lies the cell's mean: its slope would feed the waves that enter from downwind.
static void set_beyond(const HypVolumes *volumes, const Span *span) {
  const HypBoundaryKind kind = span->rim->boundary->kind;
  const HypRows from = kind == BOUNDARY_GIVEN ? hyp_rows_from(span->rim->beyond, span->first) : span->left;
  if (kind == BOUNDARY_OUTFLOW) {
    take_means(volumes, span, 0, span->right);
    return;
  }
  for (int k = 0; k < volumes->equation->width; k++)
    memcpy(hyp_row(span->right, k), hyp_row(from, k), (size_t)span->count * sizeof(double));
  if (kind == BOUNDARY_WALL && volumes->equation->system->flow) mirror_velocities(volumes->equation->dimensions, span);
}

// A mirror stops a flow, but advection's velocity is not the solution's to change.
static void solve(const HypVolumes *volumes, const Span *span, HypFlux kind, double time) {
  const HypSites sites = hyp_face_sites(span->faces, span->first, &time);
  if (span->rim) set_beyond(volumes, span);
  if (span->rim && span->rim->boundary->kind == BOUNDARY_WALL && !volumes->equation->system->flow)
    memset(span->left.values, 0, (size_t)span->count * sizeof(double));
  else
    hyp_flux_across(volumes->equation, kind, span->count, span->left, span->right, &sites);
}

static bool owns(const HypVolumes *volumes, PetscInt cell) {
  return cell >= volumes->mesh->cells.begin && cell < volumes->mesh->cells.end;
}

// With Rusanov's first-order flux on all its faces a cell stays physical, if the step is short enough.
static void use_first_order(const HypVolumes *volumes, const Span *span, double time, HypIncrements *added) {
  for (int i = 0; i < span->count; i++) {
    const PetscInt *slots = span->faces->slots[span->first + i], cell = slots[0] / volumes->geometry.sides;
    if (!volumes->troubled[cell] && (span->rim || !volumes->troubled[slots[1] / volumes->geometry.sides])) continue;
    const Span one = {span->faces, span->rim, span->first + i, 1, hyp_rows_from(span->left, i), span->right};
    take_means(volumes, &one, 0, one.left);
    if (!span->rim) take_means(volumes, &one, 1, one.right);
    solve(volumes, &one, FLUX_RUSANOV, time);
    added->fallbacks[FALLBACK_FLUX] += owns(volumes, cell);
  }
}

static void add_outflow(const HypVolumes *volumes, const Span *span) {
  for (int i = 0; i < span->count; i++) {
    if (!owns(volumes, span->faces->slots[span->first + i][0] / volumes->geometry.sides)) continue;
    for (int k = 0; k < volumes->equation->width; k++)
      span->rim->outflow[k] += span->faces->areas[span->first + i] * hyp_row(span->left, k)[i];
  }
}

HYP_INLINE void cross(int width, const HypVolumes *volumes, const HypFaces *faces, HypRim *rim, double time,
                      HypIncrements *added) {
  _Alignas(64) double left[HYP_BATCH_REALS], right[HYP_BATCH_REALS];
  for (PetscInt first = 0; first < faces->count; first += HYP_BATCH) {
    const Span span = {
        faces, rim, first, (int)PetscMin(faces->count - first, HYP_BATCH), {left, HYP_BATCH}, {right, HYP_BATCH}};
    take_values(width, volumes->slots, &span, 0, span.left);
    if (!rim) take_values(width, volumes->slots, &span, 1, span.right);
    solve(volumes, &span, volumes->settings->flux, time);
    if (volumes->careful) use_first_order(volumes, &span, time, added);
    give_flows(width, volumes->slots, &span, 0);
    if (rim)
      add_outflow(volumes, &span);
    else
      give_flows(width, volumes->slots, &span, 1);
  }
}

void hyp_volumes_fluxes(HypVolumes *volumes, double time, HypIncrements *added) {
  const int width = volumes->equation->width;
  AMR_FOR_WIDTH(width, cross, volumes, &volumes->geometry.inner, NULL, time, added)
  hyp_update_rims(&volumes->geometry, volumes->equation, time, &volumes->fault);
  for (int r = 0; r < volumes->geometry.rim_count; r++) {
    HypRim *rim = &volumes->geometry.rims[r];
    memset(rim->outflow, 0, sizeof rim->outflow);
    cross(width, volumes, &rim->faces, rim, time, added);
  }
}
