using System.Globalization;
using System.Text;
using WeakStress.Base;
using WeakStress.Experiments.Documents;

namespace WeakStress.Experiments.Results;

/// <summary>
/// Where one command's results, plots and findings go. It writes over no input and no file of the user's.
/// A write that fails is noted and throws nothing, so that a full disk never keeps a result from being shown.
/// </summary>
internal sealed class ResultsFolder
{
    private const int LongestName = 80;

    private readonly Lock gate = new();
    private readonly HashSet<string> taken = new(StringComparer.OrdinalIgnoreCase);
    private readonly OrderedDictionary<string, InputException> failures = [];
    private readonly WrittenFiles written;

    private ResultsFolder(string root, string command)
    {
        Root = root;
        written = new WrittenFiles(root, command);
    }

    public string Root { get; }

    /// <summary>Whether plots are written as files.</summary>
    public bool Plots { get; private init; }

    /// <summary>Why the first of the files that are missing could not be written.</summary>
    public InputException? Failure
    {
        get
        {
            lock (gate)
            {
                return failures.Values.FirstOrDefault();
            }
        }
    }

    /// <summary>Creates the folder and proves that it can be written, before any time is spent on results.</summary>
    /// <param name="chosen">The user's --out, or null for a new folder under results/.</param>
    /// <exception cref="InputException">The folder cannot be written, or a file of the user's is in the way.</exception>
    public static ResultsFolder Create(string? chosen, string command, bool plots = true)
    {
        try
        {
            var root = chosen ?? ClaimNew(command);
            Directory.CreateDirectory(root);
            File.Create(Path.Combine(root, $".{Guid.NewGuid():N}.probe"), 1, FileOptions.DeleteOnClose).Dispose();
            var folder = new ResultsFolder(root, command) { Plots = plots };
            folder.CheckFixedNames(command);
            return folder;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new InputException(
                new Site(chosen ?? "results", 0),
                $"cannot write results there, so choose another folder with --out: {FileErrors.Cause(error)}"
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

    /// <summary>The name itself, or where a file of the user's has it, the same with a number.</summary>
    public string Vacant(string relativePath)
    {
        var extension = Path.GetExtension(relativePath);
        lock (gate)
        {
            return Enumerable
                .Range(1, int.MaxValue)
                .Select(number =>
                    number == 1 ? relativePath : $"{relativePath[..^extension.Length]}.{number}{extension}"
                )
                .First(name => Attempt(() => CheckReplaceable(name)) is null);
        }
    }

    /// <returns>The file's path.</returns>
    public string Write(string relativePath, string text) => Write(relativePath, Encoding.UTF8.GetBytes(text));

    /// <param name="durable">Whether to wait for the disk, so that the file also survives a power cut.</param>
    public string Write(string relativePath, ReadOnlySpan<byte> content, bool durable = true)
    {
        var bytes = content.ToArray();
        var path = PathOf(relativePath);
        Record(relativePath, () =>
        {
            if (AtomicFile.Holds(path, bytes) && !written.Includes(relativePath))
            {
                return;
            }

            if (!AtomicFile.Holds(path, bytes))
            {
                CheckReplaceable(relativePath);
            }

            written.Add(relativePath, bytes);
            AtomicFile.Replace(path, bytes, durable);
        });
        return path;
    }

    /// <summary>Stores the command's own document, named after its kind. Only then does the earlier result go.</summary>
    public string Write(Document document)
    {
        var name = $"{document.Kind}.json";
        Record(name, () =>
        {
            CheckDocument(document.Kind);
            AtomicFile.Replace(PathOf(name), DocumentJson.Write(document));
            written.RemoveSuperseded();
        });
        return PathOf(name);
    }

    /// <summary>Files that a partial result named are deleted with the next document, unless they are written again.</summary>
    public void Supersede(string prefix)
    {
        lock (gate)
        {
            written.Supersede(name => name.StartsWith(prefix, StringComparison.Ordinal));
        }
    }

    /// <summary>A pipe gets the final document alone.</summary>
    /// <returns>Whether there is no need to try again.</returns>
    public bool TryWritePartial(Document document)
    {
        if (!AtomicFile.IsStream(PathOf($"{document.Kind}.json")))
        {
            Write(document);
        }

        return Failure is null;
    }

    /// <summary>For a command whose files are all that it has to give.</summary>
    /// <exception cref="InputException">One could not be written.</exception>
    public void RequireAllWritten()
    {
        lock (gate)
        {
            if (Failure is { } failure)
            {
                failures.Clear();
                throw failure;
            }
        }
    }

    private static string ClaimNew(string command)
    {
        var time = DateTime.Now.ToString("yyyyMMdd-HHmmss", CultureInfo.InvariantCulture);
        var stem = Path.Combine("results", $"{command}-{time}");
        return Enumerable
            .Range(1, int.MaxValue)
            .Select(number => number == 1 ? stem : $"{stem}-{number}")
            .First(path =>
                !Path.Exists(path) && WrittenFiles.TryClaim(Directory.CreateDirectory(path).FullName, command)
            );
    }

    private InputException? Attempt(Action write)
    {
        try
        {
            write();
            return null;
        }
        catch (InputException error)
        {
            return error;
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            return new InputException(new Site(Root, 0), $"cannot write results there: {FileErrors.Cause(error)}");
        }
    }

    private void Record(string name, Action write)
    {
        lock (gate)
        {
            failures.Remove(name);
            if (Attempt(write) is { } failure)
            {
                failures[name] = failure;
            }
        }
    }

    private void CheckFixedNames(string command)
    {
        // Of the commands that have a folder, emit alone stores no document.
        if (command != "emit")
        {
            CheckDocument(command);
        }

        var names = UnlistedFiles.CompanionsOf(command);
        foreach (var name in names.Where(name => Plots || Path.GetExtension(name) is not (".png" or ".svg")))
        {
            CheckReplaceable(name);
        }
    }

    private void CheckDocument(string kind)
    {
        if (UnlistedFiles.DocumentIn(PathOf($"{kind}.json"), kind) is null)
        {
            CheckReplaceable($"{kind}.json");
        }
    }

    private void CheckReplaceable(string name)
    {
        var path = PathOf(name);
        ProtectedFiles.CheckNoInput(path);
        if (FileStatus.Of(path) is not { Kind: FileKind.Regular, Bytes: > 0 } || written.Includes(name))
        {
            return;
        }

        // Whoever put a link there has named the output's place.
        if (new FileInfo(path).LinkTarget is null)
        {
            throw ProtectedFiles.Refusal(path, "a file that WeakStress did not write, or that has changed since");
        }

        ProtectedFiles.Check(path);
    }
}
