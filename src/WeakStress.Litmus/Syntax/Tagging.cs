namespace WeakStress.Litmus.Syntax;

/// <summary>Finds and adds the qualifiers of <see cref="Tag"/>.</summary>
internal static class Tagging
{
    public static Semantics With(this Semantics semantics, string tag) =>
        semantics with
        {
            Tags = semantics.Tags.Add(tag),
        };

    /// <summary>Null for an instruction that only concerns its own thread.</summary>
    public static Semantics? SemanticsOf(Instruction instruction) =>
        instruction switch
        {
            MemoryInstruction access => access.Semantics,
            MemoryFence fence => fence.Semantics,
            ControlBarrier barrier => barrier.Semantics,
            _ => null,
        };

    public static Instruction? FirstTagged(this LitmusTest test, params IEnumerable<string> tags) =>
        test
            .Threads.SelectMany(thread => thread.Code)
            .FirstOrDefault(instruction => SemanticsOf(instruction)?.Tags.Overlaps(tags) == true);
}
