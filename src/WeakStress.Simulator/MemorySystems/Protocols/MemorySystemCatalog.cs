namespace WeakStress.Simulator.MemorySystems.Protocols;

internal static class MemorySystemCatalog
{
    public static MemorySystem Build(Hardware hardware) =>
        hardware.Parameters.Kind switch
        {
            MachineKind.Gpu => new Gpu(hardware),
            MachineKind.Ugpu => new Ugpu(hardware),
            MachineKind.Rsp => new Rsp(hardware),
            MachineKind.RspOriginal => new RspOriginal(hardware),
            MachineKind.Hlrc => new Hlrc(hardware),
            MachineKind.Denovo => new Denovo(hardware),
            MachineKind.Rcc => new Rcc(hardware),
            MachineKind.Hmg => new Hmg(hardware),
        };
}
