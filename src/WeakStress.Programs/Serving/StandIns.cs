using System.Collections;
using System.Globalization;
using System.Runtime.InteropServices;
using System.Text;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Programs.OpenCL;
using WeakStress.Programs.Processes;
using WeakStress.Shim;

namespace WeakStress.Programs.Serving;

/// <summary>A folder that only the user can enter, with the shim's libraries under the names that programs look for, and the sockets.</summary>
internal sealed class StandIns : IDisposable
{
    /// <summary>A socket's path has at most 108 bytes.</summary>
    private const int LongestTemporaryPath = 60;

    private const string OwnLeaks = "leaks.txt";

    /// <summary>The shim's runtime keeps pointers where LeakSanitizer does not look.</summary>
    private static readonly string[] OwnLeakPatterns = ["leak:SystemNative_", "leak:libcudart.so", "leak:libcuda.so"];
    private static readonly string[] Preloaded = ["libcudart.so.12", "libcudart.so.13", "libcuda.so.1"];
    private static readonly (string Name, string Library)[] Aliases =
    [
        ("libcuda.so", "libcuda.so.1"),
        ("libcudart.so", "libcudart.so.12"),
    ];

    /// <exception cref="DeviceException">This is no machine for them, or they were not built.</exception>
    public StandIns()
    {
        if (!OperatingSystem.IsLinux() || RuntimeInformation.ProcessArchitecture != Architecture.X64)
        {
            throw new DeviceException(
                "programs are served only on Linux for x86-64; elsewhere, describe the launches in a manifest"
            );
        }

        var shipped = Path.Combine(AppContext.BaseDirectory, "shim");
        if (!Array.TrueForAll(Preloaded, library => File.Exists(Path.Combine(shipped, library))))
        {
            throw new DeviceException(
                $"the libraries that stand in for CUDA are not in {shipped}: install gcc or clang, and build WeakStress again"
            );
        }

        // LD_PRELOAD cannot quote a space or a colon.
        var temporary = Path.GetTempPath();
        var isFit =
            temporary.Length <= LongestTemporaryPath
            && temporary.All(each =>
                char.IsAsciiLetterOrDigit(each) || "/._-".Contains(each, StringComparison.Ordinal)
            );
        Folder = isFit ? new ScratchFolder() : new ScratchFolder(parent: "/tmp");
        foreach (var library in Directory.GetFiles(shipped, "lib*"))
        {
            Folder.Link(Path.GetFileName(library), library);
        }

        Array.ForEach(Aliases, alias => Folder.Link(alias.Name, alias.Library));
        Loader.Register(Folder);
        Folder.Write(OwnLeaks, string.Join('\n', [.. UsersLeaks(), .. OwnLeakPatterns, ""]));
    }

    public ScratchFolder Folder { get; }

    /// <summary>Our own, with what makes a program and all that it starts use the stand-ins. Only preloading beats a program's DT_RPATH.</summary>
    public IEnumerable<string> EnvironmentFor(string socket)
    {
        var variables = Environment
            .GetEnvironmentVariables()
            .Cast<DictionaryEntry>()
            .ToDictionary(each => (string)each.Key, each => (string?)each.Value);
        variables[Protocol.SocketVariable] = socket;
        Loader.HideOtherDrivers(variables, Folder);
        Append("LD_PRELOAD", string.Join(':', Preloaded.Select(Folder.PathOf)));
        Prepend("LD_LIBRARY_PATH", Folder.PathOf(""));

        // AddressSanitizer otherwise refuses to come after a preloaded library.
        Prepend("ASAN_OPTIONS", "verify_asan_link_order=0");
        Prepend("LSAN_OPTIONS", "print_suppressions=0");
        Append("LSAN_OPTIONS", $"suppressions={Folder.PathOf(OwnLeaks)}");
        return variables.Select(each => $"{each.Key}={each.Value}");

        void Append(string name, string value) =>
            variables[name] = $"{variables.GetValueOrDefault(name)}:{value}".TrimStart(':');

        void Prepend(string name, string value) =>
            variables[name] = $"{value}:{variables.GetValueOrDefault(name)}".TrimEnd(':');
    }

    /// <summary>Kills the processes that left their group and never called on a GPU. Their environment still names this folder.</summary>
    public void EndStragglers()
    {
        var mark = Encoding.UTF8.GetBytes($"{Protocol.SocketVariable}={Folder.PathOf("")}/");
        foreach (var entry in Directory.GetDirectories("/proc"))
        {
            if (
                int.TryParse(Path.GetFileName(entry), CultureInfo.InvariantCulture, out var id)
                && new RemoteProcess(id) is var process
                && process.EnvironmentHolds(mark)
            )
            {
                process.Kill();
            }
        }
    }

    public void Dispose() => Folder.Dispose();

    /// <summary>LeakSanitizer reads one file of suppressions, so ours must hold the user's too.</summary>
    private static string[] UsersLeaks()
    {
        const string Option = "suppressions=";
        var path = Environment
            .GetEnvironmentVariable("LSAN_OPTIONS")
            ?.Split(':', ',', ' ')
            .LastOrDefault(option => option.StartsWith(Option, StringComparison.Ordinal))
            ?[Option.Length..].Trim('"', '\'');
        return File.Exists(path) ? File.ReadAllLines(path) : [];
    }
}
