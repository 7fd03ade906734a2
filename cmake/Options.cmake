# Language, warnings and sanitizers for every target of this project.
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_C_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_definitions(_DEFAULT_SOURCE _XOPEN_SOURCE=700)

if(RELAXDG_IS_TOP_LEVEL)
  set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
  add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wformat=2 -Wstrict-prototypes)
endif()

if(RELAXDG_WERROR)
  add_compile_options(-Werror)
endif()

if(RELAXDG_FUZZ)
  set(RELAXDG_SANITIZE ON)
  set(RELAXDG_TESTS ON)
endif()

if(RELAXDG_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_compile_options($<$<C_COMPILER_ID:Clang>:-Wno-pass-failed>) # checks stop vectorisation
  add_compile_definitions(RDG_SANITIZE)
  add_link_options(-fsanitize=address,undefined)
endif()
