#include "random_mesh.h"

int random_below(uint64_t *seed, int limit) { return (int)(random_uniform(seed) * limit); }

void random_blobs(uint64_t *seed, Request *request) {
  for (int l = 1; l < request->count; l++)
    for (int b = 0; b < BLOBS; b++) {
      AmrBox *blob = &request->blobs[l][b];
      *blob = amr_domain_extent(&request->domain, l);
      for (int d = 0; d < request->domain.dimensions; d++) {
        blob->lo[d] = random_below(seed, blob->hi[d]) - 1;
        blob->hi[d] = blob->lo[d] + 2 + random_below(seed, 10);
      }
    }
}

Request random_request(uint64_t *seed, MPI_Comm comm, bool periodic) {
  const int dimensions = 1 + (int)(*seed % 3);
  Request request = {.domain = {.comm = comm, .dimensions = dimensions, .cells = {1, 1, 1}, .upper = {1, 1, 1}}};
  AmrDomain *domain = &request.domain;
  for (int d = 0; d < dimensions; d++) {
    domain->cells[d] = 4 + 2 * random_below(seed, dimensions == 1 ? 60 : dimensions == 2 ? 20 : 6);
    domain->periodic[d] = random_below(seed, 2) && periodic;
    domain->lower[d] = -random_uniform(seed);
  }
  domain->tile = 4 << random_below(seed, 2);
  domain->widest = domain->tile * (2 + random_below(seed, 3));
  request.count = 2 + random_below(seed, dimensions == 3 ? 2 : DEEPEST - 1);
  random_blobs(seed, &request);
  return request;
}

AmrMesh build_mesh(const Request *request, const AmrMesh *old, int base) {
  const int room[DEEPEST] = {0};
  AmrTags tags[DEEPEST];
  AmrMesh root, mesh;
  int rank, ranks;
  MPI_Comm_rank(request->domain.comm, &rank);
  MPI_Comm_size(request->domain.comm, &ranks);
  for (int l = 0; l < DEEPEST; l++) tags[l] = (AmrTags){&request->domain, l};
  for (int l = base + 1; l < request->count; l++)
    for (int b = rank; b < BLOBS; b += ranks) ok(amr_tags_add(&tags[l], request->blobs[l][b]));
  ok(amr_mesh_create(&request->domain, &root));
  ok(amr_mesh_regrid(old ? old : &root, base, request->count, tags, room, &mesh));
  amr_mesh_release(&root);
  for (int l = 0; l < DEEPEST; l++) ok(PetscFree(tags[l].runs.items));
  return mesh;
}
