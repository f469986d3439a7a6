// Most of these are in Hairer, Norsett and Wanner, Solving Ordinary Differential Equations, volumes I and II.
#include "numerics/integrators/published.h"

#include <math.h>
#include <stddef.h>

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

const PublishedTableau *const published_tableaux[] = {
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
    &published_dop853,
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
