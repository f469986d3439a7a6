// Numbers, texts and arrays in a group of an HDF5 file, and the same as an Archive.
#include "base/archive.h"
#include "harness/store/checksum.h"
#include "harness/store/file.h"

#include <jansson.h>
#include <stdlib.h>
#include <string.h>

bool fovea_store_is_loading(const FoveaStore *store) { return !store->fields && store->file->loading; }

static Phrase full_name(const FoveaStore *store, const char *name) {
  return phrase("%s%s", name[0] == '/' ? "" : store->group.chars, name);
}

static hid_t making_groups(void) {
  const hid_t links = H5Pcreate(H5P_LINK_CREATE);
  H5Pset_create_intermediate_group(links, 1);
  return links;
}

static bool exists(const StoreFile *file, const char *path) { return H5Lexists(file->id, path, H5P_DEFAULT) > 0; }

static void make_group(StoreFile *file, const char *path) {
  if (exists(file, path)) return;
  const hid_t links = making_groups();
  H5Gclose(store_file_note(file, H5Gcreate2(file->id, path, links, H5P_DEFAULT, H5P_DEFAULT)));
  H5Pclose(links);
}

PetscErrorCode store_group(StoreFile *file, const char *path, FoveaStore *store) {
  *store = (FoveaStore){file, phrase("/%s%s", path, *path ? "/" : "")};
  if (file->loading) return PETSC_SUCCESS;
  PetscCall(store_file_reserve(file, 0));
  if (*path) make_group(file, path);
  return store_file_settle(file, path);
}

static void write_attribute(StoreFile *file, const char *object, const char *name, hid_t type, const void *value) {
  const hid_t owner = H5Oopen(file->id, object, H5P_DEFAULT), space = H5Screate(H5S_SCALAR);
  const hid_t attribute = H5Aexists(owner, name) > 0 ? H5Aopen(owner, name, H5P_DEFAULT)
                                                     : H5Acreate2(owner, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
  store_file_note(file, H5Awrite(attribute, type, value));
  H5Aclose(attribute);
  H5Sclose(space);
  H5Oclose(owner);
}

static hid_t text_type(size_t size) {
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, size);
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

void store_label(StoreFile *file, const char *object, const char *name, const char *text) {
  const hid_t type = text_type(PetscMax(strlen(text), 1));
  write_attribute(file, object, name, type, text);
  H5Tclose(type);
}

static PetscErrorCode store_number(FoveaStore *store, const char *name, FoveaElement element, void *value) {
  if (store->fields) return fields_add(store->fields, name, &(FoveaArray){element, {1}, .replicated = true}, value);
  StoreFile *file = store->file;
  const hid_t type = element == FOVEA_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64;
  const Phrase path = full_name(store, name);
  const Path group = path_parent(path.chars);
  if (file->loading) {
    const hid_t attribute = H5Aopen_by_name(file->id, group.chars, path_name(path.chars), H5P_DEFAULT, H5P_DEFAULT);
    store_file_note(file, H5Aread(attribute, type, value));
    H5Aclose(attribute);
  } else {
    PetscCall(store_file_reserve(file, 0));
    if (strchr(name, '/')) make_group(file, group.chars);
    write_attribute(file, group.chars, path_name(path.chars), type, value);
  }
  return store_file_settle(file, path.chars);
}

PetscErrorCode fovea_store_real(FoveaStore *store, const char *name, double *value) {
  return store_number(store, name, FOVEA_REAL, value);
}

PetscErrorCode fovea_store_integer(FoveaStore *store, const char *name, int64_t *value) {
  return store_number(store, name, FOVEA_INT64, value);
}

PetscErrorCode store_flag(FoveaStore *store, const char *name, bool *flag) {
  int64_t value = *flag;
  PetscCall(fovea_store_integer(store, name, &value));
  *flag = value != 0;
  return PETSC_SUCCESS;
}

// One rank's rows of a dataset. A text is a dataset with no axes and one row.
typedef struct {
  hid_t type;
  int axes;
  hsize_t shape[4];
  int64_t first, count;
} Slab;

static int64_t words_per_row(const Slab *slab) {
  int64_t words = (int64_t)H5Tget_size(slab->type) / 8;
  for (int axis = 1; axis < slab->axes; axis++) words *= (int64_t)slab->shape[axis];
  return words;
}

// In pieces, since MPI-IO fails on more than 2 GB in one call. Independent, not collective: each rank's rows are one
// run of bytes, and its errors are its own.
static void transfer(StoreFile *file, hid_t dataset, const Slab *slab, void *data) {
  const int64_t most_words = 1 << 27, row_words = words_per_row(slab);
  const int64_t most_rows = PetscMax(1, most_words / PetscMax(1, row_words));
  for (int64_t row = 0; row < slab->count && !file->error; row += most_rows) {
    const hsize_t start[4] = {slab->first + row};
    const hsize_t count[4] = {PetscMin(most_rows, slab->count - row), slab->shape[1], slab->shape[2], slab->shape[3]};
    const hid_t space = H5Dget_space(dataset), memory = H5Screate_simple(slab->axes, count, NULL);
    char *piece = (char *)data + 8 * row * row_words;
    if (slab->axes > 0) store_file_note(file, H5Sselect_hyperslab(space, H5S_SELECT_SET, start, NULL, count, NULL));
    store_file_note(file, file->loading ? H5Dread(dataset, slab->type, memory, space, H5P_DEFAULT, piece)
                                        : H5Dwrite(dataset, slab->type, memory, space, H5P_DEFAULT, piece));
    H5Sclose(memory);
    H5Sclose(space);
  }
}

static PetscErrorCode write_dataset(StoreFile *file, const char *path, const Slab *slab, const FoveaArray *labels,
                                    void *data) {
  const int64_t row_words = words_per_row(slab);
  uint64_t totals[2] = {checksum_of_words(data, slab->first * row_words, slab->count * row_words), slab->count};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, totals, 2, MPI_UINT64_T, MPI_SUM, file->comm));
  PetscCheck(totals[1] == slab->shape[0], file->comm, PETSC_ERR_ARG_SIZ, "the ranks' rows do not cover %s once", path);
  PetscCall(store_file_reserve(file, 8 * row_words * (int64_t)slab->shape[0]));

  const hid_t space = H5Screate_simple(slab->axes, slab->shape, NULL), links = making_groups(),
              creation = H5Pcreate(H5P_DATASET_CREATE);
  H5Pset_fill_time(creation, H5D_FILL_TIME_NEVER);
  H5Pset_alloc_time(creation, H5D_ALLOC_TIME_EARLY);
  const hid_t dataset =
      store_file_note(file, H5Dcreate2(file->id, path, slab->type, space, links, creation, H5P_DEFAULT));
  transfer(file, dataset, slab, data);
  write_attribute(file, path, CHECKSUM_ATTRIBUTE, H5T_NATIVE_UINT64, &totals[0]);
  if (labels->unit) store_label(file, path, "unit", labels->unit);
  if (labels->axes) store_label(file, path, "axes", labels->axes);
  store_file_note(file, H5Dclose(dataset));
  H5Pclose(creation);
  H5Pclose(links);
  H5Sclose(space);
  return store_file_settle(file, path);
}

static PetscErrorCode read_dataset(StoreFile *file, const char *path, const Slab *slab, void *data) {
  const hid_t dataset = H5Dopen2(file->id, path, H5P_DEFAULT), space = H5Dget_space(dataset);
  hsize_t shape[H5S_MAX_RANK];
  const bool fits = H5Sget_simple_extent_dims(space, shape, NULL) == slab->axes &&
                    memcmp(shape, slab->shape, slab->axes * sizeof *shape) == 0;
  if (store_file_note(file, fits ? 0 : -1) == 0) transfer(file, dataset, slab, data);
  H5Sclose(space);
  H5Dclose(dataset);
  return store_file_settle(file, path);
}

// The field names r and i are what h5py reads as complex.
static hid_t element_type(FoveaElement element) {
  if (element != FOVEA_COMPLEX) return H5Tcopy(element == FOVEA_REAL ? H5T_NATIVE_DOUBLE : H5T_NATIVE_INT64);
  const hid_t type = H5Tcreate(H5T_COMPOUND, 2 * sizeof(double));
  H5Tinsert(type, "r", 0, H5T_NATIVE_DOUBLE);
  H5Tinsert(type, "i", sizeof(double), H5T_NATIVE_DOUBLE);
  return type;
}

PetscErrorCode fovea_store_array(FoveaStore *store, const char *name, const FoveaArray *array, void *data) {
  if (store->fields) return fields_add(store->fields, name, array, data);
  StoreFile *file = store->file;
  if (name[0] == '/' && !file->loading && exists(file, name)) return PETSC_SUCCESS;
  Slab slab = {element_type(array->element), 1, {array->shape[0]}, array->first, array->count};
  for (; slab.axes < 4 && array->shape[slab.axes] > 0; slab.axes++) slab.shape[slab.axes] = array->shape[slab.axes];
  if (array->replicated) {
    slab.first = 0;
    slab.count = file->loading || file->rank == 0 ? array->shape[0] : 0;
  }
  const Phrase path = full_name(store, name);
  const PetscErrorCode code =
      file->loading ? read_dataset(file, path.chars, &slab, data) : write_dataset(file, path.chars, &slab, array, data);
  H5Tclose(slab.type);
  return code;
}

PetscErrorCode fovea_store_has(FoveaStore *store, const char *name, bool *has) {
  *has = store->fields && fields_find(store->fields, name);
  if (store->fields) return PETSC_SUCCESS;
  const Phrase path = full_name(store, name);
  *has = exists(store->file, path.chars) ||
         H5Aexists_by_name(store->file->id, path_parent(path.chars).chars, path_name(path.chars), H5P_DEFAULT) > 0;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, has, 1, MPI_C_BOOL, MPI_LAND, store->file->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode fovea_store_shape(FoveaStore *store, const char *name, int64_t shape[4]) {
  PetscCheck(!store->fields, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONGSTATE, "the shape of %s is known only in loading",
             name);
  const Phrase path = full_name(store, name);
  const hid_t dataset = H5Dopen2(store->file->id, path.chars, H5P_DEFAULT), space = H5Dget_space(dataset);
  hsize_t extent[H5S_MAX_RANK] = {0};
  const int axes = H5Sget_simple_extent_dims(space, extent, NULL);
  store_file_note(store->file, axes > 4 ? -1 : axes);
  for (int axis = 0; axis < 4; axis++) shape[axis] = (int64_t)extent[axis];
  H5Sclose(space);
  H5Dclose(dataset);
  return store_file_settle(store->file, path.chars);
}

PetscErrorCode fovea_store_vec(FoveaStore *store, const char *name, const char *unit, Vec vector) {
  PetscInt size, first, end;
  PetscScalar *values;
  PetscCall(VecGetSize(vector, &size));
  PetscCall(VecGetOwnershipRange(vector, &first, &end));
  PetscCall(VecGetArray(vector, &values));
  const PetscErrorCode code =
      fovea_store_array(store, name, &(FoveaArray){FOVEA_REAL, {size}, first, end - first, .unit = unit}, values);
  PetscCall(VecRestoreArray(vector, &values));
  return code;
}

PetscErrorCode fovea_store_text(FoveaStore *store, const char *name, char **text) {
  if (store->fields) return PETSC_SUCCESS;
  StoreFile *file = store->file;
  const Phrase path = full_name(store, name);
  size_t size;
  if (file->loading) {
    const hid_t dataset = H5Dopen2(file->id, path.chars, H5P_DEFAULT), type = H5Dget_type(dataset);
    size = H5Tget_size(type);
    H5Tclose(type);
    H5Dclose(dataset);
  } else {
    size = (*text ? strlen(*text) : 0) / 8 * 8 + 8; // whole words, for the checksum
  }
  SCOPED(Text) padded = {allocated(calloc(size + 1, 1))};
  const Slab slab = {text_type(size), 0, {1}, 0, file->loading || file->rank == 0};
  if (!file->loading && *text) snprintf(padded.chars, size, "%s", *text);
  const PetscErrorCode code = file->loading ? read_dataset(file, path.chars, &slab, padded.chars)
                                            : write_dataset(file, path.chars, &slab, &(FoveaArray){0}, padded.chars);
  if (file->loading) replace_string(text, padded.chars);
  H5Tclose(slab.type);
  return code;
}

char *store_json_of_root(MPI_Comm comm, const json_t *json) {
  char *text = json_dumps(json, JSON_COMPACT | JSON_REAL_PRECISION(17));
  int64_t length = text ? (int64_t)strlen(text) : 0;
  MPI_Bcast(&length, 1, MPI_INT64_T, 0, comm);
  text = allocated(realloc(text, length + 1));
  MPI_Bcast(text, (int)length, MPI_CHAR, 0, comm);
  text[length] = '\0';
  return text;
}

PetscErrorCode store_json(FoveaStore *store, const char *name, json_t **json) {
  SCOPED(Text) text = {store->file->loading ? NULL : store_json_of_root(store->file->comm, *json)};
  PetscCall(fovea_store_text(store, name, &text.chars));
  if (store->file->loading) {
    json_decref(*json);
    *json = json_loads(text.chars, 0, NULL);
    store_file_note(store->file, *json ? 0 : -1);
  }
  return store_file_settle(store->file, name);
}

static PetscErrorCode store_reals(FoveaStore *store, const char *name, ArchiveRows rows, double *data) {
  const FoveaArray array = {FOVEA_REAL, {rows.rows, rows.columns}, rows.first, rows.count, rows.replicated};
  return fovea_store_array(store, name, &array, data);
}

static PetscErrorCode store_integers(FoveaStore *store, const char *name, ArchiveRows rows, int64_t *data) {
  const FoveaArray array = {FOVEA_INT64, {rows.rows, rows.columns}, rows.first, rows.count, rows.replicated};
  return fovea_store_array(store, name, &array, data);
}

Archive store_archive(FoveaStore *store, const char *group) {
  return (Archive){.store = store,
                   .loading = fovea_store_is_loading(store),
                   .integer = fovea_store_integer,
                   .real = fovea_store_real,
                   .text = fovea_store_text,
                   .reals = store_reals,
                   .integers = store_integers,
                   .group = group};
}
