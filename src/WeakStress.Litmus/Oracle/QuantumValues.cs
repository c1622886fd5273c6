using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Oracle;

/// <summary>
/// DRFrlx lets a quantum access read or write any value. Wherever that could show, a path forks for each value that the
/// test names, for zero, and for one more.
/// </summary>
internal sealed class QuantumValues(LitmusTest test, int thread)
{
    public const string Note =
        "a quantum access may read or write any value; only those that the test names were tried, and zero, and one more";

    private int[] Tried => field ??= NamedValues.Of(test, [test.Condition, test.Filter ?? new Truth(true)]);

    private IEnumerable<Observable> Observed => test.Shown().Concat(test.Filter?.Observables() ?? []);

    public static bool AreIn(LitmusTest test) => test.FirstTagged(AtomicLabel.Quantum) is not null;

    /// <summary>The other ways in which an instruction, which the path has just run, may have gone.</summary>
    public List<ThreadPath> Others(ThreadPath path, Instruction instruction)
    {
        if (instruction is not MemoryInstruction access || !access.Semantics.Tags.Contains(AtomicLabel.Quantum))
        {
            return [];
        }

        List<ThreadPath> ways = [path];
        var result = (access as Read)?.Register ?? (access as ReadModifyWrite)?.Register;
        if (result is not null && IsLookedAt(result))
        {
            Fork((way, value) => way.Registers[result] = way[result] with { Term = new Known(value) });
        }

        if (access is not Read && IsLookedAt(test.Resolve(access.Location)))
        {
            Fork((way, value) => way.Events[^1] = way.Events[^1] with { Value = new Known(value) });
        }

        return ways[1..];

        void Fork(Action<ThreadPath, int> change)
        {
            // A loop's round that forks counts towards the loop bound.
            ways.ForEach(way => way.Forks++);
            foreach (var (way, value) in ways.SelectMany(way => Tried.Select(value => (way.Copy(), value))).ToList())
            {
                change(way, value);
                ways.Add(way);
            }
        }
    }

    private bool IsLookedAt(string register) =>
        Observed.Contains(new Observable(thread, register))
        || test.Threads[thread]
            .Code.SelectMany(ThreadFlow.OperandsOf)
            .SelectMany(ThreadFlow.LeavesOf)
            .Contains(new RegisterValue(register));

    private bool IsLookedAt(Location location) =>
        Observed.Contains(new Observable(null, location.Name))
        || test.Threads.SelectMany(other => other.Code)
            .OfType<MemoryInstruction>()
            .Any(access =>
                access is not Write
                && access.Location == location.Name
                && !access.Semantics.Tags.Contains(AtomicLabel.Quantum)
            );
}
