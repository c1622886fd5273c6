namespace WeakStress.Simulator.Kernels;

/// <summary>The most that a kernel does with a value that it read.</summary>
internal enum ValueUse
{
    Dropped,

    /// <summary>It is stored, asserted on, or part of an address.</summary>
    Data,

    /// <summary>It decides a branch.</summary>
    Decides,

    /// <summary>It decides a branch that leaves a loop or holds a fence.</summary>
    Waits,
}
