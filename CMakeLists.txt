cmake_minimum_required(VERSION 3.20...4.1)
project(snell LANGUAGES CXX)

option(SNELL_OPENMP "Use OpenMP where the compiler has it" ON)
option(SNELL_BENCHMARKS "Build the kernel microbenchmarks (needs Google Benchmark)" OFF)
option(SNELL_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(SNELL_UNITY "Compile each folder as one translation unit; off makes rebuilds quicker" ON)
option(SNELL_WARNINGS "Turn compiler warnings on, as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED PATH_SUFFIXES pybind11/share/cmake/pybind11)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_path(XSIMD_INCLUDE xsimd/xsimd.hpp PATH_SUFFIXES pythran REQUIRED)
find_package(Threads REQUIRED)
if(SNELL_OPENMP)
  find_package(OpenMP COMPONENTS CXX)
endif()

include_directories(cpp)
add_compile_options(-fno-math-errno -fno-trapping-math)
if(SNELL_WARNINGS)
  add_compile_options(-Wall -Wextra -Wshadow -Werror)
endif()
if(SNELL_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer -g1)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB_RECURSE core_sources CONFIGURE_DEPENDS cpp/snell/*.cpp)
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS cpp/snell/simd/*_kernels.cpp)
file(GLOB_RECURSE binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM core_sources ${kernel_sources})

add_library(snell STATIC ${core_sources})
target_link_libraries(snell PUBLIC Threads::Threads PRIVATE Eigen3::Eigen)
target_compile_definitions(snell PRIVATE EIGEN_DONT_PARALLELIZE EIGEN_MPL2_ONLY)
if(OpenMP_CXX_FOUND)
  target_link_libraries(snell PRIVATE OpenMP::OpenMP_CXX)
endif()

# The kernels are built once per instruction set, each time into a namespace of that name.
function(add_kernels isa)
  add_library(kernels_${isa} OBJECT ${kernel_sources})
  target_include_directories(kernels_${isa} SYSTEM PRIVATE ${XSIMD_INCLUDE})
  target_compile_definitions(kernels_${isa} PRIVATE SNELL_ISA=${isa})
  # GCC 12 takes the undefined lanes in its own AVX-512 header for uninitialised variables.
  target_compile_options(kernels_${isa} PRIVATE -ffp-contract=fast ${ARGN}
                         $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized -Wno-uninitialized>)
  if(SNELL_SANITIZE)
    # These checks would force every vector temporary into memory. Loads and stores are still checked.
    target_compile_options(kernels_${isa} PRIVATE -fno-sanitize-address-use-after-scope
                           -fno-sanitize=null,alignment,object-size,pointer-overflow,vptr)
  endif()
  # One translation unit per instruction set reads xsimd's headers once.
  set_target_properties(kernels_${isa} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_sources(snell PRIVATE $<TARGET_OBJECTS:kernels_${isa}>)
endfunction()

add_kernels(baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_compile_definitions(SNELL_X86_KERNELS)
  add_kernels(avx2 -mavx2 -mfma)
  add_kernels(avx512 -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl -mfma -mprefer-vector-width=512)
endif()

pybind11_add_module(_core NO_EXTRAS ${binding_sources})
target_link_libraries(_core PRIVATE snell)
# The bindings hold no hot loop, and optimising them fully would double the time an install takes.
target_compile_options(_core PRIVATE -O1)
if(NOT SNELL_UNITY)
  target_precompile_headers(_core PRIVATE cpp/bindings/common.hpp)
endif()
install(TARGETS _core DESTINATION snell)

# Reading headers is most of the build, so it compiles each folder as one translation unit. A tool's subfolders go
# with it, and so do those of the bindings.
if(SNELL_UNITY)
  foreach(source IN LISTS core_sources binding_sources)
    cmake_path(RELATIVE_PATH source OUTPUT_VARIABLE relative)
    string(REGEX MATCH "^cpp/(bindings|snell/(tools/|methods/)?[a-z_]+)" folder ${relative})
    cmake_path(GET folder FILENAME group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
  endforeach()
  set_target_properties(snell _core PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
endif()

if(SNELL_BENCHMARKS)
  find_package(benchmark REQUIRED)
  add_executable(kernel_benchmarks bench/upkeep/kernels.cpp)
  target_link_libraries(kernel_benchmarks PRIVATE snell benchmark::benchmark_main)
endif()
