# The addon uses Node-API, and libuv only where the host has it. So one binary loads in any Node, Bun or Deno.
{
  "targets": [
    {
      "target_name": "vimbridge",
      # Commands run beside binding.gyp, and paths are relative to this file.
      "sources": ["<!@(ls native/*.cc)"],
      "include_dirs": ["../node_modules/node-addon-api"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-std=c++17", "-fvisibility=hidden", "-Wall", "-Wextra"],
      # The addon is never unloaded: a signal handler or a connecting thread may outlive the worker that loaded it.
      "ldflags": ["-s", "-Wl,-z,nodelete"],
      "libraries": ["-lxcb"]
    }
  ]
}
