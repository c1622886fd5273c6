using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Finds and rewrites the words that give atomics device scope. Each find is a guess, which a trial must bear out.</summary>
internal static partial class DeviceScopes
{
    private const int MostDeclarations = 8;

    public static IEnumerable<Spot> InStatement(SourceFile file, int start, int end)
    {
        var inCode = Word().Matches(file.Code[start..end]);
        var inAssembly = Qualifier()
            .Matches(file.Text[start..end])
            .Where(found => file.Code[start + found.Index] == '"');
        return inCode.Concat(inAssembly).Select(found => SpotOf(file, start + found.Index, found.Length));
    }

    /// <summary>An atomic's type may be written anywhere, but mostly shortly before it.</summary>
    public static IEnumerable<Spot> InDeclarations(IEnumerable<SourceFile> files, Site atomic) =>
        files
            .Where(file => !new Site(file.Path, 1).IsInLibrary())
            .SelectMany(file =>
                TypeArgument().Matches(file.Code).Select(found => SpotOf(file, found.Index, found.Length))
            )
            .OrderBy(spot =>
                (spot.Site.File != atomic.File, spot.Site.Line > atomic.Line, Math.Abs(spot.Site.Line - atomic.Line))
            )
            .Take(MostDeclarations);

    public static string Widen(string word) =>
        word switch
        {
            "gpu" => "sys",
            "thread_scope_device" => "thread_scope_system",
            "memory_scope_device" => "memory_scope_all_svm_devices",
            "__NV_THREAD_SCOPE_DEVICE" => "__NV_THREAD_SCOPE_SYSTEM",
            "__HIP_MEMORY_SCOPE_AGENT" => "__HIP_MEMORY_SCOPE_SYSTEM",
            "__MEMORY_SCOPE_DEVICE" => "__MEMORY_SCOPE_SYSTEM",
            _ => word + "_system",
        };

    private static Spot SpotOf(SourceFile file, int start, int length) =>
        new(SpotKind.ScopeName, file.SiteAt(start), file.SiteAt(start + length));

    [GeneratedRegex(
        @"\b(?:atomic(?:Add|Sub|Exch|Min|Max|Inc|Dec|CAS|And|Or|Xor)(?=\s*\()|(?:thread|memory)_scope_device|__NV_THREAD_SCOPE_DEVICE|__HIP_MEMORY_SCOPE_AGENT|__MEMORY_SCOPE_DEVICE)\b"
    )]
    private static partial Regex Word();

    [GeneratedRegex(@"(?<=\b(?:ld|st|atom|red)(?:\.\w+)*\.)gpu\b")]
    private static partial Regex Qualifier();

    [GeneratedRegex(@"\bthread_scope_device\b(?=\s*[>;])")]
    private static partial Regex TypeArgument();
}
