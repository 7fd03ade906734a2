# relaxdg_add_kernels(<name> <sources>...) compiles the sources once per instruction set and adds
# them to the library, which picks one set at run time. The rest of the build stays portable.
# With a name that ends in _single, they compute in single precision.
function(relaxdg_add_kernels name)
  set(baseline_flags -DRDG_LANES=2)
  set(avx2_flags -DRDG_LANES=4 -mavx2 -mfma)
  set(avx512_flags -DRDG_LANES=8 -mavx512f -mavx512vl -mfma)
  set(isas baseline)
  if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND isas avx2 avx512)
  endif()
  foreach(isa ${isas})
    set(target relaxdg_${name}_${isa})
    add_library(${target} OBJECT ${ARGN})
    target_include_directories(${target} PRIVATE
      ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
    target_compile_options(${target} PRIVATE
      ${${isa}_flags} -DRDG_ISA_NAME=${isa} -ffp-contract=fast)
    if(name MATCHES "_single$")
      target_compile_definitions(${target} PRIVATE RDG_SINGLE)
    endif()
    target_sources(relaxdg_core PRIVATE $<TARGET_OBJECTS:${target}>)
  endforeach()
endfunction()
