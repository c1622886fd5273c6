using System.Text;
using ClangSharp.Interop;
using WeakStress.Base;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>Bytes of one file, from the start up to the end.</summary>
internal readonly record struct FileSpan(CXFile File, uint Start, uint End)
{
    public bool Holds(FileSpan other) => File == other.File && Start <= other.Start && other.End <= End;
}

/// <summary>Turns clang's locations into sites. What a macro's own text holds lies where the macro is used.</summary>
/// <param name="isLibrary">Whether a path is of a library's header, which like a prelude is no file of the user's.</param>
internal sealed unsafe class SourceMap(CXTranslationUnit unit, Func<string, bool> isLibrary)
{
    private readonly Dictionary<nint, Description?> files = [];

    private List<CXFile> AllFiles => field ??= ReadInclusions();

    /// <summary>The user's files that were read, the opened one first.</summary>
    public List<CXFile> UserFiles() => AllFiles.FindAll(file => PathOf(file) is not null);

    /// <summary>The paths of all the files that were read, ours and libraries' too.</summary>
    public IEnumerable<string> AllPaths() => AllFiles.Select(file => file.Name.Take());

    /// <summary>The lines of the user's files that the preprocessor skipped, without the directives at their ends.</summary>
    public ILookup<string, (int First, int Last)> SkippedLines()
    {
        var skipped = new List<(Site From, Site To)>();
        foreach (var file in UserFiles())
        {
            var list = clang.getSkippedRanges(unit, (void*)file.Handle);
            foreach (var range in new ReadOnlySpan<CXSourceRange>(list->ranges, (int)list->count))
            {
                if (SiteOf(range.Start) is { } from && SiteOf(range.End) is { } to)
                {
                    skipped.Add((from, to));
                }
            }

            clang.disposeSourceRangeList(list);
        }

        return skipped.ToLookup(range => range.From.File, range => (range.From.Line + 1, range.To.Line - 1));
    }

    /// <summary>Null outside the user's files.</summary>
    public string? PathOf(CXFile file) => Describe(file) is { IsLibrary: false } own ? own.Path : null;

    /// <summary>Null outside the libraries' files.</summary>
    public string? LibraryPathOf(CXFile file) => Describe(file) is { IsLibrary: true } library ? library.Path : null;

    /// <summary>Empty for a prelude.</summary>
    public ReadOnlySpan<byte> TextOf(CXFile file) =>
        Describe(file) is { } known ? new ReadOnlySpan<byte>((void*)known.Text, known.Length) : [];

    public bool IsUsers(CXSourceLocation location) => PathOf(PointOf(location).File) is not null;

    public static FileSpan PointOf(CXSourceLocation location)
    {
        location.GetFileLocation(out var file, out _, out _, out var offset);
        return new FileSpan(file, offset, offset);
    }

    /// <summary>The text of a node, from the start of any macro that it begins in.</summary>
    public static FileSpan SpanOf(CXCursor cursor)
    {
        var extent = cursor.Extent;
        extent.Start.GetExpansionLocation(out var file, out _, out _, out var start);
        return new FileSpan(file, start, Math.Max(start, PointOf(extent.End).End));
    }

    /// <summary>Null in a prelude, and in a library unless that is asked for.</summary>
    public Site? SiteOf(CXSourceLocation location, Site? caller = null, bool inLibraries = false)
    {
        location.GetFileLocation(out var file, out var line, out var column, out var offset);
        if ((inLibraries ? Describe(file)?.Path : PathOf(file)) is not { } path)
        {
            return null;
        }

        // clang counts bytes, and sites count characters.
        var before = TextOf(file)[(int)(offset - column + 1)..(int)offset];
        return new Site(
            path,
            (int)line,
            Encoding.UTF8.GetCharCount(before.StartsWith(Encoding.UTF8.Preamble) ? before[3..] : before) + 1,
            caller
        );
    }

    public Site SiteOf(CXFile file, uint offset) => SiteOf(unit.GetLocationForOffset(file, offset))!;

    /// <summary>The point that a site stands for, if it lies in a file that was read.</summary>
    public FileSpan? PointOf(Site site)
    {
        var file = UserFiles().Find(candidate => PathOf(candidate) == site.File);
        if (file.Handle == 0 || site.Line < 1)
        {
            return null;
        }

        var lineStart = PointOf(unit.GetLocation(file, (uint)site.Line, 1)).Start;
        var rest = TextOf(file)[(int)lineStart..];
        var line = Encoding.UTF8.GetString(rest.IndexOf((byte)'\n') is >= 0 and var end ? rest[..end] : rest);
        var column = site.Column > 0 ? Math.Min(site.Column - 1, line.Length) : line.Length - line.TrimStart().Length;
        var offset = lineStart + (uint)Encoding.UTF8.GetByteCount(line.AsSpan(0, column));
        return new FileSpan(file, offset, offset);
    }

    private List<CXFile> ReadInclusions()
    {
        var read = new List<CXFile>();
        unit.GetInclusions((file, _, _, _) => read.Add(new CXFile((nint)file)), default);
        return [.. read.Distinct()];
    }

    private Description? Describe(CXFile file)
    {
        if (!files.TryGetValue(file.Handle, out var description))
        {
            var path = file.Handle == 0 ? null : file.Name.Take();
            nuint length;
            files[file.Handle] = description =
                path is null || Preludes.Holds(path)
                    ? null
                    : new Description(
                        path == unit.Spelling.Take() ? path : Tidy(path),
                        (nint)clang.getFileContents(unit, (void*)file.Handle, &length),
                        (int)length,
                        isLibrary(path)
                    );
        }

        return description;
    }

    /// <summary>clang spells a header as it found it, such as "./../common/lock.h".</summary>
    private static string Tidy(string path) =>
        Path.IsPathRooted(path) ? Path.GetFullPath(path) : Path.GetRelativePath(".", path);

    private sealed record Description(string Path, nint Text, int Length, bool IsLibrary);
}
