// A tensor copy through a map from the driver, in a cluster, and then a dependent launch. Given an argument, that does not wait.
#include <cuda.h>
#include <cstdio>

__global__ void fetch(const __grid_constant__ CUtensorMap map, int *rows) {
    __shared__ alignas(128) int tile[4][4];
    __shared__ alignas(8) unsigned long long arrived;
    unsigned barrier = __cvta_generic_to_shared(&arrived), done = 0;
    cudaTriggerProgrammaticLaunchCompletion();
    asm volatile("mbarrier.init.shared.b64 [%0], 1; fence.proxy.async;" ::"r"(barrier) : "memory");
    asm volatile("mbarrier.arrive.expect_tx.shared.b64 _, [%0], 64;" ::"r"(barrier) : "memory");
    asm volatile("cp.async.bulk.tensor.2d.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1, {%2, %3}], [%4];" ::"r"(
                     (unsigned)__cvta_generic_to_shared(tile)),
                 "l"(&map), "r"(4), "r"(4 * blockIdx.x), "r"(barrier)
                 : "memory");
    while (!done) asm volatile("{.reg .pred p; mbarrier.try_wait.parity.shared.b64 p, [%1], 0; selp.u32 %0, 1, 0, p;}" : "=r"(done) : "r"(barrier) : "memory");
    rows[blockIdx.x] = tile[1][2];
}

__global__ void total(int *rows, bool waits) {
    if (waits) cudaGridDependencySynchronize();
    rows[2] = rows[0] + rows[1]; // finding
}

int main(int argc, char **) {
    int *matrix, *rows;
    cudaMallocManaged(&matrix, 64 * sizeof(int));
    cudaMallocManaged(&rows, 3 * sizeof(int));
    for (int index = 0; index < 64; index++) matrix[index] = index;

    decltype(&cuTensorMapEncodeTiled) encode;
    cudaGetDriverEntryPointByVersion("cuTensorMapEncodeTiled", (void **)&encode, 12000, cudaEnableDefault);
    CUtensorMap map;
    cuuint64_t sizes[] = {8, 8}, strides[] = {32};
    cuuint32_t box[] = {4, 4}, steps[] = {1, 1};
    encode(&map, CU_TENSOR_MAP_DATA_TYPE_INT32, 2, matrix, sizes, strides, box, steps, {}, {}, {}, {});

    cudaLaunchAttribute cluster = {cudaLaunchAttributeClusterDimension}, dependent = {cudaLaunchAttributeProgrammaticStreamSerialization};
    cluster.val.clusterDim = {2, 1, 1};
    dependent.val.programmaticStreamSerializationAllowed = 1;
    cudaLaunchConfig_t first = {dim3(2), dim3(1), 0, 0, &cluster, 1}, second = {dim3(1), dim3(1), 0, 0, &dependent, 1};
    cudaLaunchKernelEx(&first, fetch, map, rows);
    cudaLaunchKernelEx(&second, total, rows, argc == 1);
    cudaDeviceSynchronize();
    printf("%d\n", rows[2]);
    return rows[2] == 14 + 46 ? 0 : 1;
}
