#include "models/zero_range/zero_range.h"

int main(int argc, char **argv) { return fovea_main(&zero_range_model, argc, argv); }
