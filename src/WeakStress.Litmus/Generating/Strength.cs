using WeakStress.Ir;

namespace WeakStress.Litmus.Generating;

/// <summary>What one access, fence or dependency promises. Each value holds the bits of all that it is at least as strong as.</summary>
[Flags]
internal enum Strength
{
    /// <summary>A plain access, no fence, no dependency.</summary>
    None = 0,
    NonPrivate = 1,

    /// <summary>Vulkan's av or vis on an access.</summary>
    Coherent = NonPrivate | (1 << 1),
    Atomic = Coherent | (1 << 2),
    Acquire = 1 << 3,
    Release = 1 << 4,
    SeqCst = 1 << 5,

    /// <summary>Vulkan's semav on a release, and semvis on an acquire.</summary>
    MakesCoherent = 1 << 6,
    Update = 1 << 7,
    Block = 1 << 8,
    Device = Block | (1 << 9),
    System = Device | (1 << 10),
    Data = 1 << 11,
    Control = 1 << 12,
}

internal static class Strengths
{
    public static bool Has(this Strength strength, Strength other) => (strength & other) == other;

    public static Order OrderOf(Strength strength) =>
        strength.Has(Strength.SeqCst) ? Order.SeqCst
        : strength.Has(Strength.Acquire | Strength.Release) ? Order.AcqRel
        : strength.Has(Strength.Acquire) ? Order.Acquire
        : strength.Has(Strength.Release) ? Order.Release
        : strength.Has(Strength.Atomic) ? Order.Relaxed
        : Order.Plain;

    public static Scope ScopeOf(Strength strength) =>
        strength.Has(Strength.System) ? Scope.System
        : strength.Has(Strength.Device) ? Scope.Device
        : strength.Has(Strength.Block) ? Scope.Block
        : Scope.Subgroup;

    public static Strength Of(Scope scope) =>
        scope switch
        {
            Scope.System => Strength.System,
            Scope.Device => Strength.Device,
            Scope.Block or Scope.Cluster => Strength.Block,
            Scope.Subgroup => Strength.None,
        };
}
