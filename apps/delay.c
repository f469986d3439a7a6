#include "apps.h"

int main(int argc, char **argv) { return fovea_main(&delay_model, argc, argv); }
