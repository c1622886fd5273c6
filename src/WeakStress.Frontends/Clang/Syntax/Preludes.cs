using System.Text.RegularExpressions;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Our own headers, which stand in for a toolkit's. clang reads them from memory, in a folder that does not exist.</summary>
internal static partial class Preludes
{
    private const string ResourcePrefix = "Preludes/";

    private static readonly char[] Separators = [.. " \r\n!\"#%&'()*+,-./:;<=>?[\\]^{|}~"];
    private static readonly string[] NeverMacros =
        "defined and and_eq bitand bitor compl not not_eq or or_eq xor xor_eq".Split(' ');
    private static readonly string Folder = Path.GetFullPath("/weakstress-preludes");

    /// <summary>Each prelude, with the well-known headers that it answers for.</summary>
    private static readonly (string Prelude, string Headers)[] StandIns =
    [
        (
            "cuda.h",
            "cuda_runtime.h cuda_runtime_api.h device_launch_parameters.h device_functions.h device_atomic_functions.h vector_types.h "
                + "vector_functions.h builtin_types.h math_functions.h math_constants.h limits.h climits float.h cfloat stddef.h stdint.h "
                + "inttypes.h stdbool.h stdio.h stdlib.h string.h math.h time.h sys/types.h"
        ),
        (
            "std.h",
            "algorithm array cinttypes cmath cstddef cstdint cstdio cstdlib cstring functional initializer_list limits map memory new "
                + "numeric set type_traits unordered_map unordered_set utility cuda/std/algorithm cuda/std/array cuda/std/bit "
                + "cuda/std/climits cuda/std/cmath cuda/std/cstddef cuda/std/cstdint cuda/std/functional cuda/std/limits cuda/std/type_traits cuda/std/utility "
                + "cuda/cmath cuda/functional thrust/extrema.h thrust/functional.h thrust/pair.h thrust/swap.h"
        ),
        ("vector.h", "vector"),
        ("text.h", "fstream iostream sstream string"),
        ("thrust.h", "thrust/device_vector.h thrust/host_vector.h"),
        ("assert.h", "assert.h cassert cuda/std/cassert"),
        ("atomic.h", "atomic cuda/atomic cuda/std/atomic"),
        ("synchronisation.h", "cuda/latch cuda/semaphore cuda/std/barrier cuda/std/latch cuda/std/semaphore"),
        (
            "groups.h",
            "cooperative_groups.h cooperative_groups/memcpy_async.h cooperative_groups/reduce.h cooperative_groups/scan.h"
        ),
        (
            "cub.h",
            "cub/cub.cuh cub/block/block_load.cuh cub/block/block_reduce.cuh cub/block/block_scan.cuh cub/block/block_store.cuh cub/thread/thread_load.cuh "
                + "cub/thread/thread_operators.cuh cub/thread/thread_store.cuh cub/util_ptx.cuh cub/util_type.cuh cub/warp/warp_reduce.cuh cub/warp/warp_scan.cuh"
        ),
        ("half.h", "cuda_fp16.h"),
        ("wmma.h", "mma.h"),
        ("bfloat16.h", "cuda_bf16.h cublas_v2.h"),
        ("fp8.h", "cuda_fp8.h"),
        ("curand.h", "curand_kernel.h"),
        ("pipeline.h", "cuda/barrier cuda/pipeline"),
        ("copies.h", "cuda_pipeline.h cuda_pipeline_primitives.h cuda_awbarrier.h cuda_awbarrier_primitives.h"),
        ("tensor.h", "cuda.h"),
    ];

    /// <summary>What HIP has besides.</summary>
    private static readonly (string Prelude, string Headers)[] HipStandIns =
    [
        (
            "hip.h",
            "hip/hip_runtime.h hip/hip_runtime_api.h hip/hip_common.h hip/hip_version.h hip/hip_ext.h hip/hip_vector_types.h "
                + "hip/device_functions.h hip/math_functions.h hip/amd_detail/amd_hip_runtime.h"
        ),
        ("half.h", "hip/hip_fp16.h"),
        ("hip_bfloat16.h", "hip/hip_bf16.h"),
        ("groups.h", "hip/hip_cooperative_groups.h"),
        ("hipcub.h", "hipcub/hipcub.hpp"),
    ];

    private static readonly Dictionary<string, string> Own = Shielded(
        typeof(Preludes)
            .Assembly.GetManifestResourceNames()
            .Where(name =>
                name.StartsWith(ResourcePrefix, StringComparison.Ordinal) && name != ResourcePrefix + "installed.h"
            )
            .ToDictionary(name => PathOf(name[ResourcePrefix.Length..]), ReadResource)
    );

    /// <summary>Each has a macro that casts to it. No macro can define macros, so that header is written here.</summary>
    private static IEnumerable<string> OpenCLTypes =>
        from lane in "char uchar short ushort int uint long ulong half float double".Split(' ')
        from count in (string[])["", "2", "3", "4", "8", "16"]
        select lane + count;

    /// <summary>The arguments that make every function of the user's one for both host and device.</summary>
    public static string[] MergingTargets => ["-include", PathOf("merged.h")];

    public static bool Holds(string path) => path.StartsWith(Folder, StringComparison.Ordinal);

    public static IEnumerable<KeyValuePair<string, string>> Files(SourceLanguage language) =>
        language == SourceLanguage.OpenCL
            ? Own.Append(
                KeyValuePair.Create(
                    PathOf("casts.h"),
                    string.Concat(OpenCLTypes.Select(type => $"#define as_{type}(x) __builtin_astype((x), {type})\n"))
                )
            )
            : Own.Concat(
                StandIns
                    .Concat(language == SourceLanguage.Hip ? HipStandIns : [])
                    .SelectMany(entry =>
                        entry
                            .Headers.Split(' ')
                            .Select(header =>
                                KeyValuePair.Create(
                                    Path.Combine(Folder, header),
                                    $"#include <weakstress/{entry.Prelude}>\n"
                                )
                            )
                    )
            );

    /// <summary>Warnings are off, and so is the guessing of misspelt names.</summary>
    public static string[] Arguments(SourceLanguage language) =>
        [
            .. language == SourceLanguage.OpenCL
                ? (string[])
                    [
                        "-x",
                        "cl",
                        "-target",
                        "spir64",
                        "-cl-no-stdinc",
                        "-Xclang",
                        "-fdeclare-opencl-builtins",
                        "-include",
                        PathOf("opencl.h"),
                    ]
                :
                [
                    "-x",
                    "cuda",
                    "-target",
                    "x86_64-linux-gnu",
                    "--cuda-device-only",
                    "--cuda-gpu-arch=sm_80",
                    "--cuda-path=" + Folder,
                    "-nocudainc",
                    "-nocudalib",
                    "-fgpu-rdc",
                    "-fno-builtin",
                    "-fdeclspec",
                    "-Xclang",
                    "-fcuda-allow-variadic-functions",
                    "-include",
                    PathOf(language == SourceLanguage.Hip ? "hip.h" : "cuda.h"),
                ],
            "-nostdinc",
            "-isystem",
            Folder,
            "-Wno-everything",
            "-ferror-limit=0",
            "-fno-spell-checking",
            "-fbracket-depth=256",
        ];

    /// <summary>The well-known header that a file stands in for. Null for a prelude, or for any file that is not ours.</summary>
    public static string? HeaderAt(string path) =>
        Holds(path) && !path.StartsWith(PathOf(""), StringComparison.Ordinal)
            ? path[(Folder.Length + 1)..].Replace('\\', '/')
            : null;

    /// <summary>For a prelude whose macros, and those of the headers that it includes, must outlast it.</summary>
    public static string Unshielded(string prelude) => ReadResource(ResourcePrefix + prelude);

    public static string PathOf(string prelude) => Path.Combine(Folder, "weakstress", prelude);

    /// <summary>A user's macro may be called T or count. So each prelude puts aside the macros of all the words that it uses, but for those that are ours.</summary>
    private static Dictionary<string, string> Shielded(Dictionary<string, string> preludes)
    {
        var ours = preludes
            .Values.SelectMany(text => OwnMacros().Matches(text))
            .Select(match => match.Groups[1].Value)
            .Concat(NeverMacros)
            .ToHashSet();
        return preludes.ToDictionary(
            prelude => prelude.Key,
            prelude =>
            {
                var words = prelude
                    .Value.Split(Separators, StringSplitOptions.RemoveEmptyEntries)
                    .Where(word => char.IsAsciiLetter(word[0]) && !ours.Contains(word))
                    .Distinct()
                    .ToList();
                return string.Concat([
                    .. words.Select(word => $"#pragma push_macro(\"{word}\")\n#undef {word}\n"),
                    prelude.Value,
                    .. words.Select(word => $"#pragma pop_macro(\"{word}\")\n"),
                ]);
            }
        );
    }

    [GeneratedRegex(@"#(?:define|ifdef|ifndef) (\w+)")]
    private static partial Regex OwnMacros();

    private static string ReadResource(string name)
    {
        using var reader = new StreamReader(typeof(Preludes).Assembly.GetManifestResourceStream(name)!);
        return reader.ReadToEnd();
    }
}
