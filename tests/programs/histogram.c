// Usage: histogram KERNELS.cl [FAULT]. One queue produces values, and another sums them.
#define CL_TARGET_OPENCL_VERSION 300
#include <CL/cl.h>
#include <stdio.h>
#include <string.h>

enum { COUNT = 256, GROUP = 32 };

static const char *fault = "";
static int is(const char *name) { return strcmp(fault, name) == 0; }

int main(int count, char **words) {
    static char text[4096];
    FILE *file = fopen(words[1], "r");
    if (!file || !fread(text, 1, sizeof text - 1, file)) return 2;
    fclose(file);
    if (count > 2) fault = words[2];
    const char *form = count > 3 ? words[3] : "";

    cl_platform_id platform;
    cl_device_id device;
    if (clGetPlatformIDs(1, &platform, NULL) || clGetDeviceIDs(platform, CL_DEVICE_TYPE_DEFAULT, 1, &device, NULL)) return 2;
    cl_context context = clCreateContext(NULL, 1, &device, NULL, NULL, NULL);
    cl_queue_properties unordered[] = {CL_QUEUE_PROPERTIES, CL_QUEUE_OUT_OF_ORDER_EXEC_MODE_ENABLE, 0};
    cl_command_queue first = clCreateCommandQueueWithProperties(context, device, NULL, NULL);
    cl_command_queue second = clCreateCommandQueueWithProperties(context, device, unordered, NULL);

    if (strcmp(form, "edited") == 0) text[3] = 'e';
    const char *pieces[] = {strcmp(form, "joined") == 0 ? "#define UNUSED 1\n\n" : "", text};
    cl_program program = clCreateProgramWithSource(context, 2, pieces, NULL, NULL);
    char options[200];
    sprintf(options, "-cl-std=CL3.0 -D RELEASE=%s -DOVERRUN=%d %s", is("release") ? "memory_order_relaxed" : "memory_order_release",
            is("bounds"), is("barrier") ? "-DNO_BARRIER" : "");
    if (clBuildProgram(program, 0, NULL, options, NULL, NULL)) return 2;
    cl_kernel produce = clCreateKernel(program, "produce", NULL), sum = clCreateKernel(program, "sum", NULL);

    int zero = 0, result = -1, copy[COUNT];
    cl_mem values = clCreateBuffer(context, CL_MEM_READ_WRITE, sizeof copy, NULL, NULL);
    cl_mem total = clCreateBuffer(context, CL_MEM_COPY_HOST_PTR, sizeof zero, &zero, NULL);
    cl_mem lock = clCreateBuffer(context, CL_MEM_COPY_HOST_PTR, sizeof zero, &zero, NULL);
    clSetKernelArg(produce, 0, sizeof values, &values);
    clSetKernelArg(sum, 0, sizeof values, &values);
    clSetKernelArg(sum, 1, sizeof total, &total);
    clSetKernelArg(sum, 2, sizeof lock, &lock);
    clSetKernelArg(sum, 3, GROUP * sizeof(int), NULL);

    size_t global = COUNT, local = GROUP;
    cl_event produced;
    clEnqueueNDRangeKernel(first, produce, 1, NULL, &global, NULL, 0, NULL, &produced);
    clFlush(first);
    if (is("released")) clReleaseMemObject(lock);
    clEnqueueNDRangeKernel(second, sum, 1, NULL, &global, &local, !is("event"), is("event") ? NULL : &produced, NULL);
    clEnqueueReadBuffer(second, values, CL_FALSE, 0, sizeof copy, copy, !is("read"), is("read") ? NULL : &produced, NULL);
    if (!is("order")) clEnqueueBarrierWithWaitList(second, 0, NULL, NULL);
    clEnqueueReadBuffer(second, total, CL_FALSE, 0, sizeof result, &result, 0, NULL, NULL);
    if (is("user")) {
        cl_event never = clCreateUserEvent(context, NULL);
        clEnqueueMarkerWithWaitList(second, 1, &never, NULL);
    }
    clFinish(second);
    clFinish(first);

    int expected = 0;
    for (int i = 0; i < COUNT; i++) expected += i % 7;
    printf("sum %d of %d\n", result, expected);
    return result != expected;
}
