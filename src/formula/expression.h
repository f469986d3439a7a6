// The tree of a formula, and the parser that builds it.
#pragma once

#include "base/text.h"
#include "formula/formula.h"

typedef enum {
  OP_CONSTANT,
  OP_VARIABLE,
  // One operand.
  OP_NEGATE,
  OP_NOT,
  OP_SQUARE,
  OP_ABS,
  OP_SQRT,
  OP_CALL,
  // Two operands.
  OP_ADD,
  OP_SUBTRACT,
  OP_MULTIPLY,
  OP_DIVIDE,
  OP_POWER,
  OP_MIN,
  OP_MAX,
  OP_MOD,
  OP_ATAN2,
  OP_HYPOT,
  OP_POLYGAMMA, // this and the next arise only in derivatives, and the second operand is a constant order
  OP_SINC_DERIVATIVE,
  OP_LESS,
  OP_LESS_EQUAL,
  OP_GREATER,
  OP_GREATER_EQUAL,
  OP_EQUAL,
  OP_NOT_EQUAL,
  OP_AND,
  OP_OR,
  // Three operands.
  OP_IF,
} Operation;

typedef struct {
  Operation operation;
  int variable;
  double constant;
  double (*function)(double); // of OP_CALL
} Term;

// The tree in postfix order: each term follows its operands, so the same array is code for a stack machine.
struct FoveaFormula {
  Term *terms;
  int count;
  int stack_depth;
};

// The names that an expression may use, beside pi and e.
typedef struct Scope Scope;
struct Scope {
  const char *variables; // separated by spaces
  int constant_count;
  const char *const *constant_names;
  const double *constant_values;
  // Only where "@SECTION" among the variables stands for the names under a section of an input.
  int (*find_variable)(const Scope *scope, const char *name); // its place, or -1
  void (*offer_variables)(const Scope *scope, Nearest *nearest);
  const void *sections;
};

// Returns NULL, with the reason and remedy in `problem`, if the text is no valid expression.
FoveaFormula *expression_parse(const char *text, const Scope *scope, Phrase *problem);
// The finite value of an expression with no variables. A constant that is NaN in the scope fails with no reason given,
// since its own error has been reported.
bool expression_constant(const char *text, const Scope *scope, double *value, Phrase *problem);
bool expression_is_name(const char *text);
bool expression_mentions(const char *text, const char *name);

// The variables as words for a reader: "t, the names under 'equations'".
Phrase expression_variables_listed(const char *variables);

// operations.c
typedef struct {
  const char *name;
  Operation operation;
  double (*function)(double);
  const char *slope; // of OP_CALL: the derivative, in the argument a and the value f; NULL for sinc and gamma
} Function;

extern const Function formula_functions[]; // the last has no name
double signum(double x);
int operation_operands(Operation operation);
// At `count` points. The result replaces the first operand.
void term_apply(const Term *term, size_t count, double *restrict a, const double *b, const double *c);
double term_value(const Term *term, const double *operands);

// special.c
double sinc(double x);
double sinc_derivative(double x, int order);
double polygamma(double x, int order);

// switches.c
bool term_jumps(const Term *term);
// Sets the term's switch at `count` points, and returns whether it has one.
bool term_switch(const Term *term, size_t count, const double *a, const double *b, double *restrict values);
// As fovea_formula_trace, and for each switch a number that tells which smooth piece of its operation applies.
void formula_trace_pieces(const FoveaFormula *formula, const double *variables, double *switches, double *pieces);

bool formula_equal(const FoveaFormula *a, const FoveaFormula *b);
