using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Results;

namespace WeakStress.Experiments.Triaging;

internal static class BaselineFile
{
    /// <exception cref="InputException">The file is no baseline.</exception>
    public static ImmutableArray<BaselineEntry> Read(string path)
    {
        var entries = DocumentJson.Read<BaselineDocument>(path, BaselineDocument.KindName).Entries;
        return entries.IsDefault || entries.Any(entry => entry is null)
            ? throw new InputException(new Site(path, 0), "field \"entries\" is damaged: it must be a list of entries")
            : entries;
    }

    /// <summary>Comes before the hunt, so that no time is spent on what cannot be kept.</summary>
    /// <returns>The entries of the baseline that is there.</returns>
    /// <exception cref="InputException">The path leads to another file, or to a damaged baseline, whose reasons would be lost.</exception>
    public static ImmutableArray<BaselineEntry> Claim(string path)
    {
        if (IsBaseline(path))
        {
            return Read(path);
        }

        ProtectedFiles.Check(path);
        return FileStatus.Of(path) is { Kind: FileKind.Regular, Bytes: > 0 } && !AtomicFile.IsStream(path)
            ? throw ProtectedFiles.Refusal(path, "no baseline, or a damaged one")
            : [];
    }

    /// <exception cref="InputException">The place cannot be written.</exception>
    public static void Write(string path, BaselineDocument baseline)
    {
        // A baseline may be read and renewed by one command.
        if (IsBaseline(path))
        {
            AtomicFile.Replace(path, DocumentJson.Write(baseline));
        }
        else
        {
            AtomicFile.Write(path, DocumentJson.Write(baseline));
        }
    }

    private static bool IsBaseline(string path) =>
        UnlistedFiles.DocumentIn(path, BaselineDocument.KindName) is not null;
}
