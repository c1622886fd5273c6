// Checks what OpenCL's functions do. With no argument it passes on any driver; "ours" adds what only WeakStress promises.
#define CL_TARGET_OPENCL_VERSION 300
#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <CL/cl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#define CHECK(holds) do { if (!(holds)) { printf("line %d: %s\n", __LINE__, #holds); exit(1); } } while (0)
#define OK(call) CHECK((call) == CL_SUCCESS)
#define NO_EVENTS 0, NULL, NULL

static cl_platform_id platform;
static cl_device_id device;
static cl_context context;
static cl_command_queue queue;
static cl_int error;

static const char *source =
    "#include \"step.h\"\n"
    "typedef struct { char tag; float4 scale; } Settings;\n"
    "__constant int primes[] = {2, 3, 5, 7};\n"
    "__kernel void add(__global int *data) { data[get_global_id(0)] += STEP; }\n"
    "__kernel void place(__global int *data) {\n"
    "    data[get_global_linear_id()] = get_work_dim() * 1000000 + get_global_id(1) * 1000 + get_global_id(0) + get_global_offset(2);\n"
    "}\n"
    "__kernel __attribute__((reqd_work_group_size(4, 1, 1)))\n"
    "void mix4(__global int *data, __global int *absent, Settings settings, short3 small, __local int *given) {\n"
    "    __local int own[4];\n"
    "    int id = get_local_id(0);\n"
    "    own[id] = primes[id];\n"
    "    given[id] = settings.tag;\n"
    "    barrier(CLK_LOCAL_MEM_FENCE);\n"
    "    data[id] = own[3 - id] * settings.scale.w + given[3 - id] + small.z + (absent != 0) + SUM;\n"
    "}\n"
    "__global int calls = 10;\n"
    "__kernel void count(__global int *data) { *data = ++calls; }\n"
    "__kernel void say() { printf(\"%s %d %.1f %v2hlf %#v3hhx %ld%%\\n\", \"said\", -3, 1.5f, (float2)(1, 2), (uchar3)(1, 2, 255), 1L << 40); }\n";

static cl_program build(void) {
    cl_program program = clCreateProgramWithSource(context, 1, &source, NULL, &error);
    OK(error);
    OK(clBuildProgram(program, 1, &device, "-cl-std=CL2.0 -I headers -D SUM=\"100 + 200\" -cl-mad-enable", NULL, NULL));
    return program;
}

static cl_mem buffer(cl_mem_flags flags, size_t bytes, void *host) {
    cl_mem made = clCreateBuffer(context, flags, bytes, host, &error);
    OK(error);
    return made;
}

static cl_kernel kernel(cl_program program, const char *name, cl_mem data) {
    cl_kernel made = clCreateKernel(program, name, &error);
    OK(error);
    if (data) OK(clSetKernelArg(made, 0, sizeof data, &data));
    return made;
}

static int at(cl_mem data, int index) {
    int value;
    OK(clEnqueueReadBuffer(queue, data, CL_TRUE, index * sizeof value, sizeof value, &value, NO_EVENTS));
    return value;
}

static void run(cl_kernel launched, size_t items) { OK(clEnqueueNDRangeKernel(queue, launched, 1, NULL, &items, NULL, NO_EVENTS)); }

static void transfers(cl_program program) {
    static int host[1024], back[1024];
    for (int i = 0; i < 1024; i++) host[i] = i;
    cl_mem used = buffer(CL_MEM_USE_HOST_PTR, sizeof host, host), other = buffer(CL_MEM_ALLOC_HOST_PTR, sizeof host, NULL);
    cl_buffer_region region = {2048, 64};
    cl_mem part = clCreateSubBuffer(used, 0, CL_BUFFER_CREATE_TYPE_REGION, &region, &error);
    OK(error);
    run(kernel(program, "add", part), 16);
    int *mapped = clEnqueueMapBuffer(queue, used, CL_TRUE, CL_MAP_READ | CL_MAP_WRITE, 2044, 72, NO_EVENTS, &error);
    CHECK(mapped == host + 511 && mapped[0] == 511 && mapped[1] == 517 && mapped[17] == 528);
    mapped[1] = -1;
    OK(clEnqueueUnmapMemObject(queue, used, mapped, NO_EVENTS));
    CHECK(at(part, 0) == -1);

    int wide[4] = {1, 2, 3, 4};
    char narrow = 1;
    OK(clEnqueueFillBuffer(queue, other, wide, sizeof wide, 0, sizeof host, NO_EVENTS));
    OK(clEnqueueFillBuffer(queue, other, &narrow, 1, 9, 2, NO_EVENTS));
    OK(clEnqueueCopyBuffer(queue, used, other, 40, 0, 4, NO_EVENTS));
    CHECK(at(other, 0) == 10 && at(other, 2) == 0x010103 && at(other, 1023) == 4);

    size_t origin[] = {4, 1, 1}, zero[] = {0, 0, 0}, sizes[] = {8, 2, 2};
    OK(clEnqueueReadBufferRect(queue, used, CL_TRUE, origin, zero, sizes, 40, 400, 0, 0, back, NO_EVENTS));
    CHECK(back[0] == 111 && back[3] == 122 && back[7] == 222);
    OK(clEnqueueWriteBufferRect(queue, other, CL_TRUE, origin, zero, sizes, 16, 64, 0, 0, back, NO_EVENTS));
    OK(clEnqueueCopyBufferRect(queue, other, used, origin, zero, sizes, 16, 64, 12, 24, NO_EVENTS));
    CHECK(at(other, 21) == 111 && at(used, 10) == 222 && at(used, 2) == 2);

    // The write takes what the read before it will have left.
    OK(clEnqueueReadBuffer(queue, used, CL_FALSE, 400, 4, back, NO_EVENTS));
    OK(clEnqueueWriteBuffer(queue, other, CL_FALSE, 0, 4, back, NO_EVENTS));
    CHECK(at(other, 0) == 100);

    mapped = clEnqueueMapBuffer(queue, other, CL_TRUE, CL_MAP_WRITE_INVALIDATE_REGION, 8, 4, NO_EVENTS, &error);
    *mapped = 77;
    OK(clEnqueueUnmapMemObject(queue, other, mapped, NO_EVENTS));
    OK(clEnqueueCopyBuffer(queue, other, used, 8, 0, 4, NO_EVENTS));
    OK(clReleaseMemObject(other));
    CHECK(at(used, 0) == 77);

    OK(clReleaseMemObject(used));
    CHECK(at(part, 1) == 518);
    CHECK(clEnqueueReadBuffer(queue, part, CL_TRUE, 4, 64, back, NO_EVENTS) == CL_INVALID_VALUE);
    CHECK(clEnqueueCopyBuffer(queue, part, part, 0, 4, 8, NO_EVENTS) == CL_MEM_COPY_OVERLAP);
    CHECK(!clCreateBuffer(context, 0, 4, host, &error) && error == CL_INVALID_HOST_PTR);
}

static void launches(cl_program program) {
    cl_mem data = buffer(0, 256, NULL);
    size_t offsets[] = {100, 20}, global[] = {6, 1}, four = 4;
    OK(clEnqueueNDRangeKernel(queue, kernel(program, "place", data), 2, offsets, global, NULL, NO_EVENTS));
    CHECK(at(data, 5) == 2020105);

    struct { cl_char tag; cl_float4 scale; } settings = {9, {{0, 0, 0, 2}}};
    cl_short3 small = {{0, 0, -1}};
    cl_kernel mix = kernel(program, "mix4", data);
    CHECK(clEnqueueNDRangeKernel(queue, mix, 1, NULL, &four, &four, NO_EVENTS) == CL_INVALID_KERNEL_ARGS);
    OK(clSetKernelArg(mix, 1, sizeof data, NULL));
    OK(clSetKernelArg(mix, 2, sizeof settings, &settings));
    OK(clSetKernelArg(mix, 3, sizeof small, &small));
    OK(clSetKernelArg(mix, 4, 16, NULL));
    CHECK(clSetKernelArg(mix, 5, 16, NULL) == CL_INVALID_ARG_INDEX);
    OK(clEnqueueNDRangeKernel(queue, mix, 1, NULL, &four, &four, NO_EVENTS));
    CHECK(at(data, 0) == 7 * 2 + 9 - 1 + 300);
    cl_ulong local;
    OK(clGetKernelWorkGroupInfo(mix, device, CL_KERNEL_LOCAL_MEM_SIZE, sizeof local, &local, NULL));
    CHECK(local == 32);

    OK(clEnqueueTask(queue, kernel(program, "say", NULL), NO_EVENTS));
    OK(clFinish(queue));
}

// Each version of the language has its own functions.
static void versions(void) {
    const char *text =
        "__kernel void version(__global int *data) {\n"
        "    vstore2(vload2(0, data) * 0 + __OPENCL_C_VERSION__, 0, data);\n"
        "#if __OPENCL_C_VERSION__ == 200\n"
        "    atomic_fetch_add((__global atomic_int *)data, 1);\n"
        "#endif\n"
        "}\n";
    const char *options[] = {"-cl-std=CL1.2", "-cl-std=CL2.0", "-cl-std=CL3.0"};
    int expected[] = {120, 201, 300}, zeros[2] = {0};
    for (int i = 0; i < 3; i++) {
        cl_program program = clCreateProgramWithSource(context, 1, &text, NULL, &error);
        OK(clBuildProgram(program, 0, NULL, options[i], NULL, NULL));
        cl_mem data = buffer(CL_MEM_COPY_HOST_PTR, sizeof zeros, zeros);
        run(kernel(program, "version", data), 1);
        CHECK(at(data, 0) == expected[i]);
    }
}

static void CL_CALLBACK pass_on(cl_event event, cl_int status, void *user) { OK(clSetUserEventStatus(user, status)); }
static void CL_CALLBACK mark(cl_mem gone, void *flag) { *(int *)flag = 1; }

static void events(cl_program program) {
    int value = 0;
    size_t one = 1;
    cl_int status;
    cl_mem data = buffer(CL_MEM_COPY_HOST_PTR, sizeof value, &value);
    cl_kernel add = kernel(program, "add", data);
    cl_command_queue other = clCreateCommandQueue(context, device, CL_QUEUE_PROFILING_ENABLE, &error);
    cl_event gate = clCreateUserEvent(context, &error), relay = clCreateUserEvent(context, &error), first, second;
    OK(clEnqueueWriteBuffer(queue, data, CL_FALSE, 0, sizeof value, &value, 1, &gate, NULL));
    OK(clEnqueueNDRangeKernel(queue, add, 1, NULL, &one, NULL, 0, NULL, &first));
    OK(clSetEventCallback(first, CL_COMPLETE, pass_on, relay));
    OK(clEnqueueNDRangeKernel(other, add, 1, NULL, &one, NULL, 1, &relay, &second));
    OK(clGetEventInfo(first, CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, NULL));
    CHECK(status > CL_COMPLETE);
    OK(clReleaseEvent(first));
    value = 30;
    OK(clSetUserEventStatus(gate, CL_COMPLETE));
    OK(clFlush(queue));
    OK(clWaitForEvents(1, &second));
    CHECK(at(data, 0) == 40);

    cl_ulong start, end;
    OK(clGetEventProfilingInfo(second, CL_PROFILING_COMMAND_START, sizeof start, &start, NULL));
    OK(clGetEventProfilingInfo(second, CL_PROFILING_COMMAND_END, sizeof end, &end, NULL));
    CHECK(end > start);

    OK(clEnqueueNDRangeKernel(queue, add, 1, NULL, &one, NULL, 0, NULL, &first));
    OK(clFlush(queue));
    do OK(clGetEventInfo(first, CL_EVENT_COMMAND_EXECUTION_STATUS, sizeof status, &status, NULL));
    while (status != CL_COMPLETE);
}

static void ours(cl_program program) {
    cl_uint found;
    char log[400];
    OK(clGetPlatformIDs(0, NULL, &found));
    CHECK(found == 1);
    cl_device_type types[] = {CL_DEVICE_TYPE_GPU, CL_DEVICE_TYPE_ALL, CL_DEVICE_TYPE_CPU};
    for (int i = 0; i < 3; i++) CHECK(clGetDeviceIDs(platform, types[i], 0, NULL, &found) == CL_SUCCESS && found == 1);
    CHECK(clGetDeviceIDs(platform, CL_DEVICE_TYPE_ACCELERATOR, 0, NULL, &found) == CL_DEVICE_NOT_FOUND);

    // Each program object has variables of its own, be it made from a binary.
    size_t bytes, one = 1;
    OK(clGetProgramInfo(program, CL_PROGRAM_BINARY_SIZES, sizeof bytes, &bytes, NULL));
    unsigned char *binary = malloc(bytes);
    OK(clGetProgramInfo(program, CL_PROGRAM_BINARIES, sizeof binary, &binary, NULL));
    cl_program again = clCreateProgramWithBinary(context, 1, &device, &bytes, (const unsigned char **)&binary, NULL, &error);
    OK(clBuildProgram(again, 0, NULL, NULL, NULL, NULL));
    cl_mem data = buffer(0, 4, NULL);
    run(kernel(program, "count", data), 1);
    run(kernel(program, "count", data), 1);
    CHECK(at(data, 0) == 12);
    run(kernel(again, "count", data), 1);

    cl_event doomed = clCreateUserEvent(context, &error), waiting;
    OK(clEnqueueNDRangeKernel(queue, kernel(program, "add", data), 1, NULL, &one, NULL, 1, &doomed, &waiting));
    OK(clSetUserEventStatus(doomed, -1));
    CHECK(clWaitForEvents(1, &waiting) == CL_EXEC_STATUS_ERROR_FOR_EVENTS_IN_WAIT_LIST);
    CHECK(at(data, 0) == 11);

    int source_of_write = 1, is_gone = 0;
    OK(clEnqueueWriteBuffer(queue, data, CL_FALSE, 0, 4, &source_of_write, NO_EVENTS));
    source_of_write = 2;
    CHECK(at(data, 0) == 2);
    run(kernel(program, "add", data), 1);
    OK(clSetMemObjectDestructorCallback(data, mark, &is_gone));
    OK(clReleaseMemObject(data));
    CHECK(!is_gone);
    OK(clFinish(queue));
    CHECK(is_gone);

    fflush(stdout);
    if (fork() == 0) _exit(!clCreateContext(NULL, 1, &device, NULL, NULL, NULL));
    int child;
    CHECK(wait(&child) > 0 && child == 0);

    const char *wrong = "__kernel void fine() {}\nvoid unused() { missing = 1; }\n";
    cl_program broken = clCreateProgramWithSource(context, 1, &wrong, NULL, &error);
    CHECK(clBuildProgram(broken, 0, NULL, "", NULL, NULL) == CL_BUILD_PROGRAM_FAILURE);
    OK(clGetProgramBuildInfo(broken, device, CL_PROGRAM_BUILD_LOG, sizeof log, log, NULL));
    CHECK(strstr(log, ".cl:2:17") && strstr(log, "missing"));
    CHECK(!clCreateSampler(context, 0, CL_ADDRESS_NONE, CL_FILTER_NEAREST, &error) && error == CL_INVALID_OPERATION);
    CHECK(!clSVMAlloc(context, 0, 4, 0));
}

int main(int count, char **words) {
    const char *mode = count > 1 ? words[1] : "";
    mkdir("headers", 0700);
    FILE *header = fopen("headers/step.h", "w");
    fputs("#define STEP 5\n", header);
    fclose(header);

    OK(clGetPlatformIDs(1, &platform, NULL));
    cl_context_properties properties[] = {CL_CONTEXT_PLATFORM, (cl_context_properties)platform, 0};
    context = clCreateContextFromType(properties, CL_DEVICE_TYPE_DEFAULT, NULL, NULL, &error);
    OK(error);
    OK(clGetContextInfo(context, CL_CONTEXT_DEVICES, sizeof device, &device, NULL));
    queue = clCreateCommandQueue(context, device, 0, &error);
    cl_program program = build();
    if (strcmp(mode, "uneven") == 0) {
        size_t global = 10, local = 4;
        return clEnqueueNDRangeKernel(queue, kernel(program, "add", buffer(0, 40, NULL)), 1, NULL, &global, &local, NO_EVENTS);
    }

    transfers(program);
    launches(program);
    versions();
    events(program);
    if (strcmp(mode, "ours") == 0) ours(program);
    puts("all hold");
    return 0;
}
