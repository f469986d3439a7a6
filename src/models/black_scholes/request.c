#include "models/black_scholes/request.h"

static bool read_surface(FoveaInput *input, int assets, BsSurface *surface) {
  static const int default_points[] = {101, 41, 11};
  const int counts =
      fovea_input_count(input, "surface.points") == 1 ? 1 : bs_count_per_asset(input, "surface.points", assets);
  double total = 1;
  for (int a = 0; a < 3; a++) {
    surface->points[a] = a >= assets ? 1
                         : counts    ? fovea_input_integer(input, "surface.points.%d", a % counts)
                                     : default_points[assets - 1];
    total *= (double)surface->points[a];
  }
  surface->requested = fovea_input_has(input, "surface");
  if (!surface->requested) return true;
  if (total > 1e6) fovea_input_error(input, "surface.points", "makes over a million; use 'fovea export --points'");
  bool good = total > 0 && total <= 1e6;
  for (int end = 0; end < 2; end++) {
    const char *key = end ? "surface.upper" : "surface.lower";
    if (!bs_count_per_asset(input, key, assets))
      good = BS_REFUSE(input, key, "is needed for a surface; give a spot for each asset");
  }
  for (int a = 0; a < assets && good; a++) {
    surface->lower[a] = fovea_input_real(input, "surface.lower.%d", a);
    surface->upper[a] = fovea_input_real(input, "surface.upper.%d", a);
    if (surface->upper[a] <= surface->lower[a])
      fovea_input_error(input, "surface.upper", "%g is not above surface.lower; raise it", surface->upper[a]);
    good = surface->upper[a] > surface->lower[a];
  }
  return good;
}

bool bs_read_request(FoveaInput *input, int assets, BsRequest *request) {
  for (int k = 0; k < fovea_input_count(input, "greeks"); k++) {
    const int choice = fovea_input_choice(input, "greeks.%d", k);
    request->wants_vega |= choice == 0;
    request->wants_rho |= choice == 1;
    request->wants_correlation |= choice == 2 && assets > 1;
  }
  return read_surface(input, assets, &request->surface);
}

void bs_surface_spots(const BsSurface *surface, int assets, const int64_t points[3], int64_t index, double spots[3]) {
  for (int a = 0; a < assets; index /= points[a++]) {
    const double share = points[a] > 1 ? (double)(index % points[a]) / (double)(points[a] - 1) : 0.5;
    spots[a] = surface->lower[a] + share * (surface->upper[a] - surface->lower[a]);
  }
}
