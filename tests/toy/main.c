#include "toy.h"

int main(int argc, char **argv) { return fovea_main(&toy_model, argc, argv); }
