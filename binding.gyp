{
  "targets": [
    {
      "target_name": "vimbridge",
      "sources": [
        "native/addon.cc",
        "native/binding.cc",
        "native/connection.cc",
        "native/interrupt.cc",
        "native/protocol.cc",
        "native/registry.cc",
        "native/transcode.cc",
        "native/waiting.cc",
        "native/x11.cc"
      ],
      "include_dirs": ["<!(node -p \"require('node-addon-api').include_dir\")"],
      "defines": ["NAPI_VERSION=8", "NAPI_CPP_EXCEPTIONS", "NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS"],
      "cflags_cc!": ["-fno-exceptions"],
      "cflags_cc": ["-std=c++17", "-fexceptions", "-fvisibility=hidden", "-Wall", "-Wextra"],
      # A signal handler or a connecting thread may outlive the worker that loaded the addon.
      "ldflags": ["-Wl,-z,nodelete"],
      "libraries": ["-lxcb"]
    }
  ]
}
