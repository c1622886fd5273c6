using System.Security.Cryptography;
using System.Text;
using WeakStress.Base;

namespace WeakStress.Experiments.Results;

/// <summary>
/// Which files in a results folder WeakStress wrote. Each command keeps a hidden list there, with a hash and a path on each line,
/// so a file that the user has since edited is the user's.
/// </summary>
internal sealed class WrittenFiles
{
    private const string Prefix = ".weakstress-";

    private readonly string root;
    private readonly string command;

    /// <summary>By any command, before this one started.</summary>
    private readonly List<Line> earlier = [];
    private readonly ILookup<string, string> earlierHashes;
    private readonly Dictionary<string, string> now = [];

    public WrittenFiles(string root, string command)
    {
        this.root = root;
        this.command = command;
        foreach (var list in Directory.GetFiles(root, $"{Prefix}*"))
        {
            earlier.AddRange(Read(list));
        }

        // Releases that kept no list are known by their documents.
        var listed = earlier.Select(line => line.Name).ToHashSet();
        var writers = earlier.Select(line => line.Command).ToHashSet();
        foreach (var (writer, name) in UnlistedFiles.In(root, writers).Where(file => !listed.Contains(file.Name)))
        {
            if (IsInside(name) && HashOf(name) is { } hash)
            {
                earlier.Add(new Line(writer, hash, name));
            }
        }

        earlierHashes = earlier.ToLookup(line => line.Name, line => line.Hash);
    }

    /// <summary>The files of this command's earlier result.</summary>
    private IEnumerable<Line> Superseded =>
        earlier.Where(line => line.Command == command && !now.ContainsKey(line.Name));

    /// <summary>Of all the commands that try at once, one succeeds.</summary>
    public static bool TryClaim(string root, string command)
    {
        var list = ListOf(root, command);
        try
        {
            new FileStream(list, FileMode.CreateNew, FileAccess.Write, FileShare.ReadWrite).Dispose();
            return true;
        }
        catch (IOException) when (File.Exists(list))
        {
            return false;
        }
    }

    public bool Includes(string name)
    {
        if (now.ContainsKey(name))
        {
            return true;
        }

        // A command that runs beside this one may have written it since.
        return HashOf(name) is { } hash
            && (
                earlierHashes[name].Contains(hash)
                || Read(ListOf(root, command)).Contains(new Line(command, hash, name))
                || (!earlierHashes.Contains(name) && UnlistedFiles.IsKnownByContent(Path.Combine(root, name)))
            );
    }

    /// <summary>Comes before the file is written, so that a kill between the two leaves no file unaccounted for.</summary>
    public void Add(string name, ReadOnlySpan<byte> content)
    {
        var line = new Line(command, Hash(content), name);
        if (now.GetValueOrDefault(name) == line.Hash)
        {
            return;
        }

        // Once there is a list, the documents no longer speak for the files beside them.
        var isFirst = now.Count == 0 && FileStatus.Of(ListOf(root, command)) is not { Bytes: > 0 };
        var text = TextOf(isFirst ? [.. Superseded, line] : [line]);
        using var list = new FileStream(
            ListOf(root, command),
            FileMode.Append,
            FileAccess.Write,
            FileShare.ReadWrite,
            0
        );
        list.Write(Encoding.UTF8.GetBytes(text));
        now[name] = line.Hash;
    }

    /// <summary>What was written so far belongs to a partial result, and goes unless it is written again.</summary>
    public void Supersede(Func<string, bool> isProvisional)
    {
        foreach (var (name, hash) in now.Where(file => isProvisional(file.Key)).ToList())
        {
            earlier.Add(new Line(command, hash, name));
            now.Remove(name);
        }
    }

    /// <summary>Deletes what this command's earlier result left, but for inputs, links, and files that have changed since.</summary>
    public void RemoveSuperseded()
    {
        var superseded = Superseded.ToList();
        foreach (var line in superseded.Where(line => HashOf(line.Name) == line.Hash))
        {
            var path = Path.Combine(root, line.Name);
            var isInput = FileStatus.Of(path) is { } file && InputFiles.NameOf(file) is not null;
            if (!isInput && new FileInfo(path).LinkTarget is null)
            {
                File.Delete(path);
                RemoveEmptyFoldersAbove(line.Name);
            }
        }

        if (earlier.RemoveAll(line => line.Command == command) > 0)
        {
            var kept = superseded.Where(line => HashOf(line.Name) == line.Hash);
            var lines = now.Select(file => new Line(command, file.Value, file.Key)).Concat(kept);
            AtomicFile.Replace(ListOf(root, command), Encoding.UTF8.GetBytes(TextOf(lines)), durable: false);
        }
    }

    private static string ListOf(string root, string command) => Path.Combine(root, Prefix + command);

    private static string Hash(ReadOnlySpan<byte> content) => Convert.ToHexStringLower(SHA256.HashData(content))[..16];

    private static string TextOf(IEnumerable<Line> lines) =>
        string.Concat(lines.Select(line => $"{line.Hash} {line.Name}\n"));

    private static bool IsInside(string name) =>
        !Path.IsPathRooted(name) && !name.Split('/', '\\').Contains("..") && !name.Any(char.IsControl);

    private static IEnumerable<Line> Read(string list) =>
        from text in Encoding.UTF8.GetString(AtomicFile.TryRead(list) ?? []).Split('\n')
        let parts = text.Split(' ', 2)
        where parts.Length == 2 && IsInside(parts[1])
        select new Line(Path.GetFileName(list)[Prefix.Length..], parts[0], parts[1]);

    private string? HashOf(string name) =>
        AtomicFile.TryRead(Path.Combine(root, name)) is { } bytes ? Hash(bytes) : null;

    private void RemoveEmptyFoldersAbove(string name)
    {
        for (var inner = Path.GetDirectoryName(name); inner is { Length: > 0 }; inner = Path.GetDirectoryName(inner))
        {
            var folder = new DirectoryInfo(Path.Combine(root, inner));
            if (folder.LinkTarget is not null || folder.EnumerateFileSystemInfos().Any())
            {
                return;
            }

            folder.Delete();
        }
    }

    private sealed record Line(string Command, string Hash, string Name);
}
