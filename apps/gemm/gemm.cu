// C = A B, a tile of C to a block. Slices of A and B come by bulk copies into two stages, and the tile leaves by one.
// A is stored by slices, so that each is one copy: A[tile][slice][row][k]. B is B[slice][k][column].
//   -D NO_PROXY_FENCE   the async proxy need not see the threads' stores of the tile
//   -D NO_BARRIER       a stage is refilled while threads may still read it

constexpr int ROWS = 8, COLUMNS = 8, DEPTH = 4, STAGES = 2;

struct Stage {
    int a[ROWS][DEPTH];
    int b[DEPTH][COLUMNS];
};

__device__ unsigned offset(const void *pointer) { return (unsigned)__cvta_generic_to_shared(pointer); }

__device__ void fetch(void *to, const void *from, unsigned bytes, unsigned long long *barrier)
{
    asm volatile("mbarrier.arrive.expect_tx.shared::cta.b64 _, [%0], %1;" ::"r"(offset(barrier)), "r"(bytes) : "memory");
    asm volatile("cp.async.bulk.shared::cluster.global.mbarrier::complete_tx::bytes [%0], [%1], %2, [%3];"
                 ::"r"(offset(to)), "l"(from), "r"(bytes), "r"(offset(barrier)) : "memory");
}

__device__ void await(unsigned long long *barrier, unsigned parity)
{
    for (unsigned passed = 0; !passed;) {
        asm volatile("{ .reg .pred p; mbarrier.try_wait.parity.shared::cta.b64 p, [%1], %2; selp.u32 %0, 1, 0, p; }"
                     : "=r"(passed) : "r"(offset(barrier)), "r"(parity) : "memory");
    }
}

extern "C" __global__ void multiply(const int *a, const int *b, int slices, int *c)
{
    __shared__ __align__(16) Stage stages[STAGES];
    __shared__ __align__(16) int tile[ROWS][COLUMNS];
    __shared__ unsigned long long full[STAGES];
    int row = threadIdx.x / COLUMNS, column = threadIdx.x % COLUMNS, sum = 0;

    if (threadIdx.x < STAGES)
        asm volatile("mbarrier.init.shared::cta.b64 [%0], 2;" ::"r"(offset(&full[threadIdx.x])) : "memory");
    __syncthreads();

    for (int slice = 0, fetched = 0; slice < slices; slice++) {
        for (; fetched < slices && fetched < slice + STAGES; fetched++) {
            Stage &next = stages[fetched % STAGES];
            if (threadIdx.x == 0) {
                fetch(next.a, a + (blockIdx.x * slices + fetched) * ROWS * DEPTH, sizeof next.a, &full[fetched % STAGES]);
                fetch(next.b, b + fetched * DEPTH * COLUMNS, sizeof next.b, &full[fetched % STAGES]);
            }
        }

        await(&full[slice % STAGES], slice / STAGES % 2);
        for (int k = 0; k < DEPTH; k++)
            sum += stages[slice % STAGES].a[row][k] * stages[slice % STAGES].b[k][column];
#ifndef NO_BARRIER
        __syncthreads();
#endif
    }

    tile[row][column] = sum;
#ifndef NO_PROXY_FENCE
    asm volatile("fence.proxy.async.shared::cta;" ::: "memory");
#endif
    __syncthreads();
    if (threadIdx.x == 0) {
        asm volatile("cp.async.bulk.global.shared::cta.bulk_group [%0], [%1], %2;"
                     ::"l"(c + blockIdx.x * ROWS * COLUMNS), "r"(offset(tile)), "r"((unsigned)sizeof tile) : "memory");
        asm volatile("cp.async.bulk.commit_group;" ::: "memory");
        asm volatile("cp.async.bulk.wait_group.read 0;" ::: "memory");
    }
}
