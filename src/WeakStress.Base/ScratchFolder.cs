namespace WeakStress.Base;

/// <summary>A private folder for the files that another program must be given, which goes with all that it holds.</summary>
internal sealed class ScratchFolder : IDisposable
{
    private readonly string root;

    /// <exception cref="InputException">The temporary folder cannot be written.</exception>
    public ScratchFolder() => root = Guard(() => Directory.CreateTempSubdirectory("weakstress-").FullName);

    /// <summary>For files that need a short and plain path.</summary>
    [System.Runtime.Versioning.UnsupportedOSPlatform("windows")]
    public ScratchFolder(string parent)
    {
        const UnixFileMode OwnerOnly = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
        root = Guard(() =>
            Directory.CreateDirectory(Path.Combine(parent, $"weakstress-{Guid.NewGuid():N}"), OwnerOnly).FullName
        );
    }

    public string PathOf(string name) => Path.Combine(root, name);

    /// <exception cref="InputException">The temporary folder cannot be written.</exception>
    public void Link(string name, string target) => Guard(() => File.CreateSymbolicLink(PathOf(name), target).FullName);

    /// <returns>The file's path.</returns>
    /// <exception cref="InputException">The temporary folder cannot be written.</exception>
    public string Write(string name, string text) =>
        Guard(() =>
        {
            var path = PathOf(name);
            Directory.CreateDirectory(Path.GetDirectoryName(path)!);
            File.WriteAllText(path, text);
            return path;
        });

    public void Dispose()
    {
        try
        {
            Directory.Delete(root, recursive: true);
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            // No result depends on it.
        }
    }

    private static string Guard(Func<string> write)
    {
        try
        {
            return write();
        }
        catch (Exception error) when (FileErrors.Includes(error))
        {
            throw new InputException(
                new Site(Path.GetTempPath(), 0),
                $"cannot write a temporary file there, so set TMPDIR to another folder: {FileErrors.Cause(error)}"
            );
        }
    }
}
