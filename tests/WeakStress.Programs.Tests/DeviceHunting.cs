using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Experiments.RaceChecking;
using WeakStress.Experiments.Serving;
using WeakStress.Programs.Calls;
using WeakStress.Programs.Serving;
using WeakStress.Simulator;

namespace WeakStress.Programs.Tests;

/// <summary>Hunts a program on any device, in this process.</summary>
internal sealed record DeviceHunting(string Device)
{
    public static string Sample => Samples.Cuda("devices.cu");

    public static string BrokenLock => Samples.Cuda("lock.cu", Samples.Cuda12, "-DNO_RELEASE");

    public HuntSettings Settings { get; init; } = HuntSettings.Native;

    public int Runs { get; init; } = 2;

    public TimeSpan DiagnosisTime { get; init; }

    public HuntDocument Hunt(params string[] command) => Hunt(out _, command);

    /// <param name="output">Of the first run.</param>
    public HuntDocument Hunt(out string output, params string[] command)
    {
        using var device = Open();
        return HuntOn(device, out output, command);
    }

    public HuntDocument HuntOn(IDevice device, out string output, params string[] command)
    {
        using var folder = new TempFolder();
        using var server = Serve(device, folder, command);
        var settings = Settings with { TimeoutSeconds = 240 };
        var budget = new Budget(Runs, null);
        var provenance = Provenance.Now("weakstress", 1);
        if (device is SimulatedDevice simulator)
        {
            using var simulated = new SimulatedProgram(server, settings, jobs: 1, simulator.Machine);
            var found = new ProgramHunt(simulated, budget, provenance) { DiagnosisTime = DiagnosisTime }.Run(default);
            output = simulated.History.First?.Output;
            return found;
        }

        using var program = new DeviceProgram(server, device, settings);
        var hunt = new DeviceProgramHunt(program, budget, provenance) { DiagnosisTime = DiagnosisTime }.Run(default);
        output = program.History.First?.Output;
        return hunt;
    }

    /// <summary>One run with the race check, and no search for repairs, each of which a driver must compile.</summary>
    public (RunResult Result, RaceCheckResult Races) CheckOnce(params string[] command)
    {
        using var device = Open();
        using var folder = new TempFolder();
        using var server = Serve(device, folder, command);
        using var program = new DeviceProgram(server, device, Settings with { TimeoutSeconds = 240 });
        return program.RunChecked(seed: 1, default);
    }

    private static ProgramServer Serve(IDevice device, TempFolder folder, string[] command)
    {
        Skip.IfNot(OperatingSystem.IsLinux());
        return new ProgramServer(
            new ProgramCommand([.. command], folder.Root),
            DeviceProgram.Fit(new ProgramSettings(), device)
        );
    }

    private IDevice Open()
    {
        if (MachineChooser.Names.Contains(Device))
        {
            return DeviceChooser.OpenMachine(MachineChooser.Find(Device));
        }

        try
        {
            return DeviceChooser.Open(Device);
        }
        catch (DeviceException missing)
        {
            Require.That(false, missing.Message);
            throw;
        }
    }
}
