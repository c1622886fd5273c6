using WeakStress.Base;
using WeakStress.Devices;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Simulator.MemorySystems;

namespace WeakStress.Experiments;

/// <summary>Finds whatever --machine names: one of the machines, or a file that changes the parameters of one.</summary>
internal static class MachineChooser
{
    private const int MostFileBytes = 64 << 10;
    private const string KindKey = "machine";
    private const string WeakKey = "weak";

    public static ImmutableArray<string> Names { get; } = [.. MachineKinds.All.Select(kind => kind.Name())];

    /// <exception cref="InputException">There is no such machine, or its file is wrong.</exception>
    public static MachineParameters Find(string nameOrPath)
    {
        if (MachineKinds.Find(nameOrPath.Trim()) is { } kind)
        {
            return new MachineParameters(kind);
        }

        return Path.Exists(nameOrPath) || nameOrPath.EndsWith(".toml", StringComparison.OrdinalIgnoreCase)
            ? Read(SourceText.Read(nameOrPath, MostFileBytes))
            : throw new InputException(
                $"'{nameOrPath}' is not one of {string.Join(", ", Names)}, nor a machine's file"
            );
    }

    public static MachineParameters Read(SourceText source)
    {
        var table = TomlEntries
            .Read(source)
            .Only([KindKey, .. MachineParameters.Keys.Select(key => key.Name), WeakKey]);
        var named = table[KindKey];
        var machine = new MachineParameters(
            MachineKinds.Find(named.AsText()) ?? throw named.Expected($"one of {string.Join(", ", Names)}")
        );
        foreach (var key in MachineParameters.Keys)
        {
            if (table.Find(key.Name) is { } entry)
            {
                var value = entry.AsCount(key.Least, key.Most);
                machine = key.Admits(value)
                    ? key.Set(machine, value)
                    : throw entry.Expected($"a multiple of {key.Step}");
                RefuseIfIdle(entry, key.Name, machine.Kind);
            }
        }

        if (table.Find(WeakKey) is not { } weak)
        {
            return machine;
        }

        RefuseIfIdle(weak, WeakKey, machine.Kind);
        return machine with { IsWeak = weak.AsFlag() };
    }

    /// <param name="file">The document that holds it.</param>
    /// <exception cref="InputException">It is damaged.</exception>
    public static MachineParameters Restore(StoredMachine stored, string file)
    {
        var machine = new MachineParameters(MachineKinds.Find(stored.Name) ?? throw Damaged("name"))
        {
            IsWeak = stored.Weak,
        };
        foreach (var key in MachineParameters.Keys)
        {
            if (stored.Parameters.TryGetValue(key.Name, out var value))
            {
                machine = key.Admits(value) ? key.Set(machine, value) : throw Damaged(key.Name);
            }
        }

        return machine;

        InputException Damaged(string field) => new(new Site(file, 0), $"field \"{field}\" of the machine is damaged");
    }

    /// <summary>A file that gives the same machine again.</summary>
    public static string Write(ModelledMachine machine)
    {
        var kind = MachineKinds.Find(machine.Name);
        var lines = machine
            .Parameters.Where(key => (OwnerOf(key.Key) ?? kind) == kind)
            .Select(key => FormattableString.Invariant($"{key.Key} = {key.Value}\n"));
        return $"{KindKey} = \"{machine.Name}\"\n{string.Concat(lines)}{(machine.IsWeak ? $"{WeakKey} = true\n" : "")}";
    }

    /// <returns>Null for a key that every machine has.</returns>
    private static MachineKind? OwnerOf(string key) =>
        key switch
        {
            "queue_depth" or "retry_odds" => MachineKind.Gpu,
            "lease" or WeakKey => MachineKind.Rcc,
            "gpus" or "link_latency" => MachineKind.Hmg,
            _ => null,
        };

    // A key that changed nothing would let a user believe that it had.
    private static void RefuseIfIdle(Entry entry, string key, MachineKind kind)
    {
        var owner = OwnerOf(key);
        if (owner is not null && owner != kind)
        {
            throw entry.Error($"only {owner.Value.Name()} has this key, and the machine is {kind.Name()}");
        }
    }
}
