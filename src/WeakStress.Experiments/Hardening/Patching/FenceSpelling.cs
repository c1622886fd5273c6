using WeakStress.Experiments.Advising;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Frontends;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>How each language writes a fence or a barrier.</summary>
internal static class FenceSpelling
{
    /// <summary>Without a semicolon.</summary>
    public static string Call(SourceLanguage language, FenceChange fence) =>
        language switch
        {
            _ when fence.Spot.IsBarrier => Barrier(language, fence),
            SourceLanguage.Ptx when fence.Spot.IsProxyFence => ProxyFence(fence),
            _ when fence.Spot.IsProxyFence => InlineAssembly(fence),
            SourceLanguage.Ptx when fence.Spot.IsWait => "griddepcontrol.wait",
            _ when fence.Spot.IsWait => "cudaGridDependencySynchronize()",
            SourceLanguage.Cuda when fence is { Order: Order.SeqCst, Scope: Scope.Cluster } =>
                "__threadfence_cluster()",

            // libcu++ has no name for this scope.
            SourceLanguage.Cuda when fence.Scope == Scope.Cluster => InlineAssembly(fence),
            SourceLanguage.Cuda or SourceLanguage.Hip when fence.Order == Order.SeqCst =>
                $"__threadfence{ByScope(fence, "_block", "", "_system")}()",
            SourceLanguage.Cuda => LibraryCall(fence),
            SourceLanguage.Hip => AmdFence(fence.Order, ByScope(fence, "workgroup", "agent", "")),
            SourceLanguage.OpenCL =>
                $"atomic_work_item_fence({Flags(fence.Spaces)}, memory_order_{fence.Order.Name()}, memory_scope_{ByScope(fence, "work_group", "device", "all_svm_devices")})",

            // Fences that only acquire or only release came with PTX 8.6, which most modules are older than.
            SourceLanguage.Ptx =>
                $"fence.{(fence.Order == Order.SeqCst ? "sc" : "acq_rel")}.{(fence.Scope == Scope.Cluster ? "cluster" : ByScope(fence, "cta", "gpu", "sys"))}",
            SourceLanguage.CSharp => $"MemoryFence.{ByScope(fence, "Group", "Device", "System")}Level()",
            _ => Shader(fence),
        };

    /// <summary>A whole statement. A module's .loc lines may point into C++, where a bare instruction cannot stand.</summary>
    public static string Advice(SourceLanguage language, FenceChange fence) =>
        (language, ExtensionOf(fence)) switch
        {
            _ when fence.Spot.Kind == SpotKind.ExistingAtomic => "the same atomic, at system scope",
            (SourceLanguage.Ptx, ".cu" or ".cuh" or ".h" or ".hpp" or ".cpp" or ".cc") => fence.Spot.IsBarrier
                ? Barrier(SourceLanguage.Cuda, fence) + ";"
                : InlineAssembly(fence) + ";",
            _ => Call(language, fence) + ";",
        };

    public static string LibraryCall(FenceChange fence) =>
        $"cuda::atomic_thread_fence(cuda::memory_order_{fence.Order.Name()}, cuda::thread_scope_{ByScope(fence, "block", "device", "system")})";

    /// <summary>For inline assembly, where membar is the spelling that every chip takes.</summary>
    public static string Assembly(FenceChange fence) =>
        fence is { Order: Order.SeqCst, Scope: not Scope.Cluster, Spot.IsProxyFence: false }
            ? $"membar.{ByScope(fence, "cta", "gl", "sys")}"
            : Call(SourceLanguage.Ptx, fence);

    public static string Flags(Spaces spaces) => BySpace(spaces, "CLK_GLOBAL_MEM_FENCE", "CLK_LOCAL_MEM_FENCE");

    /// <summary>Whether a fence can be confined to one address space.</summary>
    public static bool NamesSpaces(SourceLanguage language) =>
        language is SourceLanguage.OpenCL or SourceLanguage.Spirv;

    public static WarpBarriers WarpBarriersOf(SourceLanguage language, string source) =>
        language switch
        {
            SourceLanguage.Spirv when IsHlsl(source) => WarpBarriers.Never,

            // A subgroup's size is the device's choice, so the block's barrier is the one that serves everywhere.
            SourceLanguage.Spirv or SourceLanguage.OpenCL or SourceLanguage.Hip => WarpBarriers.LastResort,
            SourceLanguage.Cuda or SourceLanguage.Ptx or SourceLanguage.CSharp => WarpBarriers.WhereCheaper,
        };

    private static string InlineAssembly(FenceChange fence) => $"asm volatile(\"{Assembly(fence)};\" ::: \"memory\")";

    private static string AmdFence(Order order, string scope) =>
        $"__builtin_amdgcn_fence(__ATOMIC_{order.Name().ToUpperInvariant()}, \"{scope}\")";

    private static string ProxyFence(FenceChange fence) =>
        fence.Spaces == Spaces.All
            ? "fence.proxy.async"
            : $"fence.proxy.async.{BySpace(fence.Spaces, "global", "shared::cta")}";

    private static string ExtensionOf(FenceChange fence) => Path.GetExtension(fence.Spot.Site.File).ToLowerInvariant();

    private static bool IsHlsl(string file) =>
        Path.GetExtension(file).ToLowerInvariant() is ".hlsl" or ".hlsli" or ".slang";

    private static string Barrier(SourceLanguage language, FenceChange barrier)
    {
        var ofWarp = barrier.Scope == Scope.Subgroup;
        return language switch
        {
            SourceLanguage.Cuda when barrier.Scope == Scope.Cluster =>
                "__cluster_barrier_arrive(); __cluster_barrier_wait()",
            SourceLanguage.Ptx when barrier.Scope == Scope.Cluster => "barrier.cluster.arrive; barrier.cluster.wait",
            SourceLanguage.Cuda => ofWarp ? "__syncwarp()" : "__syncthreads()",

            // Older releases of HIP have no __syncwarp.
            SourceLanguage.Hip when ofWarp =>
                $"{AmdFence(Order.Release, "wavefront")}; __builtin_amdgcn_wave_barrier(); {AmdFence(Order.Acquire, "wavefront")}",
            SourceLanguage.Hip => "__syncthreads()",
            SourceLanguage.OpenCL => $"{(ofWarp ? "sub_group_barrier" : "barrier")}({Flags(barrier.Spaces)})",
            SourceLanguage.Ptx => ofWarp ? "bar.warp.sync 0xffffffff" : "bar.sync 0",
            SourceLanguage.CSharp => ofWarp ? "Warp.Barrier()" : "Group.Barrier()",
            SourceLanguage.Spirv when IsHlsl(barrier.Spot.Site.File) => Shader(barrier)
                .Replace("()", "WithGroupSync()", StringComparison.Ordinal),
            SourceLanguage.Spirv when ofWarp => "subgroupBarrier()",

            // GLSL's barrier orders shared variables alone.
            SourceLanguage.Spirv => barrier.Spaces == Spaces.Shared ? "barrier()" : "groupMemoryBarrier(); barrier()",
        };
    }

    // These need no extension, and compile in both of SPIR-V's memory models.
    private static string Shader(FenceChange fence) =>
        IsHlsl(fence.Spot.Site.File)
            ? fence.Spaces switch
            {
                Spaces.Global => "DeviceMemoryBarrier()",
                Spaces.Shared => "GroupMemoryBarrier()",
                Spaces.None or Spaces.All => "AllMemoryBarrier()",
            }
            : fence.Spaces switch
            {
                Spaces.Shared => "memoryBarrierShared()",
                Spaces.None or Spaces.Global or Spaces.All when fence.Scope <= Scope.Block => "groupMemoryBarrier()",
                Spaces.Global => "memoryBarrierBuffer()",
                Spaces.None or Spaces.All => "memoryBarrier()",
            };

    private static string ByScope(FenceChange fence, string block, string device, string system) =>
        fence.Scope switch
        {
            <= Scope.Block => block,
            Scope.Cluster or Scope.Device => device,
            Scope.System => system,
        };

    private static string BySpace(Spaces spaces, string global, string shared) =>
        spaces switch
        {
            Spaces.Global => global,
            Spaces.Shared => shared,
            Spaces.None or Spaces.All => $"{global} | {shared}",
        };
}
