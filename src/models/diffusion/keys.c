#include "models/common/integrator_input.h"
#include "models/diffusion/settings.h"

#define PLACE "x y z t"
#define STATE PLACE " u1 u2 u3 u4 u5 u6 u7 u8 u"
#define SURFACE PLACE " nx ny nz none"

// clang-format off
#define CONDITION_KEYS(section, where)                                                                                 \
  {section ".value", FOVEA_KEY_FORMULA, "The value of u" where ". Here and in the next three, a list has an item for " \
   "each species, and the item none leaves that species to another key.", .variables = SURFACE, .list_depth = 1},      \
  {section ".flux", FOVEA_KEY_FORMULA, "What diffuses in" where ": diffusivity du/dn, with n = (nx, ny, nz) pointing " \
   "out.", .variables = SURFACE, .list_depth = 1},                                                                     \
  {section ".robin.transfer", FOVEA_KEY_FORMULA, "The h in diffusivity du/dn = flux + h (ambient - u)" where ".",      \
   .variables = SURFACE, .list_depth = 1},                                                                             \
  {section ".robin.ambient", FOVEA_KEY_FORMULA, "The ambient value in that condition. Zero if left out.",              \
   .variables = SURFACE, .list_depth = 1}
// clang-format on

const FoveaKey diffusion_keys[] = {
    {"domain.lower", FOVEA_KEY_REAL, "The low corner of a box. Its length, 1 to 3, sets the dimensions.",
     .list_depth = 1},
    {"domain.upper", FOVEA_KEY_REAL, "The high corner.", .list_depth = 1},
    {"domain.boundary", FOVEA_KEY_CHOICE,
     "The condition on all sides. Or a section: of sides, and of the condition on the sides that it does not name.",
     .choices = "periodic insulated"},
    CONDITION_KEYS("domain.boundary", " on the sides that are not named"),
    {"domain.boundary.*", FOVEA_KEY_CHOICE,
     "The condition on one side of a box, left or right (x), bottom or top (y), back or front (z); or on the part of a "
     "mesh's boundary that has this physical name. Or a section that gives it.",
     .choices = "periodic insulated"},
    CONDITION_KEYS("domain.boundary.*", " on that side"),

    {"diffusivity", FOVEA_KEY_FORMULA,
     "The D in u_t + div(velocity u) = div(D grad u) + source. A list here, or in source or initial, has an item for "
     "each of up to 8 species.",
     .required = true, .variables = PLACE, .list_depth = 1},
    {"velocity", FOVEA_KEY_FORMULA, "The velocity that carries all species, along each axis. Zero if left out.",
     .variables = PLACE, .list_depth = 1},
    {"source", FOVEA_KEY_FORMULA, "The rate at which u is added, reactions included. Zero if left out.",
     .variables = STATE, .list_depth = 1},
    {"initial", FOVEA_KEY_FORMULA,
     "u at t = 0. In a steady problem it is optional: the first guess, and the mean if only fluxes are given.",
     .variables = PLACE, .list_depth = 1},
    {"end_time", FOVEA_KEY_REAL, "When the run ends. Left out, the problem is steady.", .resumable = true,
     .sign = FOVEA_POSITIVE},
    {"probes", FOVEA_KEY_REAL, "Points at which u is reported.", .list_depth = 2},

    {"mesh.cells", FOVEA_KEY_INTEGER,
     "Equal cells along each axis of a box; u lives at their corners. Left out, they follow from accuracy.", .least = 2,
     .most = 1e9, .list_depth = 1},
    {"mesh.file", FOVEA_KEY_FILE,
     "In place of a box: a Gmsh file of triangles, quadrilaterals or tetrahedra (2.2 or 4.1, text or binary)."},
    {"mesh.refinements", FOVEA_KEY_INTEGER,
     "How often the file's cells are halved in size. Left out, it follows from accuracy.", .least = 0, .most = 15},

    {"solver.stencil", FOVEA_KEY_CHOICE,
     "In a box: five-point (three points in 1-D, seven in 3-D) and nine-point are of second order, and mehrstellen of "
     "fourth. By default mehrstellen, unless the data jump, advection is upwind or the stepper is explicit.",
     .choices = "five-point nine-point mehrstellen seven-point"},
    {"solver.advection", FOVEA_KEY_CHOICE,
     "In a box: central, of the stencil's order, or upwind, of first order. By default central.",
     .choices = "central upwind"},
    {"solver.elements", FOVEA_KEY_CHOICE, "On a mesh: the finite elements. By default quadratic.",
     .choices = "linear quadratic"},
    {"solver.linear", FOVEA_KEY_CHOICE,
     "How linear systems are solved. Multigrid is geometric in a box and algebraic on a mesh, and gives way to "
     "direct if it fails.",
     .fallback = "multigrid", .choices = "multigrid direct"},
    {"solver.stepper", FOVEA_KEY_TEXT,
     "The time stepper. By default bdf, of variable step and order. Also crank-nicolson, crandall, "
     "and all of the ode app: " INTEGRATOR_NAMES "; " IVP_NAMES "."},
    {"solver.method", FOVEA_KEY_ALIAS, "solver.stepper"},
    INTEGRATOR_KEYS("solver."),
    {"solver.step", FOVEA_KEY_REAL,
     "A fixed step in place of a tolerance. Steps are shortened evenly to land on snapshots.", .sign = FOVEA_POSITIVE},
    {"solver.doubling", FOVEA_KEY_FLAG, "Whether a Runge-Kutta step is two half steps, checked against a whole one."},
    {"solver.tolerance", FOVEA_KEY_REAL,
     "The largest absolute error allowed in one time step, or in the solution of a steady problem's equations. Left "
     "out, it follows from accuracy; or on a fixed mesh it is 1e-8 of the largest u so far, and 1e-11 of it if steady.",
     .sign = FOVEA_POSITIVE},
    {"accuracy", FOVEA_KEY_REAL,
     "The largest absolute error that you can accept in the final u, anywhere. Settings that you leave out are refined "
     "until it is met. With no resolution given either, it is 1e-5.",
     .sign = FOVEA_POSITIVE, .resumable = true},
    {NULL},
};
