include(CheckCCompilerFlag)

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wno-missing-field-initializers)
# These let loops vectorise and change no value. Never -ffast-math: restarts are bit-exact, and NaN is tested for.
add_compile_options(-fopenmp-simd -fno-math-errno -fno-trapping-math)
add_link_options(LINKER:$<IF:$<PLATFORM_ID:Darwin>,-dead_strip_dylibs,--as-needed>)

# Text for messages is cut to its buffer on purpose.
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  add_compile_options(-Wno-format-truncation)
endif()
if(FOVEA_WERROR)
  add_compile_options(-Werror)
endif()
if(FOVEA_NATIVE)
  check_c_compiler_flag(-march=native FOVEA_HAS_MARCH_NATIVE)
  if(FOVEA_HAS_MARCH_NATIVE)
    add_compile_options(-march=native)
  endif()
endif()
if(FOVEA_SANITIZE)
  add_compile_options(-O1 -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()
