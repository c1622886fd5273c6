using System.Text;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends;
using WeakStress.Frontends.Preprocessing;

namespace WeakStress.Experiments.Applications;

/// <summary>Picks from a command of nvcc's, clang's or hipcc's the flags that decide what a source means.</summary>
internal sealed partial class CompilerFlags
{
    private const int MaxFileBytes = 4 << 20;
    private const int MaxFiles = 64;

    private static readonly (Flag Flag, string[] Names)[] Spellings =
    [
        (Flag.Define, ["--define-macro", "-D"]),
        (Flag.Undefine, ["--undefine-macro", "-U"]),
        (
            Flag.Folder,
            ["--include-path", "--include-directory", "--system-include", "-isystem", "-iquote", "-idirafter", "-I"]
        ),
        (Flag.Header, ["--pre-include", "--include", "-include"]),
        (Flag.Standard, ["--std", "-std"]),
        (
            Flag.Chip,
            ["--gpu-architecture", "--generate-code", "--cuda-gpu-arch", "--offload-arch", "-gencode", "-arch"]
        ),
        (Flag.File, ["--options-file", "-optf", "@"]),
        (Flag.ForHost, ["--compiler-options", "-Xcompiler"]),
        (Flag.ForOtherTool, ["-Xptxas", "-Xcudafe", "-Xlinker", "-include-pch"]),
    ];

    private readonly List<string> defines = [];
    private readonly List<string> folders = [];
    private readonly List<string> headers = [];
    private readonly List<Architecture> chips = [];
    private readonly string workingFolder;
    private readonly bool isNvcc;
    private string? standard;
    private int filesRead;

    private CompilerFlags(string workingFolder, bool isNvcc)
    {
        this.workingFolder = workingFolder;
        this.isNvcc = isNvcc;
    }

    private enum Flag
    {
        Define,
        Undefine,
        Folder,
        Header,
        Standard,
        Chip,
        File,
        ForHost,
        ForOtherTool,
    }

    /// <summary>Of several chips it takes the newest.</summary>
    /// <param name="workingFolder">Where the command runs.</param>
    /// <exception cref="InputException">A file of further flags is unreadable.</exception>
    public static SourceOptions Read(List<string> command, string workingFolder)
    {
        var flags = new CompilerFlags(
            workingFolder,
            command.Take(2).Any(word => Path.GetFileNameWithoutExtension(word) == "nvcc")
        );
        flags.Take(command);
        return new SourceOptions
        {
            Defines = [.. flags.defines],
            IncludeFolders =
            [
                .. flags.folders.Distinct().Where(folder => folder != "/usr/include" && Directory.Exists(folder)),
            ],
            PreIncludes = [.. flags.headers.Select(flags.Locate)],
            Standard = flags.standard,
            Arch = flags
                .chips.OrderBy(chip => chip.Capability)
                .ThenBy(chip => chip.Name, StringComparer.Ordinal)
                .LastOrDefault(),
        };
    }

    /// <summary>Cuts a command into words as a shell does, with no expansion.</summary>
    public static List<string> Split(string command) =>
        [.. Word().Matches(command).Select(word => Unquoted(word.Value))];

    private static string Unquoted(string word)
    {
        var text = new StringBuilder();
        char? quote = null;
        for (var index = 0; index < word.Length; index++)
        {
            // Before a letter, a backslash is a separator of Windows's.
            var escapes =
                word[index] == '\\'
                && quote != '\''
                && index + 1 < word.Length
                && !char.IsLetterOrDigit(word[index + 1]);
            if (escapes)
            {
                index++;
                text.Append(word[index]);
            }
            else if (word[index] == quote)
            {
                quote = null;
            }
            else if (quote is null && word[index] is '"' or '\'')
            {
                quote = word[index];
            }
            else
            {
                text.Append(word[index]);
            }
        }

        return text.ToString();
    }

    [GeneratedRegex("""(?:\\.|"(?:\\.|[^"\\])*"|'[^']*'|[^\s\\"'])+""", RegexOptions.NonBacktracking)]
    private static partial Regex Word();

    [GeneratedRegex(@"\b(?:(?:sm|compute)_(?<nvidia>\d+[af]?)|(?<amd>gfx\w+))\b")]
    private static partial Regex ChipName();

    [GeneratedRegex(@"(?<!\\),(?=(?:[^""]*""[^""]*"")*[^""]*$)(?![^(]*\))")]
    private static partial Regex ListComma();

    private void Take(List<string> words)
    {
        var pending = new Queue<string>(words);
        while (pending.TryDequeue(out var word))
        {
            var spelt =
                from spelling in Spellings
                from name in spelling.Names
                where word.StartsWith(name, StringComparison.Ordinal)
                orderby name.Length descending
                select (spelling.Flag, Value: word[name.Length..]);
            foreach (var (flag, value) in spelt.Take(1))
            {
                Apply(flag, value.Length == 0 && pending.TryDequeue(out var next) ? next : value.TrimStart('='));
            }
        }
    }

    /// <summary>nvcc takes a list wherever other compilers take one value.</summary>
    private IEnumerable<string> Items(string value) =>
        isNvcc ? ListComma().Split(value).Select(item => item.Replace("\\,", ",", StringComparison.Ordinal)) : [value];

    private void Apply(Flag flag, string value)
    {
        Action apply = flag switch
        {
            Flag.Define => () => defines.AddRange(Items(value).Where(Manifest.IsDefine)),
            Flag.Undefine => () => defines.RemoveAll(define => Items(value).Contains(define.Split('=', '(')[0])),
            Flag.Folder => () =>
                folders.AddRange(Items(value).Select(folder => Path.GetFullPath(folder, workingFolder))),
            Flag.Header => () => headers.AddRange(Items(value)),
            Flag.Standard => () => TakeStandard(value),
            Flag.Chip => () => chips.AddRange(ChipName().Matches(value).Select(ChipOf).OfType<Architecture>()),
            Flag.File => () => Items(value).ToList().ForEach(TakeFile),
            Flag.ForHost => () => Take([.. Items(value).SelectMany(Split)]),
            Flag.ForOtherTool => () => { },
        };
        apply();

        static Architecture? ChipOf(Match name) =>
            Architecture.Find(name.Groups["amd"].Success ? name.Value : $"sm_{name.Groups["nvidia"].Value}");
    }

    /// <summary>C++17 also reads the versions before it.</summary>
    private void TakeStandard(string name)
    {
        var known = name.Replace("gnu", "c", StringComparison.Ordinal) switch
        {
            "c++2a" => "c++20",
            "c++2b" => "c++23",
            var other => other,
        };
        standard = LanguageVersions.OfCpp.Contains(known) ? known : null;
    }

    private void TakeFile(string name)
    {
        var path = Path.GetFullPath(name, workingFolder);
        if (++filesRead > MaxFiles)
        {
            throw new InputException(new Site(path, 0), $"a command may read at most {MaxFiles} files of flags");
        }

        Take(Split(SourceText.Read(path, MaxFileBytes).Text));
    }

    private string Locate(string header) =>
        folders.Prepend(workingFolder).Select(folder => Path.GetFullPath(header, folder)).FirstOrDefault(File.Exists)
        ?? Path.GetFullPath(header, workingFolder);
}
