using WeakStress.Devices;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Simulator;

/// <summary>The simulator with a modelled memory system, as a device.</summary>
internal static class MachineDescription
{
    /// <summary>What the stress that sweeps a cache takes the L2 to hold.</summary>
    private const int CacheBytes = 256 << 10;

    public static DeviceInfo Describe(this MachineParameters machine)
    {
        var plain = SimulatedDevice.Description;
        var usual = new MachineParameters(machine.Kind);
        var changes = MachineParameters
            .Keys.Where(key => key.Get(machine) != key.Get(usual))
            .Select(key => FormattableString.Invariant($", {key.Name} = {key.Get(machine)}"));
        var subject = machine.Kind.Subject() + (machine.IsWeak ? ", in its weak variant" : "");
        return plain with
        {
            Name = machine.Kind.Name() + ModelledMachine.NameEnding,
            Driver = $"a model of {subject}{string.Concat(changes)}",
            Machine = new ModelledMachine(
                machine.Kind.Name(),
                subject,
                MachineParameters.Keys.ToImmutableSortedDictionary(
                    key => key.Name,
                    key => key.Get(machine),
                    StringComparer.Ordinal
                )
            )
            {
                IsWeak = machine.IsWeak,
                Gpus = machine.Kind == MachineKind.Hmg ? machine.Gpus : 1,
                LoadsPassLoads = machine.Kind == MachineKind.Ugpu,
            },
            Traits = plain.Traits with { FollowsModel = false, NeedsStress = machine.Kind == MachineKind.Gpu },
            ComputeUnits = machine.Multiprocessors,
            ThreadsPerUnit = machine.ThreadsPerMultiprocessor,
            BlocksPerUnit = machine.BlocksPerMultiprocessor,
            CacheBytes = CacheBytes,
            Notes = [],
        };
    }
}
