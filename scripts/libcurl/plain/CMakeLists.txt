# Builds a static library from a few C files of a source tree. libcurl needs only the decoders of brotli and
# zstd, which their own builds do not offer alone, and libpsl's build would need Meson.
cmake_minimum_required(VERSION 3.20)
project(plain C)

if(NOT MSVC)
  enable_language(ASM)
endif()

foreach(list SOURCES INCLUDES HEADERS)
  list(TRANSFORM ${list} PREPEND "${TREE}/")
endforeach()
file(GLOB sources ${SOURCES})

add_library(${NAME} STATIC ${sources})
target_include_directories(${NAME} PRIVATE ${INCLUDES})
target_compile_definitions(${NAME} PRIVATE ${DEFINES})

install(TARGETS ${NAME})
foreach(header ${HEADERS})
  if(IS_DIRECTORY "${header}")
    install(DIRECTORY "${header}" DESTINATION include)
  else()
    install(FILES "${header}" DESTINATION include)
  endif()
endforeach()
