using System.CommandLine;
using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Cli;

/// <summary>The option that puts a modelled memory system under sim.</summary>
internal sealed class MachineOption
{
    public Option<MachineParameters?> Option { get; } = Named("--machine", "Run on sim, over a modelled memory system:");

    /// <summary>An option that takes a machine's name or file.</summary>
    public static Option<MachineParameters?> Named(string name, string purpose)
    {
        var option = Options.Parsed<MachineParameters?>(name, "M", $"{purpose} {Choices}", MachineChooser.Find);
        option.CompletionSources.Add([.. MachineChooser.Names]);
        return option;
    }

    public static string Choices => $"{string.Join(", ", MachineChooser.Names)}, or a .toml file of parameters.";

    /// <exception cref="InputException">Another device than sim is named too.</exception>
    public static void RefuseOtherDevice(string? deviceId)
    {
        if (deviceId is not null && !DeviceChooser.TraitsOf(deviceId.Trim().ToLowerInvariant()).FollowsModel)
        {
            throw new InputException($"--machine is for sim, and cannot be given with --device {deviceId}");
        }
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
}
