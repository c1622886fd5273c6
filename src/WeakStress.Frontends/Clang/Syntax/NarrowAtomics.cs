using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>
/// libcu++ makes some atomics of 8 and 16 bits from wider ones, and others not. By PTX's model those then synchronise nothing, though
/// NVIDIA promises that they do. So the functions that widen are made to use an access of the object's own size.
/// </summary>
internal static partial class NarrowAtomics
{
    public const string Header = "cuda/std/__atomic/functions/cuda_ptx_derived.h";

    private const string OrderAndScope =
        "constexpr bool __ws_acquires = __is_same(_Order, __atomic_cuda_acquire) || __is_same(_Order, __atomic_cuda_acq_rel); "
        + "constexpr bool __ws_releases = __is_same(_Order, __atomic_cuda_release) || __is_same(_Order, __atomic_cuda_acq_rel); "
        + "constexpr int __ws_read = __ws_acquires ? __ATOMIC_ACQUIRE : __ATOMIC_RELAXED; "
        + "constexpr int __ws_both = !__ws_releases ? __ws_read : __ws_acquires ? __ATOMIC_ACQ_REL : __ATOMIC_RELEASE; "
        + "constexpr int __ws_reach = __is_same(_Sco, __thread_scope_system_tag) ? __ws_system_scope "
        + ": __is_same(_Sco, __thread_scope_device_tag) ? __ws_device_scope : __ws_block_scope; ";

    private static readonly Dictionary<string, string> Bodies = new()
    {
        ["load"] = "__dst = __ws_atomic_load(__ptr, __ws_read, __ws_reach); return;",
        ["compare_exchange"] =
            "__dst = __cmp; return __ws_atomic_compare_exchange_strong(__ptr, &__dst, __op, __ws_both, __ws_read, __ws_reach);",
        ["fetch_update"] =
            "_Type __ws_old = __ws_atomic_load(__ptr, __ATOMIC_RELAXED, __ws_reach); "
            + "while (!__ws_atomic_compare_exchange_strong(__ptr, &__ws_old, (_Type)__op(__ws_old), __ws_both, __ATOMIC_RELAXED, __ws_reach)); "
            + "return __ws_old;",
    };

    /// <summary>The header with an early return in each such function, on the line of its brace.</summary>
    public static string Mended(string header) =>
        Widening()
            .Replace(header, start =>
                $"{start.Value} if constexpr (!__is_same(_Sco, __thread_scope_cluster_tag)) {{ {OrderAndScope}{Bodies[start.Groups[1].Value]} }}"
            );

    [GeneratedRegex(
        @"\b__cuda_atomic_(load|compare_exchange|fetch_update)\([^(){};]*\)\s*\{(?=\s*constexpr \w+ __alignmask\b)"
    )]
    private static partial Regex Widening();
}
