namespace WeakStress.Litmus.Syntax;

/// <summary>DRFrlx's reasons for relaxing an atomic. Each is a tag on a relaxed access, and is written as memory_order_LABEL.</summary>
internal static class AtomicLabel
{
    public const string Unpaired = "unpaired";
    public const string Commutative = "commutative";
    public const string NonOrdering = "non_ordering";
    public const string Speculative = "speculative";
    public const string Quantum = "quantum";

    public static ImmutableArray<string> All { get; } = [Unpaired, Commutative, NonOrdering, Speculative, Quantum];

    public static string? Of(Semantics semantics) => All.FirstOrDefault(semantics.Tags.Contains);
}
