#include "numerics/integrators/catalogue.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

// A Runge-Kutta method that is known by its numbers, not by a rule. Most are in Hairer, Norsett and Wanner, Solving
// Ordinary Differential Equations, volumes I and II.
typedef struct {
  const char *name, *title;
  int stages;
  const double *a; // the rows one after another, up to the diagonal and, if `implicit`, with it
  const double *b, *c, *b_hat;
  int dense_degree, dense_stages; // dense_stages is 0 if it equals `stages`
  const double *dense;
  bool implicit;
} PublishedTableau;

#define ROWS(...) ((const double[]){__VA_ARGS__})
#define METHOD(...) (&(const PublishedTableau){__VA_ARGS__})

// 1 - 1/sqrt(2), sqrt(2)/4, and the root of 6 x^3 - 18 x^2 + 9 x - 1 that gives L-stability.
#define D2 0.29289321881345247560
#define W2 0.35355339059327376220
#define D3 0.43586652150845899942
#define FIRST3 ((-6 * D3 * D3 + 16 * D3 - 1) / 4)
#define SECOND3 ((6 * D3 * D3 - 20 * D3 + 5) / 4)

// clang-format off
static const double fehlberg_a[] = {
    1. / 4,
    3. / 32, 9. / 32,
    1932. / 2197, -7200. / 2197, 7296. / 2197,
    439. / 216, -8, 3680. / 513, -845. / 4104,
    -8. / 27, 2, -3544. / 2565, 1859. / 4104, -11. / 40};
static const double fehlberg_c[] = {0, 1. / 4, 3. / 8, 12. / 13, 1, 1. / 2};
static const double fehlberg_4[] = {25. / 216, 0, 1408. / 2565, 2197. / 4104, -1. / 5, 0};
static const double fehlberg_5[] = {16. / 135, 0, 6656. / 12825, 28561. / 56430, -9. / 50, 2. / 55};

// Dormand and Prince's method of order 8, with the estimator of order 5 and the dense output of order 7 from Hairer,
// Norsett and Wanner, Solving Ordinary Differential Equations I. Stage 13 is the slope at the step's end.
static const double dop853_a[] = {
    0.05260015195876773,
    0.0197250569845379, 0.0591751709536137,
    0.02958758547680685, 0, 0.08876275643042054,
    0.2413651341592667, 0, -0.8845494793282861, 0.924834003261792,
    0.037037037037037035, 0, 0, 0.17082860872947386, 0.12546768756682242,
    0.037109375, 0, 0, 0.17025221101954405, 0.06021653898045596, -0.017578125,
    0.03709200011850479, 0, 0, 0.17038392571223998, 0.10726203044637328, -0.015319437748624402, 0.008273789163814023,
    0.6241109587160757, 0, 0, -3.3608926294469414, -0.868219346841726, 27.59209969944671, 20.154067550477894,
    -43.48988418106996,
    0.47766253643826434, 0, 0, -2.4881146199716677, -0.590290826836843, 21.230051448181193, 15.279233632882423,
    -33.28821096898486, -0.020331201708508627,
    -0.9371424300859873, 0, 0, 5.186372428844064, 1.0914373489967295, -8.149787010746927, -18.52006565999696,
    22.739487099350505, 2.4936055526796523, -3.0467644718982196,
    2.273310147516538, 0, 0, -10.53449546673725, -2.0008720582248625, -17.9589318631188, 27.94888452941996,
    -2.8589982771350235, -8.87285693353063, 12.360567175794303, 0.6433927460157636,
    0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585, 0.3111643669578199,
    -0.1521609496625161, 0.20136540080403034, 0.04471061572777259,
    0.056167502283047954, 0, 0, 0, 0, 0, 0.25350021021662483, -0.2462390374708025, -0.12419142326381637,
    0.15329179827876568, 0.00820105229563469, 0.007567897660545699, -0.008298,
    0.03183464816350214, 0, 0, 0, 0, 0.028300909672366776, 0.053541988307438566, -0.05492374857139099, 0, 0,
    -0.00010834732869724932, 0.0003825710908356584, -0.00034046500868740456, 0.1413124436746325,
    -0.42889630158379194, 0, 0, 0, 0, -4.697621415361164, 7.683421196062599, 4.06898981839711, 0.3567271874552811, 0, 0,
    0, -0.0013990241651590145, 2.9475147891527724, -9.15095847217987,
};
static const double dop853_b[] = {
    0.054293734116568765, 0, 0, 0, 0, 4.450312892752409, 1.8915178993145003, -5.801203960010585, 0.3111643669578199,
    -0.1521609496625161, 0.20136540080403034, 0.04471061572777259,
};
static const double dop853_c[] = {
    0, 0.05260015195876773, 0.0789002279381516, 0.1183503419072274, 0.2816496580927726, 0.3333333333333333, 0.25,
    0.3076923076923077, 0.6512820512820513, 0.6, 0.8571428571428571, 1.0, 1.0, 0.1, 0.2, 0.7777777777777778,
};
static const double dop853_b_hat[] = {
    0.04117368912237389, 0, 0, 0, 0, 5.675469339128614, 2.3872768489717506, -7.465581142465571, 0.6614932157077935,
    -0.48634006837553356, 0.11944219431891463, 0.06706592359165889,
};
static const double dop853_dense[] = {
    1.0, -10.266057073759308, 48.161850968566455, -114.93304874997833, 147.46446875669767, -97.06685363011368,
    25.69393346270375,
    0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0,
    0, 0, 0, 0, 0, 0, 0,
    0, 13.917653631776606, -154.78787266663718, 522.921908960822, -456.2591884020879, -75.5319373213575,
    154.18974869023643,
    0, 2.605603751993609, -21.62282238462651, 2.5351820289667772, 292.25417465990404, -505.40999933296894,
    231.5293791760455,
    0, -15.018944223519686, 160.09447708973047, -474.3071826037643, 135.96036916173836, 545.1091945264187,
    -357.6391179106141,
    0, 3.050527683318488, -38.54396729189063, 174.47140009219885, -337.05134702387716, 291.7898750908326,
    -93.40532418362432,
    0, -1.3278744327655212, 16.661770430049543, -74.44027814126304, 140.75210016191608, -119.2562021040512,
    37.45832313645163,
    0, 2.844533632672879, -36.558295489910115, 170.69007169147514, -345.9748485480496, 313.299553623578,
    -104.0996495089623,
    0, 0.7657106259527865, -9.906995535619368, 46.8029919188744, -96.5198694669957, 88.74316650017616,
    -29.8402934266605,
    0, -1.0889903364513334, 14.097013042320002, -66.68230591294363, 137.96299063474373, -127.82216401767991,
    43.53345659001114,
    0, 18.148505520854727, -127.63310949253875, 357.3419516129657, -500.7031507909224, 349.17035710882897,
    -96.32455395918828,
    0, -9.194632392478356, 93.3567459327894, -282.6272618704363, 361.14007718803333, -201.85219053352347,
    39.17726167561544,
    0, -4.436036387594894, 56.68120539776666, -261.7734290269171, 520.9742236688994, -461.1727999101397,
    149.72683625798564,
};

static const PublishedTableau *const published_tableaux[] = {
    METHOD("euler", "Euler", 1, NULL, ROWS(1), ROWS(0), NULL, 1, 0, ROWS(1)),
    METHOD("midpoint", "Explicit midpoint rule", 2, ROWS(0.5), ROWS(0, 1), ROWS(0, 0.5), ROWS(1, 0),
           2, 0, ROWS(1, -1, 0, 1)),
    METHOD("heun", "Heun", 2, ROWS(1), ROWS(0.5, 0.5), ROWS(0, 1), ROWS(1, 0), 2, 0, ROWS(1, -0.5, 0, 0.5)),
    METHOD("ralston", "Ralston", 2, ROWS(2. / 3), ROWS(0.25, 0.75), ROWS(0, 2. / 3), ROWS(1, 0),
           2, 0, ROWS(1, -0.75, 0, 0.75)),
    METHOD("kutta3", "Kutta's third-order method", 3, ROWS(0.5, -1, 2), ROWS(1. / 6, 2. / 3, 1. / 6), ROWS(0, 0.5, 1),
           ROWS(0, 1, 0)),
    METHOD("ssprk3", "Shu-Osher, strong-stability-preserving", 3, ROWS(1, 0.25, 0.25), ROWS(1. / 6, 1. / 6, 2. / 3),
           ROWS(0, 1, 0.5), ROWS(0.5, 0.5, 0)),
    METHOD("rk4", "Classical Runge-Kutta", 4, ROWS(0.5, 0, 0.5, 0, 0, 1), ROWS(1. / 6, 1. / 3, 1. / 3, 1. / 6),
           ROWS(0, 0.5, 0.5, 1), NULL, 3, 0, ROWS(1, -1.5, 2. / 3, 0, 1, -2. / 3, 0, 1, -2. / 3, 0, -0.5, 2. / 3)),
    METHOD("rk38", "Kutta's 3/8 rule", 4, ROWS(1. / 3, -1. / 3, 1, 1, -1, 1), ROWS(1. / 8, 3. / 8, 3. / 8, 1. / 8),
           ROWS(0, 1. / 3, 2. / 3, 1)),
    METHOD("rk23", "The 2(3) pair on the nodes 0, 2/3, 2/3", 3, ROWS(2. / 3, 0, 2. / 3), ROWS(1. / 4, 3. / 8, 3. / 8),
           ROWS(0, 2. / 3, 2. / 3), ROWS(1. / 4, 3. / 4, 0)),
    METHOD("bogacki-shampine", "Bogacki-Shampine 3(2)", 4, ROWS(0.5, 0, 0.75, 2. / 9, 1. / 3, 4. / 9),
           ROWS(2. / 9, 1. / 3, 4. / 9, 0), ROWS(0, 0.5, 0.75, 1), ROWS(7. / 24, 1. / 4, 1. / 3, 1. / 8),
           3, 0, ROWS(1, -4. / 3, 5. / 9, 0, 1, -2. / 3, 0, 4. / 3, -8. / 9, 0, -1, 1)),
    METHOD("fehlberg4", "Fehlberg 4(5)", 6, fehlberg_a, fehlberg_4, fehlberg_c, fehlberg_5),
    METHOD("fehlberg5", "Fehlberg 5(4)", 6, fehlberg_a, fehlberg_5, fehlberg_c, fehlberg_4),
    METHOD("cash-karp", "Cash-Karp 5(4)", 6,
           ROWS(1. / 5,
                3. / 40, 9. / 40,
                3. / 10, -9. / 10, 6. / 5,
                -11. / 54, 5. / 2, -70. / 27, 35. / 27,
                1631. / 55296, 175. / 512, 575. / 13824, 44275. / 110592, 253. / 4096),
           ROWS(37. / 378, 0, 250. / 621, 125. / 594, 0, 512. / 1771), ROWS(0, 0.2, 0.3, 0.6, 1, 0.875),
           ROWS(2825. / 27648, 0, 18575. / 48384, 13525. / 55296, 277. / 14336, 1. / 4)),
    METHOD("dormand-prince", "Dormand-Prince 5(4)", 7,
           ROWS(1. / 5,
                3. / 40, 9. / 40,
                44. / 45, -56. / 15, 32. / 9,
                19372. / 6561, -25360. / 2187, 64448. / 6561, -212. / 729,
                9017. / 3168, -355. / 33, 46732. / 5247, 49. / 176, -5103. / 18656,
                35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84),
           ROWS(35. / 384, 0, 500. / 1113, 125. / 192, -2187. / 6784, 11. / 84, 0), ROWS(0, 0.2, 0.3, 0.8, 8. / 9, 1, 1),
           ROWS(5179. / 57600, 0, 7571. / 16695, 393. / 640, -92097. / 339200, 187. / 2100, 1. / 40), 4, 0,
           ROWS(1, -8048581381. / 2820520608, 8663915743. / 2820520608, -12715105075. / 11282082432,
                0, 0, 0, 0,
                0, 131558114200. / 32700410799, -68118460800. / 10900136933, 87487479700. / 32700410799,
                0, -1754552775. / 470086768, 14199869525. / 1410260304, -10690763975. / 1880347072,
                0, 127303824393. / 49829197408, -318862633887. / 49829197408, 701980252875. / 199316789632,
                0, -282668133. / 205662961, 2019193451. / 616988883, -1453857185. / 822651844,
                0, 40617522. / 29380423, -110615467. / 29380423, 69997945. / 29380423)),
    METHOD("dop853", "Dormand-Prince 8(5)", 12, dop853_a, dop853_b, dop853_c, dop853_b_hat, 7, 16, dop853_dense),
    METHOD("backward-euler", "Backward Euler", 1, ROWS(1), ROWS(1), ROWS(1), NULL, 1, 0, ROWS(1), true),
    METHOD("implicit-midpoint", "Implicit midpoint rule", 1, ROWS(0.5), ROWS(1), ROWS(0.5), NULL, 1, 0, ROWS(1), true),
    METHOD("trapezoidal", "Trapezoidal rule", 2, ROWS(0, 0.5, 0.5), ROWS(0.5, 0.5), ROWS(0, 1), NULL,
           2, 0, ROWS(1, -0.5, 0, 0.5), true),
    METHOD("dirk2", "TR-BDF2 with gamma = 1/2", 3, ROWS(0, 0.25, 0.25, 1. / 3, 1. / 3, 1. / 3),
           ROWS(1. / 3, 1. / 3, 1. / 3), ROWS(0, 0.5, 1), ROWS(1. / 6, 2. / 3, 1. / 6), .implicit = true),
    METHOD("tr-bdf2", "TR-BDF2 with gamma = 2 - sqrt(2)", 3, ROWS(0, D2, D2, W2, W2, D2), ROWS(W2, W2, D2),
           ROWS(0, 2 * D2, 1), ROWS((1 - W2) / 3, (3 * W2 + 1) / 3, D2 / 3), .implicit = true),
    METHOD("sdirk2", "Alexander's SDIRK of order 2", 2, ROWS(D2, M_SQRT1_2, D2), ROWS(M_SQRT1_2, D2), ROWS(D2, 1),
           .implicit = true),
    METHOD("sdirk3", "Alexander's SDIRK of order 3", 3, ROWS(D3, (1 - D3) / 2, D3, FIRST3, SECOND3, D3),
           ROWS(FIRST3, SECOND3, D3), ROWS(D3, (1 + D3) / 2, 1), ROWS(D3 / (1 - D3), (1 - 2 * D3) / (1 - D3), 0),
           .implicit = true),
    METHOD("sdirk4", "Hairer and Wanner's SDIRK 4(3)", 5,
           ROWS(1. / 4,
                1. / 2, 1. / 4,
                17. / 50, -1. / 25, 1. / 4,
                371. / 1360, -137. / 2720, 15. / 544, 1. / 4,
                25. / 24, -49. / 48, 125. / 16, -85. / 12, 1. / 4),
           ROWS(25. / 24, -49. / 48, 125. / 16, -85. / 12, 1. / 4), ROWS(0.25, 0.75, 0.55, 0.5, 1),
           ROWS(59. / 48, -17. / 96, 225. / 32, -85. / 12, 0), 4, 0,
           ROWS(11. / 3, -463. / 72, 217. / 36, -20. / 9,
                11. / 2, -385. / 16, 661. / 24, -10,
                -125. / 18, 20125. / 432, -8875. / 216, 250. / 27,
                0, -85. / 4, 85. / 6, 0,
                -11. / 9, 557. / 108, -359. / 54, 80. / 27),
           true),
    NULL,
};
// clang-format on

typedef struct {
  const char *name, *title;
  bool is_multistep;
  int family, least;
} Family;

static const Family families[] = {
    {"gauss", "Gauss", false, TABLEAU_GAUSS, 1},
    {"radau-ia", "Radau IA", false, TABLEAU_RADAU_IA, 1},
    {"radau-iia", "Radau IIA", false, TABLEAU_RADAU_IIA, 1},
    {"lobatto-iiia", "Lobatto IIIA", false, TABLEAU_LOBATTO_IIIA, 2},
    {"lobatto-iiib", "Lobatto IIIB", false, TABLEAU_LOBATTO_IIIB, 2},
    {"lobatto-iiic", "Lobatto IIIC", false, TABLEAU_LOBATTO_IIIC, 2},
    {"ab", "Adams-Bashforth", true, MULTISTEP_ADAMS_BASHFORTH, 1},
    {"am", "Adams-Moulton", true, MULTISTEP_ADAMS_MOULTON, 1},
    {"bdf", "BDF", true, MULTISTEP_BDF, 1},
    {"nystrom", "Nystrom", true, MULTISTEP_NYSTROM, 2},
    {"milne-simpson", "Milne-Simpson", true, MULTISTEP_MILNE_SIMPSON, 2},
};

// Other names in common use, and the catalogue's own.
static const char *const aliases[][2] = {
    {"forward-euler", "euler"},
    {"explicit-euler", "euler"},
    {"implicit-euler", "backward-euler"},
    {"rk2", "midpoint"},
    {"rk2-midpoint", "midpoint"},
    {"rk3", "kutta3"},
    {"bs3", "bogacki-shampine"},
    {"fehlberg", "fehlberg4"},
    {"fehlberg45", "fehlberg4"},
    {"rkf45", "fehlberg4"},
    {"dopri5", "dormand-prince"},
    {"rk45", "dormand-prince"},
    {"crank-nicolson", "trapezoidal"},
    {"trapezoid", "trapezoidal"},
    {"dirk", "dirk2"},
    {"radau", "radau-iia3"},
    {"radau5", "radau-iia3"},
    {"simpson", "milne-simpson2"},
    {"leapfrog", "nystrom2"},
};

// What follows `known` at the start of `name`, or NULL. Only letters and digits count.
static const char *after(const char *name, const char *known) {
  for (;; name++, known++) {
    name += strspn(name, "-_ ()");
    known += strspn(known, "-_ ()");
    if (!*known) return name;
    if (tolower((unsigned char)*name) != tolower((unsigned char)*known)) return NULL;
  }
}

static bool is_named(const char *name, const char *known) {
  const char *rest = after(name, known);
  return rest && !*rest;
}

static void unpack(const PublishedTableau *published, Tableau *tableau) {
  const int rows = published->dense_stages ? published->dense_stages : published->stages;
  const double *a = published->a;
  *tableau = (Tableau){published->stages, .embedded = published->b_hat != NULL, .dense_degree = published->dense_degree,
                       .dense_stages = published->dense_degree ? rows : 0};
  for (int i = 0; i < rows; i++) {
    tableau->c[i] = published->c[i];
    for (int j = 0; j < i + published->implicit; j++) tableau->a[i][j] = *a++;
    for (int m = 0; m < tableau->dense_degree; m++)
      tableau->dense[i][m] = published->dense[i * tableau->dense_degree + m];
  }
  memcpy(tableau->b, published->b, tableau->stages * sizeof(double));
  if (published->b_hat) memcpy(tableau->b_hat, published->b_hat, tableau->stages * sizeof(double));
}

static bool find_in_family(const char *name, const Family *family, Integrator *integrator) {
  const char *number = after(name, family->title) ? after(name, family->title) : after(name, family->name);
  if (!number || !isdigit((unsigned char)*number)) return false;
  char *end;
  const long count = strtol(number, &end, 10);
  if (*end || count < family->least ||
      count > (family->is_multistep ? (int)MULTISTEP_MAX_STEPS : (int)TABLEAU_MAX_STAGES))
    return false;
  *integrator = (Integrator){.is_multistep = family->is_multistep};
  snprintf(integrator->name, sizeof integrator->name, "%s%ld", family->name, count);
  snprintf(integrator->title, sizeof integrator->title, "%s, %ld %s%s", family->title, count,
           family->is_multistep ? "step" : "stage", count > 1 ? "s" : "");
  if (family->is_multistep)
    integrator->multistep = multistep_of_family(family->family, (int)count);
  else
    tableau_of_family(family->family, (int)count, &integrator->tableau);
  return true;
}

bool integrator_find(const char *name, Integrator *integrator) {
  for (size_t i = 0; i < sizeof aliases / sizeof *aliases; i++)
    if (is_named(name, aliases[i][0])) name = aliases[i][1];
  for (const PublishedTableau *const *published = published_tableaux; *published; published++) {
    if (!is_named(name, (*published)->name)) continue;
    *integrator = (Integrator){.is_multistep = false};
    snprintf(integrator->name, sizeof integrator->name, "%s", (*published)->name);
    snprintf(integrator->title, sizeof integrator->title, "%s", (*published)->title);
    unpack(*published, &integrator->tableau);
    return true;
  }
  for (size_t i = 0; i < sizeof families / sizeof *families; i++)
    if (find_in_family(name, &families[i], integrator)) return true;
  return false;
}
