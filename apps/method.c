#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&method_model, argc, argv); }
