using System.Collections.Concurrent;
using WeakStress.Base;

namespace WeakStress.Experiments.Triaging;

/// <summary>The sources that findings name, each read once.</summary>
internal sealed class SourceOutlines
{
    private const int MostBytes = 16 << 20;

    private readonly ConcurrentDictionary<string, SourceOutline?> outlines = new(StringComparer.Ordinal);
    private readonly ConcurrentDictionary<Site, Anchor?> anchors = new();

    /// <returns>Null where the file cannot be read, or has no code there.</returns>
    public Anchor? AnchorOf(Site site) =>
        anchors.GetOrAdd(site with { Caller = null }, step =>
            outlines.GetOrAdd(step.File, Read)?.AnchorAt(step.Line, step.Column)
        );

    private static SourceOutline? Read(string path)
    {
        try
        {
            // Line information may name anything, and a pipe would never end.
            return FileStatus.Of(path) is { Kind: FileKind.Regular }
                ? new SourceOutline(SourceText.Read(path, MostBytes))
                : null;
        }
        catch (InputException)
        {
            return null;
        }
    }
}
