#include "harness/run/command.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

const char command_usage[] =
    "[mpirun -n N] fovea run INPUT [key.path=value ...] [--out DIR] [--wall-time 3h50m]\n"
    "                              [--max-steps N] [--overwrite] [PETSc options]\n"
    "[mpirun -n N] fovea resume DIR [key.path=value ...] [--wall-time 3h50m] [--max-steps N]\n"
    "[mpirun -n N] fovea sweep INPUT key.path=a,b,c ... [--ranks-per-run K] [--member N] [options of run]\n"
    "fovea check INPUT [key.path=value ...]   validate; show the resolved input and the memory needed\n"
    "fovea status DIR                         state, progress, latest checkpoint and results\n"
    "fovea stop DIR                           ask a running job to checkpoint and end\n"
    "fovea plot DIR [--format png|pdf|svg] [--output FILE] [--animate] [--spectrogram]\n"
    "fovea export DIR [--points N[,N,N]]      the final state as CSV on standard output\n"
    "fovea export DIR --spectrum              a pulse's spectrum against wavelength, likewise\n"
    "fovea method NAME | key.path=value ...   order and stability of a method, such as bdf3, with no input file\n"
    "fovea example [NAME]                     list the shipped inputs, or print one\n"
    "fovea help [APP] [--markdown|--schema]   every key, with its unit, default and meaning\n"
    "fovea version\n"
    "\n"
    "The same run command continues a stopped run, on any number of ranks.\n"
    "Exit codes: 0 finished, 1 failed, 2 bad input or usage, 75 stopped and resumable.\n";

#define RUN_FLAGS "--out --wall-time --max-steps --overwrite --ranks-per-run"
static const char verbs[] = "run resume sweep check status stop plot export example help version";

// In the order of Verb. `check` takes the flags of `run`, so that one word turns one command into the other.
static const struct {
  const char *target, *flags;
  bool takes_overrides;
} forms[] = {
    {"an input file", RUN_FLAGS, true},
    {"a run folder", "--wall-time --max-steps --ranks-per-run", true},
    {"an input file", RUN_FLAGS " --member", true},
    {"an input file", RUN_FLAGS, true},
    {"a run folder"},
    {"a run folder"},
    {"a run folder", "--format --output --animate --spectrogram"},
    {"a run folder", "--points --spectrum"},
    {NULL},
    {NULL, "--markdown --schema"},
    {NULL},
};

// Numbers with units, as in "3h50m" or "90 min".
static bool parse_duration(const char *text, double *seconds) {
  static const char units[] = "s sec m min h d";
  static const double lengths[] = {1, 1, 60, 60, 3600, 86400};
  for (*seconds = 0; *text; text += strspn(text, " ")) {
    const size_t digits = strspn(text, "0123456789.");
    char *end;
    const Phrase number = phrase("%.*s", (int)digits, text);
    const double amount = strtod(number.chars, &end);
    text += digits + strspn(text + digits, " ");
    const size_t letters = strspn(text, "abcdefghijklmnopqrstuvwxyz");
    const int unit = words_find(units, phrase("%.*s", (int)letters, text).chars);
    if (digits == 0 || *end || unit < 0) return false;
    *seconds += amount * lengths[unit];
    text += letters;
  }
  return *seconds > 0;
}

// Slurm's forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S.
static bool parse_slurm_time(const char *text, double *seconds) {
  static const double lengths[] = {86400, 3600, 60, 1};
  int colons = 0;
  for (const char *c = text; *c; c++) colons += *c == ':';
  *seconds = 0;
  for (int field = strchr(text, '-') ? 0 : colons == 2 ? 1 : 2; field < 4 && isdigit((unsigned char)*text); field++) {
    char *end;
    *seconds += (double)strtol(text, &end, 10) * lengths[field];
    if (!*end) return *seconds > 0;
    if (*end != (field == 0 ? '-' : ':')) break;
    text = end + 1;
  }
  return false;
}

// A positive whole number, and then a comma or the end. Returns where that is, or NULL.
static const char *parse_count(const char *text, int64_t *count) {
  char *end;
  const double value = strtod(text, &end);
  if (!(value >= 1 && value <= (double)MOST_COUNTED && value == floor(value)) || (*end && *end != ',')) return NULL;
  *count = (int64_t)value;
  return end;
}

static bool parse_points(const char *text, Command *command) {
  for (command->dimensions = 0; command->dimensions < 3; text++) {
    text = parse_count(text, &command->points[command->dimensions++]);
    if (!text || !*text) return text != NULL;
  }
  return false;
}

static bool apply_value(Command *command, const char *flag, const char *value, Phrase *problem) {
  const char *wanted = NULL;
  if (strcmp(flag, "--out") == 0) command->folder = path_join("", value);
  if (strcmp(flag, "--wall-time") == 0 && !parse_duration(value, &command->wall_seconds) &&
      !parse_slurm_time(value, &command->wall_seconds))
    wanted = "a duration such as 3h50m, 45s, 3:50:00 or 2-12";
  int64_t *count = strcmp(flag, "--max-steps") == 0       ? &command->max_steps
                   : strcmp(flag, "--ranks-per-run") == 0 ? &command->ranks_per_run
                   : strcmp(flag, "--member") == 0        ? &command->member
                                                          : NULL;
  if (count && (!parse_count(value, count) || strchr(value, ','))) wanted = "a whole number, 1 or more";
  if (strcmp(flag, "--points") == 0 && !parse_points(value, command))
    wanted = "one to three positive whole numbers, such as 1024 or 128,128";
  if (wanted) *problem = phrase("%s takes %s, not '%.80s'", flag, wanted, value);
  return !wanted;
}

// Reads the flag at argv[*index], and moves past its value.
static bool parse_flag(int argc, char **argv, int *index, Command *command, Phrase *problem) {
  const char *argument = argv[*index], *equals = strchr(argument, '='), *flags = forms[command->verb].flags;
  const Phrase flag = phrase("%.*s", (int)strcspn(argument, "="), argument);
  if (words_find(flags, flag.chars) < 0) {
    Nearest nearest = {.word = flag.chars};
    nearest_offer_words(&nearest, flags);
    *problem = phrase("'fovea %s' has no option '%.80s'; %s", argv[1], flag.chars,
                      nearest.close ? phrase("did you mean '%s'?", nearest.best.chars).chars : "see 'fovea help'");
    return false;
  }
  if (words_find("--overwrite --markdown --schema --animate --spectrogram --spectrum", flag.chars) >= 0) {
    command->overwrite |= strcmp(argument, "--overwrite") == 0;
    command->markdown |= strcmp(argument, "--markdown") == 0;
    command->schema |= strcmp(argument, "--schema") == 0;
    command->spectrum |= strcmp(argument, "--spectrum") == 0;
    *problem = phrase("%s takes no value", flag.chars);
    return !equals;
  }
  const char *value = equals ? equals + 1 : *index + 1 < argc ? argv[++*index] : "";
  *problem = phrase("%s needs a value; see 'fovea help'", flag.chars);
  return *value && !starts_with(value, "--") && apply_value(command, flag.chars, value, problem);
}

static bool is_petsc_option(const Command *command, const char *argument) {
  return forms[command->verb].takes_overrides && argument[0] == '-' && isalpha((unsigned char)argument[1]) &&
         words_find(forms[command->verb].flags, phrase("-%s", argument).chars) < 0; // "-out" is a slip for ours
}

static bool parse_argument(int argc, char **argv, int *index, Command *command, Phrase *problem) {
  char *argument = argv[*index];
  if (is_petsc_option(command, argument)) {
    command->petsc_arguments[command->petsc_count++] = argument;
    char *next = *index + 1 < argc ? argv[*index + 1] : NULL;
    if (next && command->target && !strchr(next, '=') && (next[0] != '-' || isdigit((unsigned char)next[1])))
      command->petsc_arguments[command->petsc_count++] = argv[++*index];
  } else if (argument[0] == '-') {
    return parse_flag(argc, argv, index, command, problem);
  } else if (!command->target) {
    command->target = argument;
  } else if (forms[command->verb].takes_overrides && strchr(argument, '=')) {
    command->overrides[command->override_count++] = argument;
  } else {
    *problem = phrase("unexpected argument '%.80s'; %s", argument,
                      forms[command->verb].takes_overrides
                          ? "write an override as key.path=value, in quotes if it has a space: 'fiber.length=20 cm'"
                          : "see 'fovea help'");
    return false;
  }
  return true;
}

static bool choose_folder(Command *command, Phrase *problem) {
  if (!forms[command->verb].target) return true;
  if (!command_reads_input(command)) command->folder = path_join("", command->target);
  const char *name = path_name(command->target), *dot = strrchr(name, '.');
  if (!command->folder.chars[0])
    command->folder = path_join("runs", phrase("%.*s%s", (int)(dot && dot > name ? (size_t)(dot - name) : strlen(name)),
                                               name, command->verb == VERB_SWEEP ? "-sweep" : "")
                                            .chars);
  *problem = phrase("the run folder's path is longer than %d characters; use a shorter one", LONGEST_FOLDER_PATH);
  return strlen(command->folder.chars) <= LONGEST_FOLDER_PATH;
}

static bool parse_verb(const char *word, Command *command, Phrase *problem) {
  const int verb = words_find(verbs, strcmp(word, "--version") == 0 ? "version" : word);
  Nearest nearest = {.word = word};
  nearest_offer_words(&nearest, verbs);
  *problem = phrase("'%.200s' is not a command; %s", word,
                    path_exists(word) ? phrase("did you mean 'fovea run %.200s'?", word).chars
                    : nearest.close   ? phrase("did you mean '%s'?", nearest.best.chars).chars
                                      : "see 'fovea help'");
  command->verb = verb < 0 ? VERB_HELP : (Verb)verb;
  return verb >= 0;
}

bool command_parse(int argc, char **argv, Command *command, Phrase *problem) {
  *command = (Command){.verb = VERB_HELP,
                       .wall_seconds = INFINITY,
                       .overrides = allocated(calloc(argc + 1, sizeof(char *))),
                       .petsc_arguments = allocated(calloc(argc + 1, sizeof(char *))),
                       .petsc_count = 1};
  command->petsc_arguments[0] = argv[0];
  for (int i = 1; i < argc; i++)
    if (words_find("--help -h", argv[i]) >= 0) return true;
  if (argc < 2) return true;
  if (!parse_verb(argv[1], command, problem)) return false;
  for (int i = 2; i < argc; i++)
    if (!parse_argument(argc, argv, &i, command, problem)) return false;
  if (forms[command->verb].target && (!command->target || !*command->target)) {
    *problem = phrase("'fovea %s' needs %s; see 'fovea help'", argv[1], forms[command->verb].target);
    return false;
  }
  return choose_folder(command, problem);
}

bool command_reads_input(const Command *command) {
  return command->verb == VERB_RUN || command->verb == VERB_SWEEP || command->verb == VERB_CHECK;
}

bool command_steps(const Command *command) {
  return command->verb == VERB_RUN || command->verb == VERB_RESUME || command->verb == VERB_SWEEP;
}

bool command_needs_mpi(const Command *command) {
  return command_steps(command) || command->verb == VERB_CHECK || command->verb == VERB_EXPORT;
}

Phrase command_petsc_options(const Command *command) {
  Phrase options = {""};
  for (int i = 1; i < command->petsc_count; i++) phrase_add(&options, " ", "%s", command->petsc_arguments[i]);
  return options;
}

void command_free(Command *command) {
  free(command->overrides);
  free(command->petsc_arguments);
}

void print_errors(const char *message) {
  SCOPED(Text) text = {0};
  do {
    const size_t length = strcspn(message, "\n");
    text_add(&text, "%s%.*s\n", *message == ' ' ? "" : "error: ", (int)length, message);
    message += length + (message[length] != '\0');
  } while (*message);
  fflush(stdout);
  fputs(text.chars, stderr);
}

ExitCode refuse_usage(const char *message, ...) {
  FORMATTED(text, message);
  print_errors(text.chars);
  return EXIT_BAD_INPUT;
}
