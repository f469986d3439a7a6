// A recursive-descent parser. From loosest to tightest: or, and, not, comparison, sum, product, sign, power.
#include "formula/expression.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_NESTING = 100, MAX_LENGTH = 100000 };

typedef struct {
  const char *text, *at;
  const Scope *scope;
  FoveaFormula *formula;
  int capacity, stack, nesting;
  bool failed;
  Phrase problem;
} Parser;

FOVEA_PRINTF(2) static void fail(Parser *parser, const char *format, ...) {
  if (parser->failed) return;
  FORMATTED(reason, format);
  const char *more = strlen(parser->text) > 80 ? "..." : "";
  parser->problem = phrase("in '%.80s%s': %s", parser->text, more, reason.chars);
  parser->failed = true;
}

// Appends a term, and folds it if its operands are constants.
static void emit(Parser *parser, Term term) {
  if (parser->failed) return;
  FoveaFormula *formula = parser->formula;
  if (formula->count == parser->capacity) {
    parser->capacity = 2 * parser->capacity + 16;
    formula->terms = allocated(realloc(formula->terms, parser->capacity * sizeof(Term)));
  }
  Term *end = formula->terms + formula->count;
  if (term.operation == OP_POWER && formula->count > 0 && end[-1].operation == OP_CONSTANT && end[-1].constant == 2) {
    term.operation = OP_SQUARE;
    end--;
    parser->stack--;
  }
  const int operands = operation_operands(term.operation);
  bool constant = operands > 0;
  for (int i = 1; i <= operands; i++) constant = constant && end[-i].operation == OP_CONSTANT;
  *end = term;
  if (constant) {
    end -= operands;
    const FoveaFormula part = {.terms = end, .count = operands + 1, .stack_depth = operands};
    *end = (Term){OP_CONSTANT, .constant = fovea_formula_at(&part, NULL)};
  }
  formula->count = (int)(end - formula->terms) + 1;
  parser->stack += 1 - operands;
  if (parser->stack > formula->stack_depth) formula->stack_depth = parser->stack;
}

static bool is_name_letter(char c) { return isalnum((unsigned char)c) || c == '_'; }

static char peek(Parser *parser) {
  while (isspace((unsigned char)*parser->at)) parser->at++;
  return *parser->at;
}

static bool take(Parser *parser, const char *token) {
  peek(parser);
  if (parser->failed || !starts_with(parser->at, token)) return false;
  if (is_name_letter(token[0]) && is_name_letter(parser->at[strlen(token)])) return false;
  parser->at += strlen(token);
  return true;
}

static void fail_unexpected(Parser *parser, const char *wanted) {
  const char next = peek(parser);
  if (!next)
    fail(parser, "the text ends where %s should follow", wanted);
  else if (next == ',')
    fail(parser, "a comma is out of place; write decimals with a point, and lists in [ ]");
  else if (next == '=')
    fail(parser, "'=' assigns nothing; write '==' to compare");
  else if ((unsigned char)next > 127)
    fail(parser, "'%.20s' starts with a character that is not ASCII; type it again", parser->at);
  else
    fail(parser, "%s should come before '%.20s'", wanted, parser->at);
}

static void parse_or(Parser *parser);
static void parse_signed(Parser *parser);

static void nest(Parser *parser, void (*parse)(Parser *)) {
  if (++parser->nesting > MAX_NESTING)
    fail(parser, "it nests more than %d deep; split it with parameters", MAX_NESTING);
  if (!parser->failed) parse(parser);
  parser->nesting--;
}

static void parse_number(Parser *parser) {
  static const char digits[] = "0123456789";
  const char *end = parser->at + strspn(parser->at, digits);
  if (*end == '.') end += 1 + strspn(end + 1, digits);
  const size_t mantissa = end - parser->at;
  if (*end && strchr("eEdD", *end)) {
    const char *exponent = end + 1 + (end[1] == '+' || end[1] == '-');
    if (isdigit((unsigned char)*exponent)) end = exponent + strspn(exponent, digits);
  }
  char *number = allocated(strndup(parser->at, end - parser->at));
  if (number[mantissa]) number[mantissa] = 'e'; // Fortran's 1d-3 too
  parser->at = end;
  emit(parser, (Term){OP_CONSTANT, .constant = strtod(number, NULL) / (take(parser, "%") ? 100 : 1)});
  free(number);
}

static void parse_call(Parser *parser, const char *name) {
  Nearest nearest = {.word = name};
  const Function *function = formula_functions;
  for (; function->name && strcmp(function->name, name) != 0; function++) nearest_offer(&nearest, function->name);
  if (!function->name) {
    fail(parser, "there is no function '%s'; did you mean '%s', or '%s * (...)'?", name, nearest.best.chars, name);
    return;
  }
  const Term term = {function->operation, .function = function->function};
  const bool any_number = term.operation == OP_MIN || term.operation == OP_MAX;
  int given = 0;
  do {
    nest(parser, parse_or);
    if (++given > 1 && any_number) emit(parser, term);
  } while (take(parser, ","));
  if (!take(parser, ")")) fail_unexpected(parser, "')'");
  const int wanted = operation_operands(term.operation);
  if (any_number ? given < wanted : given != wanted)
    fail(parser, "'%s' takes %d%s argument%s, not %d", name, wanted, any_number ? " or more" : "",
         wanted > 1 ? "s" : "", given);
  if (!any_number) emit(parser, term);
}

Phrase expression_variables_listed(const char *variables) {
  Phrase list = {""};
  for (int i = 0; i < words_count(variables); i++) {
    const Phrase word = words_at(variables, i);
    const Phrase item = word.chars[0] == '@' ? phrase("the names under '%s'", word.chars + 1) : word;
    list = phrase("%s%s%s", list.chars, i ? ", " : "", item.chars);
  }
  return list;
}

static void resolve_name(Parser *parser, const char *name) {
  const Scope *scope = parser->scope;
  const int variable = scope->find_variable ? scope->find_variable(scope, name) : words_find(scope->variables, name);
  int constant = scope->constant_count - 1;
  while (constant >= 0 && strcmp(scope->constant_names[constant], name) != 0) constant--;
  if (variable >= 0 && constant >= 0) {
    fail(parser, "'%s' is both a variable here and a parameter; rename the parameter", name);
  } else if (variable >= 0) {
    emit(parser, (Term){OP_VARIABLE, .variable = variable});
  } else if (constant >= 0) {
    parser->failed = isnan(scope->constant_values[constant]);
    emit(parser, (Term){OP_CONSTANT, .constant = scope->constant_values[constant]});
  } else if (strcmp(name, "pi") == 0 || strcmp(name, "e") == 0) {
    emit(parser, (Term){OP_CONSTANT, .constant = name[0] == 'p' ? M_PI : M_E});
  } else {
    Nearest nearest = {.word = name};
    for (int i = 0; i < scope->constant_count; i++) nearest_offer(&nearest, scope->constant_names[i]);
    nearest_offer(&nearest, "pi");
    if (scope->offer_variables) scope->offer_variables(scope, &nearest);
    if (nearest.close)
      fail(parser, "'%s' is not defined; did you mean '%s'?", name, nearest.best.chars);
    else if (scope->variables)
      fail(parser, "'%s' is not defined; use %s, or define it under 'parameters'", name,
           expression_variables_listed(scope->variables).chars);
    else
      fail(parser, "'%s' is not defined; define it under 'parameters'", name);
  }
}

static void parse_name(Parser *parser) {
  const char *start = parser->at;
  while (is_name_letter(*parser->at)) parser->at++;
  char *name = allocated(strndup(start, parser->at - start));
  if (take(parser, "("))
    parse_call(parser, name);
  else
    resolve_name(parser, name);
  free(name);
}

static void parse_power(Parser *parser) {
  const unsigned char next = peek(parser);
  if (isdigit(next) || (next == '.' && isdigit((unsigned char)parser->at[1]))) {
    parse_number(parser);
  } else if (is_name_letter((char)next)) {
    parse_name(parser);
  } else if (take(parser, "(")) {
    nest(parser, parse_or);
    if (!take(parser, ")")) fail_unexpected(parser, "an operator or ')'");
  } else {
    fail_unexpected(parser, "a number, a name or '('");
  }
  if (take(parser, "^") || take(parser, "**")) {
    nest(parser, parse_signed);
    emit(parser, (Term){OP_POWER});
  }
}

static void parse_signed(Parser *parser) {
  if (take(parser, "-")) {
    nest(parser, parse_signed);
    emit(parser, (Term){OP_NEGATE});
  } else if (take(parser, "+")) {
    nest(parser, parse_signed);
  } else {
    parse_power(parser);
  }
}

typedef struct {
  const char *token;
  Operation operation;
} Infix;

// Parses one more operator of the set with its right operand, if there is one.
static bool parse_infix(Parser *parser, const Infix *infix, void (*parse_operand)(Parser *)) {
  while (infix->token && !take(parser, infix->token)) infix++;
  if (!infix->token) return false;
  parse_operand(parser);
  emit(parser, (Term){infix->operation});
  return true;
}

static void parse_chain(Parser *parser, const Infix *infixes, void (*parse_operand)(Parser *)) {
  parse_operand(parser);
  while (parse_infix(parser, infixes, parse_operand)) continue;
}

static void parse_product(Parser *parser) {
  parse_chain(parser, (const Infix[]){{"*", OP_MULTIPLY}, {"/", OP_DIVIDE}, {NULL}}, parse_signed);
}

static void parse_sum(Parser *parser) {
  parse_chain(parser, (const Infix[]){{"+", OP_ADD}, {"-", OP_SUBTRACT}, {NULL}}, parse_product);
}

static void parse_comparison(Parser *parser) {
  static const Infix comparisons[] = {
      {"<=", OP_LESS_EQUAL}, {">=", OP_GREATER_EQUAL}, {"<", OP_LESS}, {">", OP_GREATER},
      {"==", OP_EQUAL},      {"!=", OP_NOT_EQUAL},     {NULL}};
  parse_sum(parser);
  if (!parse_infix(parser, comparisons, parse_sum)) return;
  if (parse_infix(parser, comparisons, parse_sum)) fail(parser, "comparisons do not chain; write 'a < x and x < b'");
}

static void parse_not(Parser *parser) {
  if (take(parser, "not")) {
    nest(parser, parse_not);
    emit(parser, (Term){OP_NOT});
  } else {
    parse_comparison(parser);
  }
}

static void parse_and(Parser *parser) {
  parse_chain(parser, (const Infix[]){{"and", OP_AND}, {"&&", OP_AND}, {NULL}}, parse_not);
}

static void parse_or(Parser *parser) {
  parse_chain(parser, (const Infix[]){{"or", OP_OR}, {"||", OP_OR}, {NULL}}, parse_and);
}

FoveaFormula *expression_parse(const char *text, const Scope *scope, Phrase *problem) {
  Parser parser = {.text = text, .at = text, .scope = scope, .formula = allocated(calloc(1, sizeof(FoveaFormula)))};
  if (strlen(text) > MAX_LENGTH) fail(&parser, "it is longer than %d characters; split it with parameters", MAX_LENGTH);
  nest(&parser, parse_or);
  if (peek(&parser) == ')') fail(&parser, "a ')' has no '('");
  if (peek(&parser)) fail_unexpected(&parser, "an operator, such as '*',");
  if (!parser.failed) return parser.formula;
  *problem = parser.problem;
  fovea_formula_free(parser.formula);
  return NULL;
}

bool expression_constant(const char *text, const Scope *scope, double *value, Phrase *problem) {
  FoveaFormula *formula = expression_parse(text, scope, problem);
  if (!formula) return false;
  *value = fovea_formula_at(formula, NULL);
  fovea_formula_free(formula);
  if (!isfinite(*value))
    *problem = phrase("'%.80s' has no finite value; look for a division by zero, an overflow, or a root or logarithm "
                      "of a negative number",
                      text);
  return isfinite(*value);
}

bool expression_is_name(const char *text) {
  if (!*text || isdigit((unsigned char)*text) || words_find("and or not pi", text) >= 0) return false;
  while (is_name_letter(*text)) text++;
  return !*text;
}

bool expression_mentions(const char *text, const char *name) {
  for (const char *at = text; *name && (at = strstr(at, name)); at++)
    if ((at == text || !is_name_letter(at[-1])) && !is_name_letter(at[strlen(name)])) return true;
  return false;
}
