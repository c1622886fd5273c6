using System.Globalization;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Results;

/// <summary>Where one command's results, plots and findings go.</summary>
internal sealed class ResultsFolder
{
    private const int LongestName = 80;

    private readonly HashSet<string> taken = new(StringComparer.OrdinalIgnoreCase);

    private ResultsFolder(string root) => Root = root;

    public string Root { get; }

    /// <summary>Whether plots are written as files.</summary>
    public bool Plots { get; private init; }

    /// <summary>Creates the folder and proves that it can be written, before any time is spent on results.</summary>
    /// <param name="chosen">The user's --out, or null for a new folder under results/.</param>
    /// <exception cref="InputException">The folder cannot be written.</exception>
    public static ResultsFolder Create(string? chosen, string command, bool plots = true)
    {
        var stem = Path.Combine(
            "results",
            $"{command}-{DateTime.Now.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture)}"
        );
        var root = chosen
            ?? Enumerable
                .Range(1, int.MaxValue)
                .Select(number => number == 1 ? stem : $"{stem}-{number}")
                .First(path => !Path.Exists(path));
        try
        {
            Directory.CreateDirectory(root);
            File.Create(Path.Combine(root, $".{Guid.NewGuid():N}.probe"), 1, FileOptions.DeleteOnClose).Dispose();
            return new ResultsFolder(root) { Plots = plots };
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new InputException(
                new Site(root, 0),
                $"cannot write results there, so choose another folder with --out: {error.Message}"
            );
        }
    }

    /// <summary>Users' text as one file name that is harmless on every system.</summary>
    public static string SafeName(string text)
    {
        var name = string.Concat(
            text.Take(LongestName)
                .Select(character =>
                    char.IsAsciiLetterOrDigit(character) || character is '+' or '-' or '.' ? character : '_'
                )
        );
        name = name.Trim('.', '-');
        var reservedOnWindows =
            name.Split('.')[0].ToUpperInvariant()
            is ""
                or "CON"
                or "PRN"
                or "AUX"
                or "NUL"
                or ['C', 'O', 'M', _]
                or ['L', 'P', 'T', _];
        return reservedOnWindows ? "_" + name : name;
    }

    /// <summary>A safe name for users' text that this command has not used yet.</summary>
    public string UniqueName(string text)
    {
        var name = SafeName(text);
        return Enumerable
            .Range(1, int.MaxValue)
            .Select(number => number == 1 ? name : $"{name}-{number}")
            .First(taken.Add);
    }

    public string PathOf(string relativePath) => Path.Combine(Root, relativePath);

    /// <returns>The file's path.</returns>
    public string Write(string relativePath, string text) =>
        Write(relativePath, System.Text.Encoding.UTF8.GetBytes(text));

    public string Write(string relativePath, ReadOnlySpan<byte> content)
    {
        AtomicFile.Write(PathOf(relativePath), content);
        return PathOf(relativePath);
    }

    /// <summary>Stores the command's own document, named after its kind.</summary>
    public string Write(Document document) => Write($"{document.Kind}.json", DocumentJson.Write(document));
}
