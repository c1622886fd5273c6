namespace WeakStress.Experiments.Tests.Drivers;

/// <summary>An application that fills its shared memory to the last byte, and keeps it across warp operations and early returns.</summary>
internal static class FullSharedMemory
{
    /// <returns>The manifest. PAST=1 makes it read one word too far.</returns>
    public static string Write(TempFolder folder, int bytes)
    {
        var words = bytes / 4;
        folder.Write(
            "full.cu",
            $$"""
            #ifndef PAST
            #define PAST 0
            #endif
            __global__ void full(int *seen, int words)
            {
                __shared__ int all[{{words}}];
                for (int i = threadIdx.x; i < words; i += 64) all[i] = 3 * i + blockIdx.x;
                __syncthreads();
                if (threadIdx.x >= 32) return;
                int block = __shfl_sync(~0u, blockIdx.x, 0), matches = 0;
                __syncthreads();
                for (int i = threadIdx.x; i < words; i += 32) matches += all[i + PAST] == 3 * i + block;
                atomicAdd(seen, matches);
            }
            """
        );
        return folder.Write(
            "full.toml",
            $$"""
            source = "full.cu"
            buffers.seen = { type = "i32", count = 1 }
            launch = [{ kernel = "full", grid = 2, block = 64, args = ["seen", {{words}}] }]
            expect = [{ buffer = "seen", equals = [{{2 * words}}] }]
            """
        );
    }
}
