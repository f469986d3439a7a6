#include "models/hyperbolic/input/settings.h"

#define PLACE "x y z t"
#define BOUNDARIES "outflow wall periodic"

// clang-format off
#define STATE_KEYS(section, where)                                                                                     \
  {section ".u", FOVEA_KEY_FORMULA, "The unknown of advection, burgers or scalar" where, .variables = PLACE},          \
  {section ".density", FOVEA_KEY_FORMULA, "The gas's density" where, .variables = PLACE},                              \
  {section ".depth", FOVEA_KEY_FORMULA, "The water's depth" where, .variables = PLACE},                                \
  {section ".velocity", FOVEA_KEY_FORMULA, "The velocity of gas or water along each axis" where " Zero if left out.",  \
   .variables = PLACE, .list_depth = 1},                                                                               \
  {section ".pressure", FOVEA_KEY_FORMULA, "The gas's pressure" where, .variables = PLACE},                            \
  {section ".scalars", FOVEA_KEY_FORMULA, "Up to eight passive scalars, per unit mass" where, .variables = PLACE,      \
   .list_depth = 1}
// clang-format on

const FoveaKey hyp_keys[] = {
    {"equation.name", FOVEA_KEY_CHOICE, "The conservation law.", .required = true,
     .choices = "advection burgers scalar shallow-water euler"},
    {"equation.gamma", FOVEA_KEY_REAL, "For euler: the ratio of specific heats, above 1.", .fallback = "1.4"},
    {"equation.gravity", FOVEA_KEY_REAL, "For shallow-water: the acceleration of gravity.", .fallback = "9.81",
     .sign = FOVEA_POSITIVE},
    {"equation.velocity", FOVEA_KEY_FORMULA, "For advection: the velocity a along each axis, in u_t + div(a u) = 0.",
     .variables = PLACE, .list_depth = 1},
    {"equation.flux", FOVEA_KEY_FORMULA, "For scalar: the flux f along each axis, in u_t + div f = 0.",
     .variables = PLACE " u", .list_depth = 1},

    {"domain.lower", FOVEA_KEY_REAL, "The low corner of a box. Its length, 1 to 3, sets the dimensions.",
     .list_depth = 1},
    {"domain.upper", FOVEA_KEY_REAL, "The high corner.", .list_depth = 1},
    {"domain.boundary", FOVEA_KEY_CHOICE,
     "The condition on all sides. Or a section: of sides, and of the state beyond the sides that it does not name.",
     .choices = BOUNDARIES},
    STATE_KEYS("domain.boundary", ", beyond the sides that are not named."),
    {"domain.boundary.*", FOVEA_KEY_CHOICE,
     "The condition on one side: left or right (x), bottom or top (y), back or front (z); or a physical name of "
     "mesh.file. Or a section that gives the state beyond it.",
     .choices = BOUNDARIES},
    STATE_KEYS("domain.boundary.*", ", beyond that side."),
    STATE_KEYS("initial", ", at the start."),

    {"source.u", FOVEA_KEY_FORMULA, "The rate at which u is added.", .variables = HYP_SOURCE_VARIABLES},
    {"source.mass", FOVEA_KEY_FORMULA, "The rate at which density or depth is added.",
     .variables = HYP_SOURCE_VARIABLES},
    {"source.momentum", FOVEA_KEY_FORMULA, "The force per volume along each axis.", .variables = HYP_SOURCE_VARIABLES,
     .list_depth = 1},
    {"source.energy", FOVEA_KEY_FORMULA, "The power per volume, the work of source.momentum included.",
     .variables = HYP_SOURCE_VARIABLES},
    {"source.scalars", FOVEA_KEY_FORMULA, "The rate at which density times each passive scalar is added.",
     .variables = HYP_SOURCE_VARIABLES, .list_depth = 1},

    {"end_time", FOVEA_KEY_REAL, "When the run ends.", .required = true, .resumable = true, .sign = FOVEA_POSITIVE},
    {"probes", FOVEA_KEY_REAL, "Points at which the primitive variables are reported.", .list_depth = 2},

    {"mesh.file", FOVEA_KEY_FILE,
     "In place of a box: a Gmsh file of triangles, quadrilaterals or tetrahedra (2.2 or 4.1, text or binary)."},
    {"mesh.refinements", FOVEA_KEY_INTEGER,
     "How often the file's cells are halved in size. Left out, it follows from accuracy.", .least = 0, .most = 15},
    {"mesh.cells", FOVEA_KEY_INTEGER,
     "Cells of the finest level, were it to cover the domain: one count for each axis, or one for all. Left out, they "
     "follow from accuracy.",
     .sign = FOVEA_POSITIVE, .list_depth = 1},
    {"mesh.adaptive", FOVEA_KEY_FLAG, "Whether to coarsen the mesh where the solution is smooth.", .fallback = "true"},
    {"mesh.levels", FOVEA_KEY_INTEGER,
     "Levels, each twice as fine as the last. By default as many as leave 64 cells (16 in 3-D) along the longest axis.",
     .least = 1, .most = 24},
    {"mesh.threshold", FOVEA_KEY_REAL,
     "A level is refined where a wavelet detail exceeds this share of its variable's size. By default it falls as the "
     "cells grow in number.",
     .sign = FOVEA_NOT_NEGATIVE},

    {"solver.method", FOVEA_KEY_CHOICE,
     "The method of solution. The last two are for 1-D, and random-choice for laws of one variable.",
     .fallback = "finite-volume", .choices = "finite-volume collocation random-choice"},
    {"solver.flux", FOVEA_KEY_CHOICE,
     "The numerical flux; the last two are for laws of one variable. By default godunov for those, and else hllc.",
     .choices = "hllc roe rusanov godunov engquist-osher"},
    {"solver.limiter", FOVEA_KEY_CHOICE, "The slope limiter. By default minmod for the equation scalar, and else mc.",
     .choices = "minmod van-leer mc smart"},
    {"solver.stepper", FOVEA_KEY_CHOICE,
     "The time stepper: MUSCL-Hancock, or TVD Runge-Kutta of order 2 or 3. By default hancock, or rk3 for collocation.",
     .choices = "hancock rk2 rk3"},
    {"solver.cfl", FOVEA_KEY_REAL,
     "The Courant number, summed over the axes; at most 1, or 1/3 with smart. By default 0.9 for hancock, 0.5 for "
     "Runge-Kutta and 0.3 with smart.",
     .sign = FOVEA_POSITIVE},
    {NULL},
};
