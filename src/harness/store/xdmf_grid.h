// One snapshot as an XDMF grid: levels of boxes, an unstructured mesh, or a lattice of nodes.
#pragma once

#include <hdf5.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

// False if the snapshot is none of these. Nothing is written to a NULL file.
bool xdmf_write_grid(FILE *out, hid_t file, int64_t snapshot, double position);
