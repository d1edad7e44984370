// Loads the host library, and makes the launches that it reads from standard input. compare.py is the other half, and
// appends `launch`, which has a case for each kernel.
//
// A request is the kernel's number, a size, and that many bytes for the arena. The arena starts with the arguments, each
// in a place of its own. The reply is the arena as the kernel has left it.

#include <stdint.h>
#include <stdio.h>

#ifdef _WIN32
#include <fcntl.h>
#include <io.h>
#include <windows.h>
static HMODULE library;
static void* find(const char* name) { return (void*)GetProcAddress(library, name); }
static void open_library(const char* path) {
    _setmode(0, _O_BINARY);
    _setmode(1, _O_BINARY);
    library = LoadLibraryA(path);
}
#else
#include <dlfcn.h>
static void* library;
static void* find(const char* name) { return dlsym(library, name); }
static void open_library(const char* path) { library = dlopen(path, RTLD_NOW); }
#endif

alignas(64) static char arena[1 << 26];
static void launch(int64_t kernel);

int main(int, char** arguments) {
    open_library(arguments[1]);
    if (!library) {
        fprintf(stderr, "%s does not load\n", arguments[1]);
        return 1;
    }
    ((void (*)(int))find("gx_set_threads"))(2);
    const char* address = arena;
    fwrite(&address, sizeof address, 1, stdout);
    fflush(stdout);
    int64_t request[2];
    while (fread(request, sizeof request, 1, stdin) && fread(arena, request[1], 1, stdin)) {
        launch(request[0]);
        fwrite(arena, request[1], 1, stdout);
        fflush(stdout);
    }
}
