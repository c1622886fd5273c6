using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Preprocessing;
using WeakStress.Frontends.Toolkits;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>
/// Fits our headers beside installed ones. The C and C++ libraries, CCCL, the runtime's declarations and the small floats are then the
/// real ones. What nvcc builds into its compiler stays ours, and so does whatever is not installed.
/// </summary>
internal static partial class InstalledPreludes
{
    /// <summary>The runtime's headers that declare what nvcc builds in. Its others reach them by a relative path, so they are blanked where they lie.</summary>
    private static readonly string[] BuiltIntoNvcc =
    [
        "crt/host_config.h",
        "crt/host_defines.h",
        "crt/common_functions.h",
        "crt/device_functions.h",
        "cuda_device_runtime_api.h",
        "device_launch_parameters.h",
        "vector_functions.h",
        "vector_types.h",
    ];

    /// <summary>Preludes that others include, each with the real header that takes its place.</summary>
    private static readonly (string Prelude, string Header)[] Superseded =
    [
        ("half.h", "cuda_fp16.h"),
        ("bfloat16.h", "cuda_bf16.h"),
        ("fp8.h", "cuda_fp8.h"),
    ];

    /// <summary>Real headers that clang is given with a change.</summary>
    private static readonly (string Header, Func<string, string> Mend)[] Mends =
    [
        (NarrowAtomics.Header, NarrowAtomics.Mended),
        // It declares the real groups ahead, which would make the names of ours ambiguous.
        ("cuda/__memcpy_async/group_traits.h", text =>
            text.Replace("cooperative_groups", "__ws_other_groups", StringComparison.Ordinal)
        ),
        ("cuda/__memory/address_space.h", WithPlainSpaceTests),
        ("array", WithGuidesForDevice),
        ("bits/stl_pair.h", WithGuidesForDevice),
        ("optional", WithGuidesForDevice),
        ("tuple", WithGuidesForDevice),
    ];

    private static string Entry => Preludes.PathOf("entry.h");

    public static string[] Arguments(InstalledHeaders installed) =>
        [
            "-D__WS_INSTALLED",
            "-fcxx-exceptions",
            "-include",
            Entry,
            .. installed.Folders.SelectMany(folder => (string[])["-isystem", folder]),
        ];

    public static IEnumerable<KeyValuePair<string, string>> Files(InstalledHeaders installed, SourceLanguage language)
    {
        // HIP has no use for the runtime of CUDA.
        var isCuda = language == SourceLanguage.Cuda;
        var files = new Dictionary<string, string>();
        var hasLibcudacxx = installed.Has("cuda/std/atomic");
        foreach (var (path, text) in Preludes.Files(language))
        {
            if (Preludes.HeaderAt(path) is not { } header)
            {
                files[path] = InOwnNamespaces(text, hasLibcudacxx);
            }
            else if (AlwaysOurs().IsMatch(header) || !installed.Has(header))
            {
                files[path] = text;
            }
        }

        if (!hasLibcudacxx)
        {
            files[Preludes.PathOf("std.h")] += "namespace cuda { namespace std = ::__ws_std; }\n";
        }

        foreach (var (prelude, header) in Superseded.Where(pair => isCuda && installed.Has(pair.Header)))
        {
            files[Preludes.PathOf(prelude)] = $"#include <{header}>\n";
        }

        foreach (var (header, mend) in Mends)
        {
            if (installed.PathOf(header) is { } path && installed.Holds(path))
            {
                files[path] = mend(SourceText.Read(path, SourceLimits.FileBytes).Text);
            }
        }

        files[Entry] = "";
        if (isCuda && installed is { Runtime: { } runtime, RuntimeVersion: { } version })
        {
            files[Preludes.PathOf("runtime.h")] = "";
            files[Entry] =
                $"#define __WS_RUNTIME_MAJOR {version / 1000}\n#define __WS_RUNTIME_MINOR {version / 10 % 100}\n";
            Array.ForEach(BuiltIntoNvcc, header => files[Path.Combine(runtime, header)] = "");
        }

        files[Entry] += Preludes.Unshielded("installed.h");
        return files;
    }

    /// <summary>clang keeps a deduction guide for the host, where nvcc does not.</summary>
    private static string WithGuidesForDevice(string header) =>
        DeductionGuide().Replace(header, "__host__ __device__ $0");

    [GeneratedRegex(@"\b(array|pair|optional|tuple)\([^(){};]*\)\s*->\s*\1<")]
    private static partial Regex DeductionGuide();

    /// <summary>Every atomic reaches this header's switch, though not the cases for constant memory, nor those that recurse.</summary>
    private static string WithPlainSpaceTests(string header) =>
        ConstantTest()
            .Replace(header, "false")
            .Replace(
                "::cuda::device::__internal_is_address_from(__ptr, address_space::shared)",
                "::__isShared(__ptr)",
                StringComparison.Ordinal
            );

    [GeneratedRegex(@"::__is(Grid)?Constant\(\w+\)")]
    private static partial Regex ConstantTest();

    /// <summary>Our imitations use one another, so those that remain need the rest, under names that no real library has.</summary>
    private static string InOwnNamespaces(string prelude, bool hasLibcudacxx) =>
        LibraryNamespace()
            .Replace(prelude, name => name.Value == "std" || hasLibcudacxx ? $"__ws_{name.Value}" : name.Value);

    [GeneratedRegex(@"(?<![/""\w])(?<!#undef )(std|cuda|thrust)\b(?![./""])")]
    private static partial Regex LibraryNamespace();

    [GeneratedRegex(
        @"^(assert\.h|cooperative_groups.*|mma\.h|curand_kernel\.h|device_\w+\.h|vector_\w+\.h|math_functions\.h|cuda_(pipeline|awbarrier)\w*\.h|hip/.*)$"
    )]
    private static partial Regex AlwaysOurs();
}
