using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Syntax;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>Says where instructions came from: by their .loc lines, or else by their place in the module.</summary>
/// <param name="origin">For PTX that is no file of the user's, the place that stands for all of it.</param>
internal sealed partial class SourceSites(PtxModule module, Site? origin = null, CompiledFrom? from = null)
{
    private readonly HashSet<int> wrapperFiles =
    [
        .. module.Files.Where(file => WrapperHeaders().IsMatch(file.Value)).Select(file => file.Key),
    ];

    /// <summary>For inline PTX, the library's file that holds it.</summary>
    public string? Header { get; init; }

    /// <summary>The file that an instruction was written in, even if sites skip that.</summary>
    public string? FileOf(Instruction instruction) =>
        instruction.Line is { } line ? module.Files.GetValueOrDefault(line.File) : Header ?? origin?.File;

    /// <summary>Where to point when the PTX itself is at fault.</summary>
    public Site InModule(int offset) => origin ?? module.Source.SiteAt(offset);

    public Site ToBlame(Instruction instruction) =>
        origin is null ? InModule(instruction.Offset) : Of(instruction, null);

    public Site Of(Instruction instruction, Site? caller)
    {
        var stated = Of(instruction.Line, caller);
        return origin is not null || (stated is not null && instruction.Line is { Line: > 0 })
            ? stated ?? origin!
            : module.Source.SiteAt(instruction.Offset) with
            {
                Caller = stated,
            };
    }

    /// <summary>The headers that only wrap instructions, such as atomicCAS. Users know those by the line that calls them.</summary>
    [GeneratedRegex(
        @"(^|[/\\])((device_(atomic_)?functions|sm_\d+_\w+|__clang_cuda_\w+)\.h(pp)?$|cuda[/\\](std[/\\]|__|atomic$))"
    )]
    private static partial Regex WrapperHeaders();

    private Site? Of(SourceLine? line, Site? caller)
    {
        if (line is null)
        {
            return caller;
        }

        var outer = Of(line.InlinedAt, caller);
        return
            line.Line == 0
            || (outer is not null && wrapperFiles.Contains(line.File))
            || !module.Files.TryGetValue(line.File, out var file)
            || IsLibraryBelowUser(file, outer)
            ? outer
            : new Site(file, line.Line, line.Column, outer);
    }

    private bool IsLibraryBelowUser(string file, Site? outer) =>
        from is not null
        && outer is not null
        && !from.UserFiles.Contains(file)
        && from.UserFiles.Contains(outer.Chain().Last().File);
}
