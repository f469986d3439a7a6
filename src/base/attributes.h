// What the compiler may check for us.
#pragma once

#define FOVEA_PRINTF(format_index) __attribute__((format(printf, format_index, (format_index) + 1)))
