# The addon under cmake-js: for the sanitizers, clang-tidy and compile_commands.json.
# Sources, definitions and flags come from scripts/build-settings.mjs, as in binding.gyp.
cmake_minimum_required(VERSION 3.20)
set(CMAKE_OSX_DEPLOYMENT_TARGET 13.5 CACHE STRING "The oldest macOS to run on")
project(curlwire CXX)

option(CURLWIRE_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_MSVC_RUNTIME_LIBRARY MultiThreaded)

execute_process(
  COMMAND node scripts/build-settings.mjs json
  WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}"
  OUTPUT_VARIABLE settings
  COMMAND_ERROR_IS_FATAL ANY)
foreach(name batches includeDirs defines compileFlags libraries linkFlags)
  string(JSON count LENGTH "${settings}" ${name})
  set(index 0)
  while(index LESS count)
    string(JSON value GET "${settings}" ${name} ${index})
    list(APPEND ${name} "${value}")
    math(EXPR index "${index} + 1")
  endwhile()
endforeach()

function(add_addon name)
  add_library(${name} MODULE ${ARGN} ${CMAKE_JS_SRC})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".node")
  target_include_directories(${name} PRIVATE ${includeDirs})
  target_include_directories(${name} SYSTEM PRIVATE ${CMAKE_JS_INC})
  target_compile_definitions(${name} PRIVATE ${defines})
  target_compile_options(${name} PRIVATE ${compileFlags})
  target_link_libraries(${name} PRIVATE ${CMAKE_JS_LIB})
  if(APPLE)
    target_link_options(${name} PRIVATE "LINKER:-undefined,dynamic_lookup")
  elseif(MSVC)
    target_link_options(${name} PRIVATE /DELAYLOAD:node.exe)
    target_link_libraries(${name} PRIVATE delayimp)
  endif()
endfunction()

add_addon(curlwire ${batches})
target_link_libraries(curlwire PRIVATE ${libraries})
target_link_options(curlwire PRIVATE ${linkFlags})

if(CURLWIRE_SANITIZE)
  # The runtime is not linked: scripts/sanitize.mjs preloads it into Node.
  target_compile_options(curlwire PRIVATE
    -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all -fno-omit-frame-pointer -O1 -g1 -UNDEBUG)
  # This check opens a pipe to probe memory, and so reports a fault whenever descriptors have run out.
  target_compile_options(curlwire PRIVATE -fno-sanitize=vptr)
  target_compile_definitions(curlwire PRIVATE CURLWIRE_SANITIZE _GLIBCXX_ASSERTIONS)
  add_addon(leak_check test/sanitize/leak_check.cc)
endif()
