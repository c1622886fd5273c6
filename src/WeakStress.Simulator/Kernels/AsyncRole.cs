namespace WeakStress.Simulator.Kernels;

/// <summary>The places of the accesses of a barrier, an mbarrier's operation or a copy, among its points.</summary>
internal enum AsyncRole
{
    /// <summary>The arrival or the test, with its order and scope. It never reaches memory.</summary>
    Signal,

    /// <summary>A plain access to an mbarrier, by which its initialisation and its uses race.</summary>
    Barrier,
    ReadWord,
    ReadByte,
    WriteWord,

    /// <summary>A byte, or for a reduction 64 bits.</summary>
    WriteOther,
}
