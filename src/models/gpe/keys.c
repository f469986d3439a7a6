#include "models/gpe/settings.h"

// clang-format off
const FoveaKey gpe_keys[] = {
  {"domain.lower", FOVEA_KEY_REAL, "The low corner of the periodic box. Its length, 1 to 3, sets the dimensions.", .required = true, .list_depth = 1},
  {"domain.upper", FOVEA_KEY_REAL, "The high corner.", .required = true, .list_depth = 1},
  {"grid.points", FOVEA_KEY_INTEGER, "The samples along each axis, or one number for all. Any numbers work; products of small primes are fastest.",
   .least = 2, .most = LONGEST_AXIS, .list_depth = 1},
  SPECTRAL_DISTRIBUTE_KEY,

  {"potential", FOVEA_KEY_FORMULA, "The potential V. Here and below, a list has an item for each component, and one item stands for all.",
   .fallback = "0", .list_depth = 1, .variables = "x y z t"},
  {"interaction", FOVEA_KEY_FORMULA, "The strength g, negative for attraction; for several components the symmetric coupling matrix, row by row.",
   .fallback = "0", .list_depth = 2, .variables = "t"},
  {"rotation", FOVEA_KEY_FORMULA, "The angular velocity of the frame about the z axis, anticlockwise. Potential and results are in that frame.",
   .fallback = "0", .variables = "t"},
  {"damping", FOVEA_KEY_REAL, "The dimensionless rate gamma at which the condensate relaxes to lower energy.", .fallback = "0", .sign = FOVEA_NOT_NEGATIVE},
  {"chemical_potential", FOVEA_KEY_REAL, "That of a reservoir, towards which damping makes the norm grow or fall. Without it, damping keeps each norm.",
   .list_depth = 1},
  {"mass", FOVEA_KEY_REAL, "The mass m in the kinetic term -laplacian / (2 m).", .fallback = "1", .sign = FOVEA_POSITIVE, .list_depth = 1},
  {"norm", FOVEA_KEY_REAL, "The integral of each component's density. Without it, a ground state has 1, and any other start is left as it is.",
   .sign = FOVEA_POSITIVE, .list_depth = 1},

  {"initial", FOVEA_KEY_CHOICE, "ground-state, which is the default. Or a section: with neither density nor run, it too starts from the ground state.",
   .choices = "ground-state"},
  {"initial.density", FOVEA_KEY_FORMULA, "The density at the start.", .list_depth = 1, .variables = "x y z"},
  {"initial.run", FOVEA_KEY_RUN, "Another run on the same domain, whose last snapshot is the start. Its grid may differ."},
  {"initial.phase", FOVEA_KEY_FORMULA, "A phase in radians to add to any start. k*x gives each particle the momentum k.", .list_depth = 1, .variables = "x y z"},

  {"ground_state.potential", FOVEA_KEY_FORMULA, "The potential while the ground state is found, if not that of the run at t = 0.", .list_depth = 1, .variables = "x y z t"},
  {"ground_state.interaction", FOVEA_KEY_FORMULA, "Likewise, the interaction.", .list_depth = 2, .variables = "t"},
  {"ground_state.rotation", FOVEA_KEY_FORMULA, "Likewise, the rotation.", .variables = "t"},
  {"ground_state.tolerance", FOVEA_KEY_REAL, "The residual to reach: the L2 norm of (H - mu) psi over that of psi, in each component. "
   "With grid.points and no accuracy, it is 1e-9 if not given.", .sign = FOVEA_POSITIVE},
  {"ground_state.max_iterations", FOVEA_KEY_INTEGER, "The run fails if the search needs more iterations than this.", .fallback = "100000",
   .resumable = true, .sign = FOVEA_POSITIVE},
  {"ground_state.starts", FOVEA_KEY_INTEGER, "How many guesses to relax, of which the lowest goes on. If not given: 8 with rotation, "
   "one more than the dimensions with immiscible components, and else 1.", .least = 1, .most = 1000},
  {"ground_state.guess.density", FOVEA_KEY_FORMULA, "A density to start the search from, in place of its own guesses.", .list_depth = 1, .variables = "x y z"},
  {"ground_state.guess.run", FOVEA_KEY_RUN, "Another run on the same domain, whose last snapshot starts the search."},
  {"ground_state.guess.phase", FOVEA_KEY_FORMULA, "A phase to add to the guess, such as atan2(y, x) for one vortex. The search then adds no vortices.",
   .list_depth = 1, .variables = "x y z"},

  {"end_time", FOVEA_KEY_REAL, "When the run ends. Without it, the run ends at the ground state.", .resumable = true, .sign = FOVEA_NOT_NEGATIVE},
  {"solver.stepper", FOVEA_KEY_CHOICE, "The stepper. erk54 is Runge-Kutta 5(4) in the interaction picture.", .fallback = "erk54",
   .choices = "erk54 etd4 erk43 rk4 split-step"},
  {"solver.method", FOVEA_KEY_ALIAS, "solver.stepper"},
  {"solver.tolerance", FOVEA_KEY_REAL, "The relative L2 error allowed in one step; that of the final field is often 1 to 100 times more. "
   "With grid.points and no accuracy, it is 1e-8 if not given.", .least = 1e-14, .most = 0.1},
  {"solver.step", FOVEA_KEY_REAL, "A fixed step in place of a tolerance. Steps are shortened evenly to land on snapshots.", .sign = FOVEA_POSITIVE},
  {"solver.min_step", FOVEA_KEY_REAL, "The run fails if it needs a shorter step than this, which is 1e-9 of end_time if not given.",
   .resumable = true, .sign = FOVEA_POSITIVE},

  {"accuracy", FOVEA_KEY_REAL, "The relative L2 error allowed in the final complex field, up to a ground state's constant phase; points and tolerances "
   "follow from it. Without grid.points, it is 1e-4 if not given.", .resumable = true, .least = 1e-12, .most = 0.5},
  SPECTRAL_RUNGS_KEY,
  {NULL},
};
// clang-format on
