using WeakStress.Ir;
using WeakStress.Litmus.Cat;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>Draws a complete execution in Graphviz's dot language: a column for each thread, and an arrow for each relation.</summary>
internal static class ExecutionGraph
{
    /// <param name="race">A raised flag whose pairs are drawn too.</param>
    public static string Draw(Execution execution, MemoryModel model, ImmutableArray<Observable> shown, Flag? race)
    {
        var skeleton = execution.Skeleton;
        var title =
            $"{skeleton.Test.Name} under {model.Name}\n{execution.StateOf(shown)}{(execution.IsThinAir ? "\nwith values out of thin air" : "")}";
        List<string> lines =
        [
            "digraph execution {",
            $"  label={Quote(title)}; labelloc=t; newrank=true; nodesep=0.9; node [shape=plaintext];",
        ];
        for (var thread = -1; thread < skeleton.Paths.Length; thread++)
        {
            var events = skeleton.Where(member => member.Thread == thread);
            lines.Add(
                $"  subgraph cluster_{thread + 1} {{ color=gray; label={Quote(thread < 0 ? "initially" : $"P{thread}, block {skeleton.Test.Threads[thread].Placement.Block}")};"
            );
            lines.AddRange(events.Select(index => $"    e{index} [label={Quote(Describe(execution, index))}];"));
            lines.AddRange(
                events
                    .Skip(1)
                    .Select(index =>
                        $"    e{index - 1} -> e{index} [{(IsSequenced(skeleton, index) ? "label=po" : "style=invis")}];"
                    )
            );
            lines.Add("  }");
        }

        // Only the steps of coherence order are drawn, since the rest follows.
        var coherence = execution.Relations[model.Compiled.Coherence];
        var steps = BitMatrix.Relation(execution.EventCount);
        steps.Sequence(coherence, coherence);
        steps.Difference(coherence, steps);
        var overwrites = steps.Pairs().ToList();
        lines.AddRange(execution.Reads.Select(read => Arrow(read.Write, read.Index, "rf", "red")));
        lines.AddRange(overwrites.Select(pair => Arrow(pair.From, pair.To, "co", "blue")));
        lines.AddRange(
            execution.Reads.SelectMany(
                read => overwrites.Where(pair => pair.From == read.Write),
                (read, pair) => Arrow(read.Index, pair.To, "fr", "darkorange")
            )
        );
        lines.AddRange(skeleton.Meetings.Pairs().Select(pair => Arrow(pair.From, pair.To, "barrier", "darkgreen")));
        if (race is { Raised.Subject: { IsSet: false, Least: var subject } })
        {
            var racing = execution.Relations[subject];
            lines.AddRange(
                racing
                    .Pairs()
                    .Where(pair => pair.From < pair.To || !racing[pair.To, pair.From])
                    .Select(pair => Arrow(pair.From, pair.To, "race", "purple", ", dir=both, style=dashed"))
            );
        }

        return string.Join('\n', [.. lines, "}", ""]);
    }

    private static bool IsSequenced(Skeleton skeleton, int index) =>
        !skeleton.Events[index].IsInitial && !skeleton.Events[index - 1].IsUnsequencedWith(skeleton.Events[index]);

    private static string Arrow(int from, int to, string label, string colour, string more = "") =>
        $"  e{from} -> e{to} [xlabel={label}, color={colour}, fontcolor={colour}, constraint=false{more}];";

    private static string Describe(Execution execution, int index)
    {
        var described = execution.Skeleton.Events[index];
        var what =
            described.IsAccess
                ? $"{(described.Kind == EventKind.Read ? 'R' : 'W')} {(described.Source as MemoryInstruction)?.Location ?? described.Address}={execution.Values.Of(index)}"
            : described.Source is ControlBarrier barrier ? $"barrier {barrier.Instance}"
            : FenceName(described);
        string[] strength =
            execution.Skeleton.Test.Dialect == Dialect.X86
                ? described.Source is ReadModifyWrite
                    ? ["locked"]
                    : []
                : described.Order == Order.Plain
                    ? []
                    : [described.Order.Name(), described.Semantics.Scope.Name()];
        return $"{what}\n{string.Join(' ', strength.Concat(described.Semantics.Tags.Order(StringComparer.Ordinal)))}".TrimEnd();
    }

    private static string FenceName(MemoryEvent fence) => FpgaMessage.IsRequest(fence.Semantics) ? "send" : "fence";

    // Graphviz reads escapes and character entities in labels, so a test's name could otherwise become more than text.
    private static string Quote(string text) =>
        '"'
        + string.Concat(
            text.Select(character =>
                character switch
                {
                    '"' or '\\' => $"\\{character}",
                    '&' => "&amp;",
                    '\n' => "\\n",
                    _ => char.IsControl(character) ? " " : character.ToString(),
                }
            )
        )
        + '"';
}
