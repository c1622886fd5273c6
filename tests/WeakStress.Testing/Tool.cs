using System.Diagnostics;
using System.Runtime.InteropServices;
using System.Text.Json;

namespace WeakStress.Testing;

/// <summary>Runs the command as users do: in its own process, from a scratch folder.</summary>
public sealed class Tool : IDisposable
{
    /// <summary>The command's own build, since the copy beside the tests lacks its native libraries.</summary>
    public static string Assembly { get; } =
        Repository.PathOf(
            "artifacts",
            "bin",
            "WeakStress.Cli",
            $"{new DirectoryInfo(AppContext.BaseDirectory).Name}_{RuntimeInformation.RuntimeIdentifier}",
            "WeakStress.Cli.dll"
        );

    public TempFolder Folder { get; } = new();

    public Dictionary<string, string> Environment { get; } = [];

    public static string Litmus(string name) => Repository.PathOf("litmus", name + ".litmus");

    public static JsonElement Json(ProcessResult result) => JsonSerializer.Deserialize<JsonElement>(result.Output);

    public ProcessResult Run(params string[] arguments) => ChildProcess.Finish(Start(arguments));

    public Process Start(params string[] arguments)
    {
        var start = new ProcessStartInfo("dotnet", [Assembly, .. arguments]) { WorkingDirectory = Folder.Root };
        foreach (var (name, value) in Environment)
        {
            start.Environment[name] = value;
        }

        return ChildProcess.Start(start);
    }

    public void Dispose() => Folder.Dispose();
}
