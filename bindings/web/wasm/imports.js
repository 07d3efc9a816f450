// What web_source.c calls, as a library for Emscripten's linker. src/native.js answers.
/* global mergeInto, LibraryManager, Module */
mergeInto(LibraryManager.library, {
  web_read_bytes: function (position, address, size) {
    return Module["readBytes"](position, address, size);
  },
  web_stream_size: function () {
    return Module["streamSize"]();
  },
});
