// The operations and functions of a formula, and their values.
#include "formula/expression.h"

#include <math.h>

static double sech(double x) { return 1 / cosh(x); }
double signum(double x) { return x > 0 ? 1 : x < 0 ? -1 : x; }

const Function formula_functions[] = {
    {"if", OP_IF},
    {"min", OP_MIN},
    {"max", OP_MAX},
    {"abs", OP_ABS},
    {"sqrt", OP_SQRT},
    {"pow", OP_POWER},
    {"mod", OP_MOD},
    {"atan2", OP_ATAN2},
    {"hypot", OP_HYPOT},
    {"sin", OP_CALL, sin, "cos(a)"},
    {"cos", OP_CALL, cos, "-sin(a)"},
    {"tan", OP_CALL, tan, "1 + f^2"},
    {"asin", OP_CALL, asin, "1 / sqrt(1 - a^2)"},
    {"acos", OP_CALL, acos, "-1 / sqrt(1 - a^2)"},
    {"atan", OP_CALL, atan, "1 / (1 + a^2)"},
    {"sinh", OP_CALL, sinh, "cosh(a)"},
    {"cosh", OP_CALL, cosh, "sinh(a)"},
    {"tanh", OP_CALL, tanh, "sech(a)^2"},
    {"sech", OP_CALL, sech, "-f * tanh(a)"},
    {"asinh", OP_CALL, asinh, "1 / sqrt(a^2 + 1)"},
    {"acosh", OP_CALL, acosh, "1 / sqrt(a^2 - 1)"},
    {"atanh", OP_CALL, atanh, "1 / (1 - a^2)"},
    {"exp", OP_CALL, exp, "f"},
    {"expm1", OP_CALL, expm1, "exp(a)"},
    {"log", OP_CALL, log, "1 / a"},
    {"ln", OP_CALL, log, "1 / a"},
    {"log2", OP_CALL, log2, "log2(e) / a"},
    {"log10", OP_CALL, log10, "log10(e) / a"},
    {"log1p", OP_CALL, log1p, "1 / (1 + a)"},
    {"cbrt", OP_CALL, cbrt, "1 / (3 * f^2)"},
    {"sign", OP_CALL, signum, "0"},
    {"floor", OP_CALL, floor, "0"},
    {"ceil", OP_CALL, ceil, "0"},
    {"round", OP_CALL, round, "0"},
    {"erf", OP_CALL, erf, "2 / sqrt(pi) * exp(-a^2)"},
    {"erfc", OP_CALL, erfc, "-2 / sqrt(pi) * exp(-a^2)"},
    {"sinc", OP_CALL, sinc},
    {"gamma", OP_CALL, tgamma},
    {NULL},
};

int operation_operands(Operation operation) {
  return operation <= OP_VARIABLE ? 0 : operation <= OP_CALL ? 1 : operation < OP_IF ? 2 : 3;
}

// Min and max pass a NaN on, where fmin and fmax would hide it.
void term_apply(const Term *term, size_t count, double *restrict a, const double *b, const double *c) {
#define EACH(operation, value)                                                                                         \
  case operation:                                                                                                      \
    for (size_t i = 0; i < count; i++) a[i] = (value);                                                                 \
    break
  switch (term->operation) {
    EACH(OP_NEGATE, -a[i]);
    EACH(OP_NOT, a[i] == 0);
    EACH(OP_SQUARE, a[i] * a[i]);
    EACH(OP_ABS, fabs(a[i]));
    EACH(OP_SQRT, sqrt(a[i]));
    EACH(OP_CALL, term->function(a[i]));
    EACH(OP_ADD, a[i] + b[i]);
    EACH(OP_SUBTRACT, a[i] - b[i]);
    EACH(OP_MULTIPLY, a[i] * b[i]);
    EACH(OP_DIVIDE, a[i] / b[i]);
    EACH(OP_POWER, pow(a[i], b[i]));
    EACH(OP_MIN, a[i] < b[i] || isnan(a[i]) ? a[i] : b[i]);
    EACH(OP_MAX, a[i] > b[i] || isnan(a[i]) ? a[i] : b[i]);
    EACH(OP_MOD, a[i] - b[i] * floor(a[i] / b[i]));
    EACH(OP_ATAN2, atan2(a[i], b[i]));
    EACH(OP_HYPOT, hypot(a[i], b[i]));
    EACH(OP_POLYGAMMA, polygamma(a[i], (int)b[i]));
    EACH(OP_SINC_DERIVATIVE, sinc_derivative(a[i], (int)b[i]));
    EACH(OP_LESS, a[i] < b[i]);
    EACH(OP_LESS_EQUAL, a[i] <= b[i]);
    EACH(OP_GREATER, a[i] > b[i]);
    EACH(OP_GREATER_EQUAL, a[i] >= b[i]);
    EACH(OP_EQUAL, a[i] == b[i]);
    EACH(OP_NOT_EQUAL, a[i] != b[i]);
    EACH(OP_AND, a[i] != 0 && b[i] != 0);
    EACH(OP_OR, a[i] != 0 || b[i] != 0);
    EACH(OP_IF, a[i] != 0 ? b[i] : c[i]);
  case OP_CONSTANT:
  case OP_VARIABLE: break;
  }
#undef EACH
}

double term_value(const Term *term, const double *operands) {
  double value = operands[0];
  term_apply(term, 1, &value, &operands[1], &operands[2]);
  return value;
}
