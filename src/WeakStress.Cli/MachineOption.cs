using System.Collections.ObjectModel;
using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Simulator;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Cli;

/// <summary>The option that puts a modelled memory system under sim.</summary>
internal sealed class MachineOption
{
    private const string Every = "all";

    private static string Choices => $"{string.Join(", ", MachineChooser.Names)}, or a .toml file of parameters.";

    public Option<MachineParameters?> Option { get; } =
        Named("--machine", "Run on sim, over a modelled memory system:");

    /// <summary>An option that takes a machine's name or file.</summary>
    public static Option<MachineParameters?> Named(string name, string purpose)
    {
        var option = Options.Parsed<MachineParameters?>(name, "M", $"{purpose} {Choices}", MachineChooser.Find);
        option.CompletionSources.Add([.. MachineChooser.Names]);
        return option;
    }

    /// <summary>For a command that compares machines.</summary>
    public static Option<MachineParameters[]?> Several()
    {
        var option = Options.Parsed<MachineParameters[]?>(
            "--machine",
            "M",
            $"Count cycles on modelled memory systems, with commas between several, or {Every}: {Choices}",
            text =>
                [
                    .. text.Split(',')
                        .SelectMany(name => name == Every ? MachineChooser.Names : [name])
                        .Select(MachineChooser.Find)
                        .Distinct(),
                ]
        );
        option.Arity = ArgumentArity.ExactlyOne;
        option.CompletionSources.Add([Every, .. MachineChooser.Names]);
        return option;
    }

    public static OpenMachines OpenAll(MachineParameters[] machines, string? deviceId)
    {
        RefuseOtherDevice(machines.Length == 0 ? null : deviceId);
        return new OpenMachines([.. machines.Select(machine => DeviceChooser.OpenMachine(machine, jobs: 1))]);
    }

    /// <summary>The machine if one is named, and else the device.</summary>
    public IDevice Open(CommandContext context, string? deviceId, int? jobs = null)
    {
        if (context.Get(Option) is not { } machine)
        {
            return DeviceChooser.Open(deviceId, jobs);
        }

        RefuseOtherDevice(deviceId);
        return DeviceChooser.OpenMachine(machine, jobs);
    }

    /// <exception cref="InputException">Another device than sim is named too.</exception>
    private static void RefuseOtherDevice(string? deviceId)
    {
        if (deviceId is not null && !DeviceChooser.TraitsOf(deviceId.Trim().ToLowerInvariant()).FollowsModel)
        {
            throw new InputException($"--machine is for sim, and cannot be given with --device {deviceId}");
        }
    }
}

internal sealed class OpenMachines(IList<ISimulator> machines) : ReadOnlyCollection<ISimulator>(machines), IDisposable
{
    public void Dispose()
    {
        foreach (var machine in this)
        {
            machine.Dispose();
        }
    }
}
