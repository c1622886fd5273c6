using System.Diagnostics;
using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Devices.Cpu;

namespace WeakStress.Devices.Worker;

/// <summary>
/// How to start a worker: the executable beside this assembly, run by the .NET installation that runs us.
/// It keeps the environment as it was when the device was opened.
/// </summary>
internal sealed class WorkerCommand
{
    /// <summary>Set to 1, drivers load into our own process.</summary>
    public const string InProcessVariable = "WEAKSTRESS_IN_PROCESS";

    /// <summary>Set to 1, what drivers print is passed on to standard error.</summary>
    public const string DriverLogVariable = "WEAKSTRESS_DRIVER_LOG";

    private const string Executable = "WeakStress.Worker.dll";

    /// <summary>Whoever sets one of these wants to read the driver's messages.</summary>
    private static readonly string[] LogVariables =
    [
        DriverLogVariable,
        "POCL_DEBUG",
        "VK_INSTANCE_LAYERS",
        "VK_LOADER_LAYERS_ENABLE",
        "VK_LOADER_DEBUG",
    ];

    // No background compiler or collector may take a core from the test, and no diagnostic socket may outlive a killed worker.
    private static readonly (string Name, string Value)[] RuntimeSettings =
    [
        ("DOTNET_gcConcurrent", "0"),
        ("DOTNET_gcServer", "0"),
        ("DOTNET_GCgen0size", "400000"),
        ("DOTNET_TieredCompilation", "0"),
        ("DOTNET_EnableDiagnostics", "0"),
    ];

    private readonly ProcessStartInfo start;

    public WorkerCommand(string api)
    {
        Api = api;
        var library = typeof(WorkerCommand).Assembly.Location;
        var dotnet = Path.GetFullPath(
            Path.Combine(
                RuntimeEnvironment.GetRuntimeDirectory(),
                "..",
                "..",
                "..",
                OperatingSystem.IsWindows() ? "dotnet.exe" : "dotnet"
            )
        );
        if (library.Length == 0 || !File.Exists(dotnet))
        {
            throw new DeviceException(
                $"The {api} driver runs in a worker process, which a self-contained or single-file program cannot start. "
                    + $"Publish it framework-dependent, or set {InProcessVariable}=1 to load drivers into the program itself."
            );
        }

        var assembly = Path.Combine(Path.GetDirectoryName(library)!, Executable);
        if (!File.Exists(assembly))
        {
            throw new DeviceException(
                $"The {api} driver runs in a worker process, and {assembly} is missing. Install WeakStress again."
            );
        }

        start = new ProcessStartInfo(dotnet, ["exec", "--runtimeconfig", "", assembly, api, $"{Environment.ProcessId}"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
            CreateNoWindow = true,
        };
        start.Environment.Remove("DOTNET_STARTUP_HOOKS");
        foreach (var (name, value) in RuntimeSettings)
        {
            start.Environment[name] = value;
        }

        // Unbound, PoCL's threads often take turns on one core. It binds thread N to processor N, even one that we were told to keep off.
        if (new Affinity().CoversMachine)
        {
            start.Environment.TryAdd("POCL_AFFINITY", "1");
        }
    }

    public static bool InProcess => IsSet(InProcessVariable);

    public string Api { get; }

    public bool ShowsDriverLog { get; } = LogVariables.Any(IsSet);

    /// <param name="scratch">Holds the worker's configuration, and may go once the worker has answered.</param>
    public Process Start(out ScratchFolder scratch)
    {
        var version = Path.GetFileName(Path.TrimEndingDirectorySeparator(RuntimeEnvironment.GetRuntimeDirectory()));
        ScratchFolder? made = null;
        try
        {
            made = new ScratchFolder();
            scratch = made;
            start.ArgumentList[2] = scratch.Write(
                "worker.runtimeconfig.json",
                $$"""
                { "runtimeOptions": {
                    "framework": { "name": "Microsoft.NETCore.App", "version": "{{version}}" },
                    "configProperties": { "System.Globalization.Invariant": true } } }
                """
            );
            return Process.Start(start)!;
        }
        catch (Exception error) when (error is InputException or System.ComponentModel.Win32Exception)
        {
            made?.Dispose();
            throw new DeviceException($"The {Api} worker could not be started: {error.Message}", error);
        }
    }

    private static bool IsSet(string variable) =>
        Environment.GetEnvironmentVariable(variable) is not (null or "" or "0");
}
