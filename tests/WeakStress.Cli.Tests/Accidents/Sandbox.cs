using System.Diagnostics;
using System.Text.Json;

namespace WeakStress.Cli.Tests.Accidents;

/// <summary>Runs a bash script in a copy of tests/formats/1, with the tool as `weakstress`.</summary>
internal sealed class Sandbox : IDisposable
{
    // A test run in the background has SIGINT ignored, and children would inherit that.
    private const string Prelude = """
        tool=(env --default-signal dotnet "$WEAKSTRESS_ASSEMBLY")
        weakstress() { "${tool[@]}" "$@"; }
        await() { until eval "$1"; do kill -0 $! 2>/dev/null || return; sleep 0.1; done; }

        """;

    private static readonly string Samples = Repository.PathOf("tests", "formats", "1");

    private static readonly Lazy<string> BuiltProgram = new(BuildProgram);

    private readonly TempFolder folder = new();

    public Sandbox() => Assert.Equal(0, ChildProcess.Run("cp", "-R", Samples + "/.", folder.Root).ExitCode);

    /// <summary>What $PROGRAM is in a script. Without nvcc, asking for it skips the test.</summary>
    public static string Program => BuiltProgram.Value;

    /// <summary>The samples that no longer are as they were.</summary>
    public IEnumerable<string> ChangedFiles =>
        from sample in Directory.GetFiles(Samples, "*", SearchOption.AllDirectories)
        let name = Path.GetRelativePath(Samples, sample)
        where !File.Exists(PathOf(name)) || !File.ReadAllBytes(sample).SequenceEqual(File.ReadAllBytes(PathOf(name)))
        select name;

    public string PathOf(string name) => folder.PathOf(name);

    public JsonElement Json(string name) => JsonSerializer.Deserialize<JsonElement>(File.ReadAllText(PathOf(name)));

    public ProcessResult Run(string script)
    {
        var start = new ProcessStartInfo("bash", ["-c", Prelude + script]) { WorkingDirectory = folder.Root };
        start.Environment["WEAKSTRESS_ASSEMBLY"] = Tool.Assembly;
        start.Environment["PROGRAM"] = BuiltProgram.IsValueCreated ? Program : null;
        start.Environment["DOTNET_EnableDiagnostics"] = "0";
        return ChildProcess.Finish(ChildProcess.Start(start));
    }

    public void Dispose() => folder.Dispose();

    private static string BuildProgram()
    {
        var program = Path.Combine(
            Directory.CreateDirectory(Repository.PathOf("artifacts", "programs")).FullName,
            "accidents"
        );
        Nvcc.Find()
            .Run([
                Repository.PathOf("tests", "programs", "lock.cu"),
                "-cudart",
                "shared",
                "-lineinfo",
                "-arch=compute_80",
                "-o",
                program,
            ]);
        return program;
    }
}
