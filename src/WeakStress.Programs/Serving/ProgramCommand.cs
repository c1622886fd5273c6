using WeakStress.Base;
using WeakStress.Programs.Binaries;

namespace WeakStress.Programs.Serving;

/// <summary>A program with its arguments, and the folder in which it runs.</summary>
internal sealed record ProgramCommand(ImmutableArray<string> Words, string Folder)
{
    private const UnixFileMode Runnable =
        UnixFileMode.UserExecute | UnixFileMode.GroupExecute | UnixFileMode.OtherExecute;

    public string Name => System.IO.Path.GetFileName(Words[0]);

    /// <summary>As a shell would find it.</summary>
    /// <exception cref="InputException">There is no such program.</exception>
    public string Path => field ??= Find();

    /// <exception cref="Devices.DeviceException">It must be built again, or this is no machine for it.</exception>
    public void Check()
    {
        try
        {
            using var file = File.OpenRead(Path);
            Rebuilding.Check(Words[0], file);
        }
        catch (UnauthorizedAccessException)
        {
            // One may run a program that one cannot read.
        }
    }

    private static bool IsRunnable(string path) =>
        File.Exists(path) && (OperatingSystem.IsWindows() || (File.GetUnixFileMode(path) & Runnable) != 0);

    private string Find()
    {
        var given = Words[0];
        var hasFolder = given.Contains('/', StringComparison.Ordinal);
        var folders = hasFolder ? [""] : (Environment.GetEnvironmentVariable("PATH") ?? "").Split(':');
        var own = System.IO.Path.GetFullPath(given.Length == 0 ? "." : given, Folder);
        return folders
            .Select(folder => System.IO.Path.Combine(Folder, folder, given))
            .Where(IsRunnable)
            .Select(System.IO.Path.GetFullPath)
            .FirstOrDefault()
            ?? throw new InputException(
                new Site(given, 0),
                (File.Exists(own), hasFolder) switch
                {
                    (true, false) when IsRunnable(own) =>
                        $"there is no such program on PATH; write ./{given} for the one in this folder",
                    (true, _) =>
                        "it is not an executable file: after -- comes a program that has been built, and a manifest comes without --",
                    _ => "there is no such program",
                }
            );
    }
}
