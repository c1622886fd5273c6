using System.Text.RegularExpressions;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Preprocessing;
using WeakStress.Frontends.Toolkits;

namespace WeakStress.Frontends.Clang;

/// <summary>The headers that a CUDA source is parsed with.</summary>
/// <param name="Scan">Of the user's own.</param>
/// <param name="AreInstalled">Otherwise ours stand in for all the libraries that the user's folders lack.</param>
internal sealed partial record HeaderSet(HeaderScan Scan, InstalledHeaders Libraries, bool AreInstalled)
{
    /// <param name="paths">Of all the files that a parse read.</param>
    public SourceRoute RouteOf(IEnumerable<string> paths)
    {
        var standIns = new List<string>();
        var hasRealCccl = false;
        foreach (var path in paths)
        {
            standIns.AddRange(Preludes.HeaderAt(path) is { } header ? [header] : []);
            hasRealCccl |= Libraries.Holds(path) && CcclFile().IsMatch(path);
        }

        string?[] used = [hasRealCccl ? Libraries.CcclWithVersion : null, AreInstalled ? Libraries.Cpp!.Name : null];
        string?[] imitated =
        [
            standIns.Exists(InstalledHeaders.IsOfCccl) ? InstalledHeaders.CcclName : null,
            standIns.Exists(InstalledHeaders.IsOfCpp) ? "the C++ library" : null,
        ];
        return (AreInstalled ? SourceRoute.Installed : SourceRoute.Builtin) with
        {
            Used = [.. used.OfType<string>()],
            Imitated = [.. imitated.OfType<string>()],
        };
    }

    [GeneratedRegex(@"[/\\](cuda[/\\]std|cub|thrust)[/\\]")]
    private static partial Regex CcclFile();
}
