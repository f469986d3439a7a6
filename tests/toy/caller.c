// library-caller STEPS FOLDERS INPUT...: runs all the inputs in one process, STEPS steps of each in turn, and leaves
// MPI and PETSc to the library. Input k gives k.json, k.csv and, from each rank, k-RANK.fields. With FOLDERS 1 it runs
// in the folder k.
#include "harness/library/library.h"
#include "toy.h"

#include <stdio.h>
#include <stdlib.h>

static FILE *create_file(const char *format, int k, int rank) {
  char name[64];
  snprintf(name, sizeof name, format, k, rank);
  FILE *file = fopen(name, "w");
  if (!file) abort();
  return file;
}

// Each is a line that describes it, and then its bytes.
static void write_fields(FoveaRun *run, FILE *file) {
  const char *name;
  for (int i = 0; (name = fovea_run_field_name(run, i)); i++) {
    FoveaArray layout;
    const void *values = fovea_run_field(run, name, &layout);
    size_t bytes = (layout.element == FOVEA_COMPLEX ? 16 : 8) * layout.count;
    for (int axis = 1; axis < 4 && layout.shape[axis]; axis++) bytes *= layout.shape[axis];
    fprintf(file, "%lld %lld %zu %s\n", (long long)layout.first, (long long)layout.count, bytes, name);
    fwrite(values, 1, bytes, file);
  }
  fclose(file);
}

static void write_table(FoveaRun *run, int k, int rank) {
  const char *header;
  int64_t rows, columns = 1;
  const double *values = fovea_run_export(run, 0, NULL, &header, &rows);
  if (rank > 0 || !values) return;
  FILE *file = create_file("%d.csv", k, rank);
  for (const char *c = header; *c; c++) columns += *c == ',';
  fprintf(file, "%s\n", header);
  for (int64_t i = 0; i < rows * columns; i++) fprintf(file, "%.17g%c", values[i], (i + 1) % columns ? ',' : '\n');
  fclose(file);
}

int main(int argc, char **argv) {
  enum { MOST = 100 };
  const int count = argc - 3;
  if (count < 1 || count > MOST) return 2;
  FoveaRun *runs[MOST];
  for (int k = 0; k < count; k++) {
    char folder[16];
    snprintf(folder, sizeof folder, "%d", k);
    runs[k] = fovea_run_create(&(FoveaRunOptions){.file = argv[3 + k],
                                                  .folder = *argv[2] == '1' ? folder : NULL,
                                                  .comm = &(MPI_Comm){MPI_COMM_WORLD},
                                                  .model = &toy_model});
  }
  for (int running = count; running;) {
    running = 0;
    for (int k = 0; k < count; k++) running += fovea_run_advance(runs[k], strtol(argv[1], NULL, 10)) == FOVEA_RUNNING;
  }
  if (fovea_run_status(runs[0]) == FOVEA_FAILED_ALONE) {
    puts(fovea_run_error(runs[0]));
    return fovea_run_destroy(runs[0]) == FOVEA_FAILED_ALONE ? 3 : 4;
  }
  int rank;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  for (int k = 0; k < count; k++) {
    write_table(runs[k], k, rank);
    write_fields(runs[k], create_file("%d-%d.fields", k, rank));
    if (rank == 0) {
      FILE *file = create_file("%d.json", k, rank);
      fputs(fovea_run_summary(runs[k]), file);
      fclose(file);
    }
    fovea_run_destroy(runs[k]);
  }
  return 0;
}
