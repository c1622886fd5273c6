using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Clang;

/// <summary>The order, scope and space that each way of writing an access or fence has. No run on one machine could show these.</summary>
public sealed class OrderingTests
{
    private const string CudaStart = """
        #include <cuda/atomic>
        #include <cuda/semaphore>
        using namespace cuda;
        struct Flag { volatile int set; };
        __shared__ int near;
        __device__ void put(int *at, memory_order order) { atomic_ref<int, thread_scope_device>(*at).store(1, order); }

        """;

    [Fact]
    public void Cuda_accesses_mean_what_ptx_makes_of_them() =>
        AssertMeanings(
            "kernel.cu",
            CudaStart,
            "__global__ void k{0}(int *p)",
            [
                ("p[0] = p[1];", "load global, store global"),
                (
                    "*(volatile int *)p = ((Flag *)p)->set;",
                    "load global relaxed system volatile, store global relaxed system volatile"
                ),
                (
                    "volatile int &r = near; r++;",
                    "load shared relaxed system volatile, store shared relaxed system volatile"
                ),
                ("p[0] = p[1] = 1;", "store global, store global"),
                ("*(volatile int *)p;", "load global relaxed system volatile"),
                ("int x = 0; for (volatile int i = 0; i < 3; i++) x++;", ""),
                (
                    "atomicAdd(p, 0); atomicExch_block(&near, 1); atomicCAS_system(p, 0, 1);",
                    "atomic global relaxed device, atomic shared relaxed block, atomic global relaxed system"
                ),
                (
                    "__threadfence_block(); __threadfence(); __threadfence_system();",
                    "fence all seq_cst block, fence all seq_cst device, fence all seq_cst system"
                ),
                (
                    "int v; __nv_atomic_load(p, &v, __NV_ATOMIC_ACQUIRE); __nv_atomic_or(p, v, __NV_ATOMIC_RELEASE, __NV_THREAD_SCOPE_BLOCK);",
                    "load global acquire system, atomic global release block"
                ),
                ("__syncthreads();", "barrier all"),
                ("__stcg(p, __ldcg(p + 1));", "load global volatile, store global volatile"),
                (
                    "put(p, memory_order_release); put(&near, memory_order_relaxed);",
                    "store global release device, store shared relaxed device"
                ),
                (
                    "((atomic<int> *)p)->load(); ((atomic<int, thread_scope_block> *)p)->fetch_or(1, memory_order_consume);",
                    "load global seq_cst system, atomic global acquire block"
                ),
                (
                    "int e = 0; ((cuda::std::atomic<int> *)p)->compare_exchange_weak(e, 1, memory_order_release, memory_order_acquire);",
                    "atomic global acq_rel system"
                ),
                (
                    "atomic_thread_fence(memory_order_acquire, thread_scope_device); cuda::atomic_thread_fence(memory_order_relaxed);",
                    "fence all acquire device"
                ),
                ("((binary_semaphore<thread_scope_block> *)p)->release();", "atomic global release block"),
                (
                    "asm volatile(\"fence.acq_rel.cta; st.relaxed.sys.u32 [%0], 1;\" :: \"l\"(p));",
                    "fence all acq_rel block, store global relaxed system"
                ),
                ("*(threadIdx.x ? p : &near) = 1;", "store shared, store global"),
            ]
        );

    [Fact]
    public void OpenCL_accesses_have_the_scopes_of_the_specification() =>
        AssertMeanings(
            "kernel.cl",
            "",
            "kernel void k{0}(global int *p)",
            [
                ("*(volatile global int *)p = 1;", "store global volatile"),
                ("atomic_inc(p); atom_xchg(p, 1);", "atomic global relaxed device, atomic global relaxed device"),
                (
                    "atomic_store((global atomic_int *)p, 1); atomic_init((global atomic_int *)p, 0);",
                    "store global seq_cst device, store global"
                ),
                (
                    "atomic_load_explicit((global atomic_int *)p, memory_order_acquire, memory_scope_work_group);",
                    "load global acquire block"
                ),
                (
                    "local atomic_flag f; atomic_flag_clear_explicit(&f, memory_order_release, memory_scope_all_svm_devices);",
                    "store shared release system"
                ),
                (
                    "mem_fence(CLK_GLOBAL_MEM_FENCE); read_mem_fence(CLK_LOCAL_MEM_FENCE); write_mem_fence(3);",
                    "fence global acq_rel block, fence shared acquire block, fence all release block"
                ),
                (
                    "atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_seq_cst, memory_scope_device);",
                    "fence global seq_cst device"
                ),
                ("atomic_work_item_fence(CLK_IMAGE_MEM_FENCE, memory_order_acq_rel, memory_scope_work_item);", ""),
                (
                    "asm volatile(\"membar.gl; st.release.gpu.global.u32 [%0], 1;\" :: \"l\"(p));",
                    "fence all seq_cst device, store global release device"
                ),
                ("barrier(CLK_LOCAL_MEM_FENCE); barrier(0);", "barrier shared, barrier none"),
                (
                    "work_group_barrier(CLK_GLOBAL_MEM_FENCE, memory_scope_device);",
                    "fence global release device, barrier global, fence global acquire device"
                ),
            ]
        );

    [Fact]
    public void A_bit_field_is_stored_without_touching_the_member_beside_it()
    {
        // Another thread may be writing that member.
        using var snippet = new Snippet(
            "struct S { unsigned state : 4; char other; };\n__global__ void k(S *s) { s->state = 1; }"
        );
        Assert.Equal([1, 1], snippet.Lower().AllStatements().OfType<MemoryStatement>().Select(access => access.Bytes));
    }

    [Fact]
    public void A_site_holds_the_calls_that_led_to_it_and_an_early_return_stays()
    {
        using var snippet = new Snippet(
            """
            #define SET(at) *at = 1
            __device__ void set(int *p) { SET(p); }
            __global__ void k(int *p)
            {
                if (threadIdx.x) return;
                /* é */ set(p);
            }
            """
        );
        var statements = snippet.Lower().AllStatements().ToList();
        Assert.Equal(
            [(2, 31), (6, 13)],
            statements.OfType<Store>().Single().Site.Chain().Select(site => (site.Line, site.Column))
        );
        Assert.Equal(5, statements.OfType<Return>().Single().Site.Line);
    }

    private static void AssertMeanings(string file, string start, string header, (string Body, string Meaning)[] cases)
    {
        var kernels = cases.Select(
            (example, index) => $"{header.Replace("{0}", $"{index}", StringComparison.Ordinal)} {{ {example.Body} }}\n"
        );
        using var snippet = new Snippet(start + string.Concat(kernels), file);
        Assert.All(cases.Index(), example =>
            Assert.Equal(
                example.Item.Meaning,
                string.Join(", ", snippet.Lower($"k{example.Index}").AllStatements().Select(Describe).OfType<string>())
                    .ToLowerInvariant()
            )
        );
    }

    private static string? Describe(Statement statement) =>
        statement switch
        {
            MemoryStatement { Access: { Space: not Space.Private } access } =>
                $"{statement.GetType().Name} {access.Space}{(access.IsAtomic ? $" {access.Order.Name()} {access.Scope}" : "")}{(access.Volatile ? " volatile" : "")}",
            Fence fence => $"fence {fence.Spaces} {fence.Order.Name()} {fence.Scope}",
            Ir.Barrier barrier => $"barrier {barrier.Spaces}",
            _ => null,
        };
}
