# Sources, definitions and flags come from scripts/build-settings.mjs, as in CMakeLists.txt.
{
  "variables": {
    "compile_flags": ["<!@(node scripts/build-settings.mjs compileFlags)"],
    "link_flags": ["<!@(node scripts/build-settings.mjs linkFlags)"],
  },
  "targets": [
    {
      "target_name": "curlwire",
      "sources": ["<!@(node scripts/build-settings.mjs batches)"],
      "include_dirs": ["<!@(node scripts/build-settings.mjs includeDirs)"],
      "defines": ["<!@(node scripts/build-settings.mjs defines)"],
      "libraries": ["<!@(node scripts/build-settings.mjs libraries)"],

      # Node's common.gypi turns exceptions off and picks its own C++ standard; each toolchain undoes that.
      "defines!": ["_HAS_EXCEPTIONS=0"],
      "cflags!": ["-O3"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17", "-std=gnu++20"],
      "cflags_cc": ["<@(compile_flags)", "-O2"],
      "ldflags": ["<@(link_flags)"],
      "xcode_settings": {
        "CLANG_CXX_LANGUAGE_STANDARD": "c++20",
        "GCC_ENABLE_CPP_EXCEPTIONS": "YES",
        "GCC_ENABLE_CPP_RTTI": "YES",
        "GCC_OPTIMIZATION_LEVEL": "2",
        "MACOSX_DEPLOYMENT_TARGET": "13.5",
        "OTHER_CPLUSPLUSFLAGS": ["<@(compile_flags)"],
        "OTHER_LDFLAGS": ["<@(link_flags)"],
      },
      "msvs_settings": {
        "VCCLCompilerTool": {
          "AdditionalOptions!": ["-std:c++17", "-std:c++20"],
          "AdditionalOptions": ["<@(compile_flags)"],
          "ExceptionHandling": 1,
          "RuntimeTypeInfo": "true",
        },
      },
    },
  ],
}
