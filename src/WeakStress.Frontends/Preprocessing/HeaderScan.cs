using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>Looks at all that a source may include before a compiler does, since compilers read any file, and to its end.</summary>
internal sealed partial class HeaderScan
{
    private readonly SourceOptions options;
    private readonly HashSet<string> seen = [];
    private readonly List<SourcePart> parts = [];

    private long totalBytes;

    private HeaderScan(SourceOptions options) => this.options = options;

    /// <summary>The files that must not be read, and that only a condition or a macro may bring in, by the compiler's spelling.</summary>
    public Dictionary<string, InputException> Refused { get; } = [];

    /// <summary>Every name that an #include may give, whether it was found or not.</summary>
    public HashSet<string> Included { get; } = [];

    /// <summary>The headers that were found.</summary>
    public List<SourceText> Headers { get; } = [];

    /// <summary>Their paths, as sites spell them.</summary>
    public IEnumerable<string> Files =>
        Headers.Select(header =>
            Path.IsPathRooted(header.Path) ? Path.GetFullPath(header.Path) : Path.GetRelativePath(".", header.Path)
        );

    /// <exception cref="InputException">The source is sure to pass a limit.</exception>
    public static HeaderScan Of(SourceText source, SourceOptions options)
    {
        var scan = new HeaderScan(options) { totalBytes = source.Text.Length };
        scan.parts.AddRange(options.Defines.Select(define => AsDirective(source, define)));
        scan.parts.AddRange(
            options.PreIncludes.Select(header => new SourcePart(
                source,
                0,
                "include",
                $"\"{Path.GetFullPath(header)}\"",
                IsConditional: false
            ))
        );
        scan.parts.AddRange(Directives.Split(source, isConditional: false));
        scan.FollowIncludes();
        MacroGrowth.Check(scan.parts);
        return scan;
    }

    private static SourcePart AsDirective(SourceText source, string define) =>
        new(source, 0, "define", string.Join(' ', define.Split('=', 2)), IsConditional: false);

    [GeneratedRegex("""^\s*(?:"(?<name>[^"]+)"|<(?<name>[^>]+)>)""")]
    private static partial Regex PlainName();

    [GeneratedRegex("""(?<=")[^"]+(?=")|[\w./+-]+""")]
    private static partial Regex PossibleName();

    private void FollowIncludes()
    {
        var computed = new List<SourcePart>();
        var next = 0;
        FollowPlainOnes();

        // A name that macros put together is looked for among all the words of the macros.
        foreach (var include in computed.DistinctBy(include => Path.GetDirectoryName(include.File.Path)).ToList())
        {
            var names = parts
                .Where(part => part.Name == "define")
                .Concat(computed)
                .SelectMany(part => PossibleName().Matches(part.Text).Select(name => name.Value))
                .Where(name =>
                    name.AsSpan().ContainsAny('.', '/')
                    || include.File.Text.Contains($"\"{name}\"", StringComparison.Ordinal)
                )
                .ToHashSet();
            foreach (var name in names)
            {
                Follow(include with { IsConditional = true }, name);
            }
        }

        FollowPlainOnes();

        void FollowPlainOnes()
        {
            while (next < parts.Count)
            {
                var part = parts[next++];
                if (part.Name is not ("include" or "include_next" or "import" or "embed"))
                {
                    continue;
                }

                if (PlainName().Match(part.Text) is { Success: true } plain)
                {
                    Follow(part, plain.Groups["name"].Value);
                }
                else
                {
                    computed.Add(part);
                }
            }
        }
    }

    private void Follow(SourcePart include, string name)
    {
        var own = Path.GetDirectoryName(include.File.Path) is { Length: > 0 } folder ? folder : ".";
        Included.Add(name);
        var isAngled = include.Text.TrimStart().StartsWith('<');
        var folders = isAngled ? options.IncludeFolders.Add(own) : options.IncludeFolders.Insert(0, own);
        foreach (var (index, path) in folders.Select(folder => Path.Combine(folder, name)).Index())
        {
            if (FileStatus.Of(path) is not { Kind: not FileKind.Folder } file)
            {
                continue;
            }

            // Only some compilers look beside the source for a name in angle brackets.
            var isDoubtful = isAngled && index == folders.Length - 1 && !Path.IsPathRooted(name);
            Admit(isDoubtful ? include with { IsConditional = true } : include, path, file);
            if (include.Name != "include_next")
            {
                return;
            }
        }
    }

    private void Admit(SourcePart include, string path, FileStatus file)
    {
        var cause = seen.Contains(file.Identity) ? null : Read(include, path, file);
        if (cause is null)
        {
            return;
        }

        var refusal = new InputException(include.Site, $"cannot include {path}: {cause}");
        Refused[path] = include.IsConditional ? refusal : throw refusal;
    }

    /// <returns>Why the file is refused, if it is.</returns>
    private string? Read(SourcePart include, string path, FileStatus file)
    {
        var tooLarge = $"it is larger than the limit of {SourceLimits.FileBytes:N0} bytes";
        if (file.Kind != FileKind.Regular)
        {
            return "a header must be a regular file, and this is a device or a pipe";
        }

        if (file.Bytes > SourceLimits.FileBytes)
        {
            return tooLarge;
        }

        if (totalBytes + file.Bytes > SourceLimits.TotalBytes)
        {
            return $"with it, the source and its headers pass the limit of {SourceLimits.TotalBytes:N0} bytes";
        }

        try
        {
            var bytes = SourceText.ReadBytes(path, SourceLimits.FileBytes);
            totalBytes += bytes.Length;
            if (include.Name != "embed")
            {
                var text = new SourceText(path, SourceText.DetectEncoding(bytes).GetString(bytes));
                parts.AddRange(Directives.Split(text, include.IsConditional));
                Headers.Add(text);
            }
        }
        catch (InputException error) when (error.Cause.Contains("larger than", StringComparison.Ordinal))
        {
            // The system's own files state no length.
            return tooLarge;
        }
        catch (InputException)
        {
            // The compiler says so itself, if it needs the file.
        }

        seen.Add(file.Identity);
        return null;
    }
}
