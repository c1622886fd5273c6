using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Generating;

/// <summary>A shape, placed and given strengths: all that a test is made from.</summary>
/// <param name="Slots">For each thread its first access, dependency, fence and second access.</param>
internal sealed record Sketch(Dialect Dialect, Shape Shape, Layout Layout, Strength[] Slots)
{
    public const int SlotsPerThread = 4;

    /// <summary>Says all about the test, as in "MP+weak-rel.cta+acq.cta-weak+blocks00".</summary>
    public string Name => $"{Shape.Name}+{string.Join('+', Shape.Roles.Select(NameOfThread))}{Layout.Suffix}";

    /// <summary>Sketches that differ only in which thread comes first have the same canonical form.</summary>
    public Sketch Canonical() =>
        Shape
            .Symmetries.Select(turn =>
                this with
                {
                    Layout = Layout.Turned(turn),
                    Slots = Shape.Turned(Slots, turn * SlotsPerThread),
                }
            )
            .MinBy(sketch => sketch.Name, StringComparer.Ordinal)!;

    public (Strength First, Strength Dependency, Strength Fence, Strength Second) Of(int thread) =>
        (
            Slots[thread * SlotsPerThread],
            Slots[(thread * SlotsPerThread) + 1],
            Slots[(thread * SlotsPerThread) + 2],
            Slots[(thread * SlotsPerThread) + 3]
        );

    private string NameOfThread(Role role, int thread)
    {
        var (first, dependency, fence, second) = Of(thread);
        return role == Role.W
            ? NameOf(first)
            : NameOf(first)
                + dependency switch
                {
                    Strength.Control => "-ctrl",
                    Strength.Data => "-data",
                    _ => "",
                }
                + (
                    fence == Strength.None ? ""
                    : Dialect == Dialect.X86 ? "-mfence"
                    : $"-fence.{NameOf(fence)}"
                )
                + $"-{NameOf(second)}";
    }

    private string NameOf(Strength strength) =>
        strength switch
        {
            Strength.None => Dialect switch
            {
                Dialect.Ptx => "weak",
                Dialect.X86 => "mov",
                _ => "na",
            },
            Strength.NonPrivate => "nonpriv",
            Strength.Update => "lock",
            _ => (strength.Has(Strength.Update) ? "rmw." : "")
                + Strengths.OrderOf(strength) switch
                {
                    Order.Plain => "avvis",
                    Order.Relaxed => "rlx",
                    Order.Acquire => "acq",
                    Order.Release => "rel",
                    Order.AcqRel => "ar",
                    Order.SeqCst => "sc",
                }
                + (Dialect, Strengths.ScopeOf(strength)) switch
                {
                    (Dialect.C11, _) => "",
                    (_, Scope.Subgroup) => ".sg",
                    (_, Scope.Block) => Dialect == Dialect.Ptx ? ".cta" : ".wg",
                    (_, Scope.Cluster) => ".cluster",
                    (_, Scope.Device) => Dialect == Dialect.Ptx ? ".gpu" : ".dv",
                    (_, Scope.System) => ".sys",
                }
                + (strength.Has(Strength.MakesCoherent) ? ".sem" : ""),
        };
}
