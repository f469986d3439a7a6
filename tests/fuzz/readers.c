#include "readers.h"

#include "formula/system.h"
#include "harness/batch/book.h"
#include "harness/batch/sweep.h"
#include "harness/input/encoding.h"
#include "harness/input/table.h"
#include "harness/input/units.h"
#include "harness/input/yaml_io.h"
#include "harness/run/job.h"

#include <math.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

extern const FoveaModel fuzzed_model; // the linker makes it one app's

static bool is_valid(const FoveaModel *model, FoveaInput *input) {
  input_validate(input, model->name, model->keys);
  if (!input->readable) return false;
  void *settings = allocated(calloc(1, model->settings_size + 1));
  FoveaPlan plan = {.accuracy = fmax(0, fovea_input_real(input, "accuracy"))};
  model->configure(input, settings, &plan);
  if (input->error_count == 0 && model->memory) REQUIRE(model->memory(settings, &plan.first) >= 0);
  free(settings);
  return input->error_count == 0;
}

// A valid input means the same when it is read back from its run folder.
static void read_input(Text *text) {
  json_t *tables = json_pack("{ss}", "table.csv", "wavelength (nm),n_eff\n500,1.46\n1000,1.45\n1500,1.44\n2000,1.43\n");
  yaml_mend_spacing(text);
  FoveaInput *input = input_from_text("absent/in.yaml", text->chars, tables);
  const FoveaModel *model = &fuzzed_model;
  if (is_valid(model, input)) {
    Text resolved = {input_resolved(input, tables)};
    resolved.length = strlen(resolved.chars);
    Phrase problem;
    REQUIRE(text_decode(&resolved, &problem));
    yaml_mend_spacing(&resolved);
    FoveaInput *again = input_from_text("absent/in.yaml", resolved.chars, tables);
    input_validate(again, model->name, model->keys);
    const bool has_file = strstr(resolved.chars, "\"\"") != NULL; // which only a launch names
    const InputDifference difference = again->error_count ? (InputDifference){true} : input_difference(input, again);
    REQUIRE(has_file || !difference.any);
    free(difference.lines.chars);
    free(resolved.chars);
    input_free(again);
  }
  input_free(input);
  json_decref(tables);
}

static const Scope scope = {"t x", 1, (const char *const[]){"k"}, (const double[]){2.5}};

static void read_units(Text *text) {
  static const char *const units[] = {"m", "ps^3/m", "1/W/m", "W", "s", "GB", "THz"};
  Phrase problem;
  for (size_t i = 0; i < COUNT(units); i++) {
    double value;
    if (quantity_parse(text->chars, units[i], &(Scope){0}, &value, &problem)) REQUIRE(isfinite(value));
  }
  fovea_formula_free(quantity_parse_formula(text->chars, "m^2", &scope, &problem));
}

// All ways to evaluate a formula agree.
static void read_expression(Text *text) {
  const double at[] = {0.3, -1.7};
  Phrase problem;
  make_plain(text->chars);
  FoveaFormula *formula = expression_parse(text->chars, &scope, &problem);
  if (!formula) return;
  double in_block[3], series[5], *switches = allocated(calloc(fovea_formula_switches(formula) + 1, sizeof(double)));
  fovea_formula_evaluate(formula, (FoveaVariable[]){{&at[0], 0}, {&at[1], 0}}, 3, in_block);
  const double value = fovea_formula_at(formula, at), traced = fovea_formula_trace(formula, at, switches);
  REQUIRE((value == in_block[2] && value == traced) || (isnan(value) && isnan(in_block[2]) && isnan(traced)));
  FoveaFormula *slope = fovea_formula_derivative(formula, 1);
  fovea_formula_at(slope, at);
  FormulaSystem *system = system_create(&(SystemEquations){{1, (const FoveaFormula *[]){formula}}});
  system_rates(system, at[0], &at[1], series);
  system_jacobian(system, at[0], &at[1]);
  system_series(system, at[0], &at[1], 0.1, 4, series);
  system_free(system);
  fovea_formula_free(slope);
  fovea_formula_free(formula);
  free(switches);
}

// A table reads back exactly from a run folder's copy.
static void read_table(Text *text) {
  static const FoveaKey keys[] = {
      {"", FOVEA_KEY_TABLE, .columns = "factor"},
      {"", FOVEA_KEY_TABLE, .columns = "t_ps re im"},
      {"", FOVEA_KEY_CURVE, .unit = "nm|THz;dBm|*;rad", .columns = "wavelength|lambda power phase?"}};
  for (const FoveaKey *key = keys; key < keys + COUNT(keys); key++) {
    FoveaTable table, again;
    Phrase problem;
    if (!table_parse(text->chars, key, &table, &problem)) continue;
    char *csv = table_format(&table, key);
    REQUIRE(table.rows > 0 && table_parse(csv, key, &again, &problem) && again.rows == table.rows);
    REQUIRE(memcmp(table.values, again.values, table.rows * table.columns * sizeof(double)) == 0);
    free(csv);
    free(table.values);
    free(again.values);
  }
}

static bool is_column(const void *names, const char *name) { return words_find(names, name) >= 0; }
static bool is_label(const void *names, const char *name) { return words_find(names, name) == 0; }

static void read_book(Text *text) {
  Sheet sheet;
  Phrase problem;
  book_parse(text->chars, &(BookColumns){"id rate payoff", is_column, is_label}, &sheet, &problem);
  sheet_free(&sheet);
  if (text->length < 40) sweep_expand(text->chars, text->length % 2, sheet_add_row(&sheet, 0), &problem);
  sheet_free(&sheet);
}

void read_bytes(const char *reader, const void *bytes, size_t size) {
  static void (*const readers[])(Text *) = {read_input, read_units, read_expression, read_table, read_book};
  const int index = words_find("input units expression table book checkpoint mesh", reader);
  Text text = {allocated(calloc(size + 1, 1)), size, size + 1};
  Phrase problem;
  REQUIRE(index >= 0);
  memcpy(text.chars, bytes, size);
  if (index == COUNT(readers))
    read_checkpoint(text.chars);
  else if (index > (int)COUNT(readers))
    read_mesh(bytes, size);
  else if (text_decode(&text, &problem))
    readers[index](&text);
  free(text.chars);
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) { // NOLINT(readability-identifier-naming)
  read_bytes(getenv("FOVEA_READER"), bytes, size);
  return 0;
}
