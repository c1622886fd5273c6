using System.Collections.Concurrent;

namespace WeakStress.Base;

/// <summary>The files that the running command reads, so that it writes over none of them under any name.</summary>
internal static class InputFiles
{
    private static readonly AsyncLocal<ConcurrentDictionary<string, string>?> ByIdentity = new();

    /// <summary>Starts an empty record for the caller, and for the threads that it starts.</summary>
    public static void Track() => ByIdentity.Value = new ConcurrentDictionary<string, string>();

    public static void Add(params IEnumerable<string> paths)
    {
        if (ByIdentity.Value is not { } inputs)
        {
            return;
        }

        foreach (var path in paths)
        {
            if (FileStatus.Of(path) is { Kind: FileKind.Regular } file)
            {
                inputs.TryAdd(file.Identity, path);
            }
        }
    }

    /// <returns>The name under which the file is read, if it is.</returns>
    public static string? NameOf(FileStatus file) => ByIdentity.Value?.GetValueOrDefault(file.Identity);
}
