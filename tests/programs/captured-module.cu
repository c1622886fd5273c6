// The second module of captured.cu.
static __device__ int calls = 1000;

static __global__ void increment(int *sum) { *sum += calls++; }

void add_elsewhere(int *sum) { increment<<<1, 1>>>(sum); }
