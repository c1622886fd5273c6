using System.Diagnostics;
using System.Text;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Frontends.Clang;

/// <summary>Gives a file to clang in the version of its language that suits it, with what nvcc takes and clang does not mended in memory.</summary>
internal sealed class SourceParser : IDisposable
{
    public const int MaxBytes = SourceLimits.FileBytes;

    /// <summary>With more headers than this, a parse takes seconds.</summary>
    public const int LargeLibrary = 50;

    private readonly SourceLanguage language;
    private readonly string path;
    private readonly string[] arguments;
    private readonly HeaderSet? headers;
    private readonly KeyValuePair<string, string>[] preludes;
    private readonly bool isDialectGiven;
    private readonly List<ParsedUnit> units = [];

    /// <summary>What clang reads from memory, by full path.</summary>
    private readonly Dictionary<string, string> texts = [];

    /// <summary>Headers past the limits. clang is given a mark in the place of each, which shows whether it wanted one.</summary>
    private readonly Dictionary<string, InputException> refused;

    /// <summary>The files that have been searched for what needs mending, by full path.</summary>
    private readonly HashSet<string> looked = [];
    private string dialect;

    /// <summary>Whether every function counts as __host__ __device__.</summary>
    private bool mergesTargets;

    /// <param name="headers">Null for ours alone.</param>
    public SourceParser(SourceText source, SourceOptions options, SourceLanguage language, HeaderSet? headers)
    {
        this.language = language;
        this.headers = headers;
        isDialectGiven = language == SourceLanguage.OpenCL ? options.Build is not null : options.Standard is not null;
        dialect =
            language == SourceLanguage.OpenCL
                ? $"-cl-std={options.Build?.Version ?? "CL3.0"}"
                : $"-std=gnu{(options.Standard ?? "c++17")[1..]}";
        var installed = headers is { AreInstalled: true } ? headers.Libraries : null;
        preludes = [.. installed is null ? Preludes.Files(language) : InstalledPreludes.Files(installed, language)];

        // A folder of the toolkit's takes its place among the installed ones, after the headers that stay ours.
        var ownFolders = options.IncludeFolders.Where(folder =>
            installed?.Folders.Contains(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder))) is not true
        );

        // clang would take a name that starts with a dash for an option.
        path = source.Path.StartsWith('-') ? Path.Combine(".", source.Path) : source.Path;
        arguments =
        [
            .. Preludes.Arguments(language),
            .. language == SourceLanguage.OpenCL ? [] : ChipMacros(options.Arch ?? Architecture.UsualCuda),
            .. options.Defines.Select(Define),
            .. options.Build?.Flags ?? [],
            .. installed is null ? [] : InstalledPreludes.Arguments(installed),
            .. ownFolders.SelectMany(folder => (string[])["-I", folder]),
            .. options.PreIncludes.SelectMany(header => (string[])["-include", header]),
        ];
        foreach (var replaced in options.Replacements.Keys)
        {
            texts[Path.GetFullPath(replaced)] = NvccSpellings.Mended(options.Read(replaced, MaxBytes).Text);
        }

        texts[Path.GetFullPath(path)] = NvccSpellings.Mended(source.Text);
        var scan = headers?.Scan ?? HeaderScan.Of(source, options);
        refused = scan.Refused;

        // What can be mended before the first parse spares a second.
        foreach (var header in scan.Headers.Where(header => !header.Text.Contains('\uFFFD', StringComparison.Ordinal)))
        {
            looked.Add(Path.GetFullPath(header.Path));
            if (NvccSpellings.Mended(header.Text) is var mended && mended != header.Text)
            {
                texts.TryAdd(Path.GetFullPath(header.Path), mended);
            }
        }
    }

    public bool HasErrors => units.Exists(unit => unit.Errors.Count > 0 || unit.Errors.MissingHeaders.Any());

    public static IEnumerable<(string Path, string Text)> TextsOf(ParsedUnit unit) =>
        unit.Map.UserFiles().Select(file => (unit.Map.PathOf(file)!, Encoding.UTF8.GetString(unit.Map.TextOf(file))));

    /// <summary>No file says which version of its language it is in. A second is tried where the first has errors, and kept if it has fewer.</summary>
    /// <param name="ending">More text for the file's end.</param>
    public ParsedUnit Parse(string ending)
    {
        var (usual, first) = (dialect, ParseMerged(ending));
        if (
            first.Errors.Count == 0
            || isDialectGiven
            || (language != SourceLanguage.OpenCL && !Suspects(first).Any(LanguageVersions.MayBeCpp20))
        )
        {
            return first;
        }

        dialect = language == SourceLanguage.OpenCL ? "-cl-std=CL1.2" : "-std=gnu++20";
        if (ParseMended(ending) is var second && second.Errors.Count < first.Errors.Count)
        {
            return second;
        }

        dialect = usual;
        return first;
    }

    /// <summary>Parses with more text at the file's end. What needs mending shows only once clang has tried it.</summary>
    public ParsedUnit ParseMended(string ending = "")
    {
        var files = texts.Select(file =>
            file.Key == Path.GetFullPath(path) ? KeyValuePair.Create(path, file.Value + ending) : file
        );
        var unit = ParseWithinLimits(
            [.. arguments, dialect, .. mergesTargets ? Preludes.MergingTargets : []],
            [.. preludes, .. files, .. refused.Keys.Select(header => KeyValuePair.Create(header, MarkOf(header)))]
        );
        units.Add(unit);
        if (refused.Keys.FirstOrDefault(header => TextsOf(unit).Any(file => file.Text == MarkOf(header))) is { } wanted)
        {
            throw refused[wanted];
        }

        var toMend = unit.Errors.UndecodedFiles.Concat(
            unit.Map.UserFiles()
                .Select(file => unit.Map.PathOf(file)!)
                .Concat(unit.Errors.FaultyLibraryFiles)
                .Where(file =>
                    !texts.ContainsKey(Path.GetFullPath(file))
                    && looked.Add(Path.GetFullPath(file))
                    && NeedsMending(file)
                )
        );
        var changed = toMend.Count(header =>
            !texts.ContainsKey(Path.GetFullPath(header)) && Mend(header, text => text)
        );
        changed += unit
            .Errors.SitesOf(SharedObjects.Refusal)
            .Count(site => Mend(site.File, text => SharedObjects.Marked(text, site.Line)));
        return changed == 0 ? unit : ParseMended(ending);
    }

    public void Dispose()
    {
        units.ForEach(unit => unit.Dispose());
        units.Clear();
    }

    /// <summary>clang is never told the chip itself, so it need not know the newest.</summary>
    private static string[] ChipMacros(Architecture arch) =>
        arch.IsAmd
            ? ["-U__CUDA_ARCH__", "-U__NVPTX__", "-U__PTX__", .. arch.HipMacros.Select(Define)]
            : ["-U__CUDA_ARCH__", .. arch.CudaMacros.Select(Define)];

    /// <summary>The texts that may tell of a later version. Any large library has such words somewhere, and a parse of it is dear.</summary>
    private static IEnumerable<string> Suspects(ParsedUnit unit)
    {
        var files = TextsOf(unit).ToList();
        var blamed = unit.Errors.BlamedFiles.Append(files[0].Path).ToHashSet();
        return files.Where(file => files.Count <= LargeLibrary || blamed.Contains(file.Path)).Select(file => file.Text);
    }

    private static bool NeedsMending(string header) =>
        Encoding.UTF8.GetString(SourceText.ReadBytes(header, MaxBytes)) is var text
        && NvccSpellings.Mended(text) != text;

    private static string MarkOf(string header) => $"// refused: {header}\n";

    // The collected heap is left out, since other threads of a program that uses the library fill it.
    private static long NativeBytes() => Environment.WorkingSet - GC.GetGCMemoryInfo().TotalCommittedBytes;

    private static string Define(string define) =>
        define.Split('=', '(')[0] is [not (>= '0' and <= '9'), ..] name
        && name.All(letter => char.IsLetterOrDigit(letter) || letter == '_')
        && !define.Any(char.IsControl)
            ? $"-D{define}"
            : throw new InputException($"the define \"{define}\" must be NAME or NAME=VALUE, on one line");

    /// <summary>nvcc lets a definition add __device__ to its declaration, or leave it out. clang sees two functions there, unless all are for both sides.</summary>
    private ParsedUnit ParseMerged(string ending)
    {
        var apart = ParseMended(ending);
        if (language == SourceLanguage.OpenCL || apart.Errors.Redeclarations == 0)
        {
            return apart;
        }

        mergesTargets = true;
        var merged = ParseMended(ending);
        mergesTargets = merged.Errors.Redeclarations < apart.Errors.Redeclarations;
        return mergesTargets ? merged : apart;
    }

    private ParsedUnit ParseWithinLimits(string[] options, KeyValuePair<string, string>[] files)
    {
        var clock = Stopwatch.StartNew();
        long? bytesBefore = null;
        return Preparation.Abandonable(
            $"parsing {path}",
            () => new ParsedUnit(path, language, options, files, file => headers?.Libraries.Holds(file) is true),
            watch: () =>
            {
                var bytes = NativeBytes();
                bytesBefore ??= bytes;
                SourceLimits.Check(path, "clang", clock.Elapsed, bytes - bytesBefore.Value);
            }
        );
    }

    /// <summary>Whether clang will now see something else.</summary>
    private bool Mend(string file, Func<string, string> change)
    {
        var before = texts.GetValueOrDefault(Path.GetFullPath(file));
        return (
                texts[Path.GetFullPath(file)] = change(
                    before ?? NvccSpellings.Mended(SourceText.Read(file, MaxBytes).Text)
                )
            ) != before;
    }
}
