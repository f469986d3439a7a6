#include "harness/store/fields.h"

#include "base/text.h"

#include <stdlib.h>
#include <string.h>

static char *copy_of(const char *text) { return text ? allocated(strdup(text)) : NULL; }

PetscErrorCode fields_add(Fields *fields, const char *name, const FoveaArray *array, const void *values) {
  if (fields_find(fields, name)) return PETSC_SUCCESS;
  Field field = {.array = *array};
  if (array->replicated) field.array.first = 0, field.array.count = array->shape[0];
  size_t bytes = (array->element == FOVEA_COMPLEX ? 16 : 8) * (size_t)field.array.count;
  for (int axis = 1; axis < 4 && array->shape[axis] > 0; axis++) bytes *= (size_t)array->shape[axis];
  PetscCall(PetscMalloc(bytes + 1, &field.values)); // never NULL, which would say that there is no such field
  if (bytes) memcpy(field.values, values, bytes);
  field.name = copy_of(name + (*name == '/'));
  field.array.unit = copy_of(array->unit);
  field.array.axes = copy_of(array->axes);
  fields->items = allocated(realloc(fields->items, (fields->count + 1) * sizeof(Field)));
  fields->items[fields->count++] = field;
  return PETSC_SUCCESS;
}

const Field *fields_find(const Fields *fields, const char *name) {
  for (int i = 0; i < fields->count; i++)
    if (strcmp(fields->items[i].name, name + (*name == '/')) == 0) return &fields->items[i];
  return NULL;
}

void fields_free(Fields *fields) {
  for (int i = 0; i < fields->count; i++) {
    free(fields->items[i].name);
    free((char *)fields->items[i].array.unit);
    free((char *)fields->items[i].array.axes);
    (void)PetscFree(fields->items[i].values);
  }
  free(fields->items);
  *fields = (Fields){0};
}
