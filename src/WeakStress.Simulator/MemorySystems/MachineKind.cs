namespace WeakStress.Simulator.MemorySystems;

internal enum MachineKind
{
    Gpu,
    Ugpu,
    Rsp,
    RspOriginal,
    Hlrc,
    Denovo,
    Rcc,
    Hmg,
}

internal static class MachineKinds
{
    public static ImmutableArray<MachineKind> All { get; } = [.. Enum.GetValues<MachineKind>()];

    public static MachineKind? Find(string name) =>
        All.Cast<MachineKind?>()
            .FirstOrDefault(kind => name.Equals(kind!.Value.Name(), StringComparison.OrdinalIgnoreCase));

    /// <summary>What --machine takes.</summary>
    public static string Name(this MachineKind kind) =>
        kind switch
        {
            MachineKind.Gpu => "gpu",
            MachineKind.Ugpu => "ugpu",
            MachineKind.Rsp => "rsp",
            MachineKind.RspOriginal => "rsp-original",
            MachineKind.Hlrc => "hlrc",
            MachineKind.Denovo => "denovo",
            MachineKind.Rcc => "rcc",
            MachineKind.Hmg => "hmg",
        };

    /// <summary>What it is a model of.</summary>
    public static string Subject(this MachineKind kind) =>
        kind switch
        {
            MachineKind.Gpu =>
                "a GPU with write-through L1s that are not coherent, and an L2 in partitions with queues",
            MachineKind.Ugpu => "Sorensen's UGPU, in which each thread has its own view of memory",
            MachineKind.Rsp => "remote-scope promotion, as Wickerson et al. corrected it",
            MachineKind.RspOriginal => "remote-scope promotion as first compiled, with its two published bugs",
            MachineKind.Hlrc => "the lazy release consistency of Alsop et al. (hLRC)",
            MachineKind.Denovo => "DeNovo coherence for GPUs, by Sinclair",
            MachineKind.Rcc => "relativistic cache coherence (RCC), by Ren",
            MachineKind.Hmg => "hierarchical coherence among GPUs (HMG), by Ren",
        };
}
