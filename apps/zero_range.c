#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&zero_range_model, argc, argv); }
