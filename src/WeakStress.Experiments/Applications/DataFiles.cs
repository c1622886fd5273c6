using WeakStress.Base;

namespace WeakStress.Experiments.Applications;

/// <summary>Reads the files of data that a manifest names, each once.</summary>
/// <param name="resolve">The path that an entry stands for.</param>
internal sealed class DataFiles(Func<Entry, string> resolve)
{
    private static readonly string[] RawExtensions = [".bin", ".raw", ".dat"];

    private readonly OrderedDictionary<(string Path, bool IsRaw), Entry.Data> read = [];

    /// <summary>The keys of a table that name a file.</summary>
    public static ImmutableArray<string> Keys { get; } = ["file", "raw"];

    public List<string> Paths
    {
        get
        {
            lock (read)
            {
                return [.. read.Keys.Select(file => file.Path)];
            }
        }
    }

    /// <summary>The file's contents for { file = "a.npy" } or { raw = "a" }. Anything else stays as it is.</summary>
    public Entry? InPlaceOf(Entry? contents) =>
        contents is Entry.Table table && Keys.FirstOrDefault(table.Fields.ContainsKey) is { } key
            ? Read(key, table.Only(key)[key])
            : contents;

    /// <param name="key">One of <see cref="Keys"/>.</param>
    /// <exception cref="InputException">The file is unreadable or damaged.</exception>
    public Entry.Data Read(string key, Entry name)
    {
        var path = resolve(name);
        try
        {
            lock (read)
            {
                var file = (path, IsRaw: key == "raw" || HoldsBareBytes(path));
                if (!read.TryGetValue(file, out var data))
                {
                    data = file.IsRaw ? ReadRaw(path) : NpyFile.Read(path);
                    read[file] = data;
                }

                return data with
                {
                    Site = name.Site,
                    Path = name.Path,
                };
            }
        }
        catch (InputException error)
        {
            throw name.Error(error.Message);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw name.Error(SourceText.Unreadable(path, error).Message);
        }
    }

    /// <summary>NumPy's files are known by their first bytes, whatever they are called.</summary>
    private static bool HoldsBareBytes(string path)
    {
        if (
            !RawExtensions.Contains(Path.GetExtension(path), StringComparer.OrdinalIgnoreCase)
            || FileStatus.Of(path) is not { Kind: FileKind.Regular }
        )
        {
            return false;
        }

        using var file = File.OpenRead(path);
        var start = new byte[6];
        file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false);
        return start is not [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];
    }

    private static Entry.Data ReadRaw(string path)
    {
        if (FileStatus.Of(path) is { Kind: not FileKind.Regular } or { Bytes: 0 or > ApplicationPlan.MaxBytes })
        {
            throw new InputException(
                new Site(path, 0),
                $"raw data must be a regular file of 1 to {ApplicationPlan.MaxBytes:N0} bytes"
            );
        }

        using var file = File.OpenRead(path);
        return new Entry.Data(ElementType.Byte, PiecedBytes.Filled(file.Length, (_, piece) => file.ReadExactly(piece)))
        {
            IsRaw = true,
        };
    }
}
