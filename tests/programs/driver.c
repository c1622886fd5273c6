// Loads the lock's kernel from a file of any kind through the driver's API, as programs in other languages do.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>

static int (*find)(const char *, void **, int, long, int *);

static int (*function(const char *name))() {
    void *address = 0;
    find(name, &address, 12000, 0, 0);
    return address;
}

#define CALL(name, ...) \
    if (function(#name)(__VA_ARGS__)) printf("%s failed\n", #name), exit(1)

int main(int argc, char **argv) {
    static char image[1 << 20];
    fread(image, 1, sizeof image - 1, fopen(argv[1], "rb"));
    find = dlsym(dlopen("libcuda.so", RTLD_NOW), "cuGetProcAddress_v2");

    void *context, *module, *kernel, *stream;
    long words;
    int sum = 0;
    CALL(cuInit, 0);
    CALL(cuDevicePrimaryCtxRetain, &context, 0);
    CALL(cuCtxSetCurrent, context);
    CALL(cuModuleLoadData, &module, image);
    CALL(cuModuleGetFunction, &kernel, module, "_Z3addPiS_");
    CALL(cuStreamCreate, &stream, 0);
    CALL(cuMemAlloc, &words, 8L);
    CALL(cuMemsetD32, words, 0, 2L);

    long arguments[] = {words, words + 4}, bytes = sizeof arguments;
    void *extra[] = {(void *)1, arguments, (void *)2, &bytes, 0};
    CALL(cuLaunchKernel, kernel, 8L, 1L, 1L, 32L, 1L, 1L, 0L, stream, 0L, extra);
    CALL(cuMemcpyDtoH, &sum, words + 4, 4L);
    CALL(cuModuleUnload, module);
    return sum == 36 ? 0 : 1;
}
