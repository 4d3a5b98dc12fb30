# Sources, definitions and libcurl's flags come from scripts/build-settings.mjs, as in CMakeLists.txt.
{
  "variables": {
    "compile_flags": ["<!@(node scripts/build-settings.mjs compileFlags)"],
  },
  "targets": [
    {
      "target_name": "curlwire",
      "sources": ["<!@(node scripts/build-settings.mjs sources)"],
      "include_dirs": ["<!@(node scripts/build-settings.mjs includeDirs)"],
      "defines": ["<!@(node scripts/build-settings.mjs defines)"],
      "libraries": ["<!@(node scripts/build-settings.mjs libraries)"],
      "cflags_cc!": ["-fno-exceptions", "-fno-rtti", "-std=gnu++17", "-std=gnu++20"],
      "cflags_cc": ["<@(compile_flags)", "-O2"],
    },
  ],
}
