// Preloaded by traffic.py. Open MPI's monitoring misses persistent sends, which are how PetscSF talks, so this counts
// them and adds a line of the same form to a file of its own.
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
  MPI_Request request;
  long long bytes;
} Send;

enum { MOST_SENDS = 1 << 16 };
static Send sends[MOST_SENDS];
static int send_count;
static long long messages, bytes;

static Send *find(MPI_Request request) {
  for (int i = send_count - 1; i >= 0; i--)
    if (sends[i].request == request) return &sends[i];
  return NULL;
}

int MPI_Send_init(const void *buf, int count, MPI_Datatype datatype, int dest, int tag, MPI_Comm comm,
                  MPI_Request *request) {
  int size;
  PMPI_Type_size(datatype, &size);
  if (send_count == MOST_SENDS) return MPI_ERR_NO_MEM;
  const int code = PMPI_Send_init(buf, count, datatype, dest, tag, comm, request);
  sends[send_count++] = (Send){*request, (long long)count * size};
  return code;
}

int MPI_Request_free(MPI_Request *request) {
  Send *send = find(*request);
  if (send) *send = sends[--send_count];
  return PMPI_Request_free(request);
}

int MPI_Startall(int count, MPI_Request array_of_requests[]) {
  for (int i = 0; i < count; i++) {
    const Send *send = find(array_of_requests[i]);
    messages += send != NULL;
    bytes += send ? send->bytes : 0;
  }
  return PMPI_Startall(count, array_of_requests);
}

int MPI_Start(MPI_Request *request) { return MPI_Startall(1, request); }

int MPI_Finalize(void) {
  int rank;
  char path[4096];
  const char *prefix = getenv("OMPI_MCA_pml_monitoring_filename");
  PMPI_Comm_rank(MPI_COMM_WORLD, &rank);
  snprintf(path, sizeof path, "%s.%d.persistent", prefix ? prefix : "counts", rank);
  FILE *file = fopen(path, "w");
  if (file) {
    fprintf(file, "E\t%d\tall\t%lld bytes\t%lld msgs sent\n", rank, bytes, messages);
    fclose(file);
  }
  return PMPI_Finalize();
}
