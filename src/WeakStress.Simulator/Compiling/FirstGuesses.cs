using WeakStress.Ir;
using WeakStress.Simulator.Kernels;

namespace WeakStress.Simulator.Compiling;

/// <summary>
/// Finds the loads whose value is only the first guess of a compare-and-swap loop. A right guess is as good as an atomic
/// load, so it follows a wrong one. That must reach nothing but the first try, a retry must start from what that try read,
/// and afterwards nothing may use what is left of the guess.
/// </summary>
internal sealed class FirstGuesses
{
    /// <summary>A search that takes longer ends with no guess proved.</summary>
    private const int MostStepsToFirstTry = 20_000;
    private const int MostStepsToRetry = 1_000;

    private readonly Variable privateMemory = new(ScalarType.I32, "private");
    private readonly Dictionary<Variable, int> lastReads = [];
    private readonly ControlGraph graph;
    private readonly ValueUses uses;

    private FirstGuesses(ImmutableArray<Statement> body, ValueUses uses)
    {
        this.uses = uses;
        graph = new ControlGraph(body);
        for (var number = 0; number < graph.Count; number++)
        {
            foreach (var variable in Inputs(graph[number]))
            {
                lastReads[variable] = number;
            }
        }
    }

    /// <param name="body">Each of its statements is an object of its own.</param>
    public static HashSet<Statement> In(ImmutableArray<Statement> body, ValueUses uses)
    {
        var guesses = new HashSet<Statement>(ReferenceEqualityComparer.Instance);
        if (body.Descendants().Any(IsSwap))
        {
            guesses.UnionWith(new FirstGuesses(body, uses).Find());
        }

        return guesses;
    }

    private static bool IsSwap(Statement statement) => statement is Atomic { Op: AtomicOp.CompareExchange };

    private static bool Reads(Expr expr, ImmutableHashSet<Variable> variables) =>
        expr.Descendants().OfType<Variable>().Any(variables.Contains);

    private static ImmutableHashSet<Variable> With(ImmutableHashSet<Variable> set, Variable? variable, bool isMember)
    {
        if (variable is null)
        {
            return set;
        }

        return isMember ? set.Add(variable) : set.Remove(variable);
    }

    /// <summary>It changes nothing but the thread's own state.</summary>
    private static bool Computes(Statement statement) =>
        statement is Assign or MemoryStatement { Access.Space: Space.Private };

    /// <summary>Branches that only compute a value, as those of a maximum or a conversion do.</summary>
    private static bool IsClosedComputation(Statement compound)
    {
        var labels = new HashSet<Label>();
        foreach (var statement in ImmutableArray.Create(compound).Descendants())
        {
            var staysInside = statement switch
            {
                Region region => labels.Add(region.Label),
                Loop loop => labels.Add(loop.Label),
                Break jump => labels.Contains(jump.Label),
                Continue jump => labels.Contains(jump.Label),
                _ => statement is If or Fail { Kind: FaultKind.OutOfBounds } || Computes(statement),
            };
            if (!staysInside)
            {
                return false;
            }
        }

        return true;
    }

    private List<Variable> Inputs(Statement statement) =>
        statement is Load { Access.Space: Space.Private }
            ? [.. statement.ReadVariables(), privateMemory]
            : statement.ReadVariables();

    private Variable? Output(Statement statement) =>
        statement is Store { Access.Space: Space.Private } ? privateMemory : statement.AssignedVariable();

    /// <summary>The variables that hold a value after the statement, given those that hold it before.</summary>
    private ImmutableHashSet<Variable> Carry(Statement statement, ImmutableHashSet<Variable> holders)
    {
        var holds = Computes(statement) && Inputs(statement).Exists(holders.Contains);
        return holds ? With(holders, Output(statement), true) : With(holders, statement.AssignedVariable(), false);
    }

    private bool MayStillBeRead(Variable variable, int number) =>
        lastReads.TryGetValue(variable, out var last) && last >= graph.EarliestFrom(number);

    private IEnumerable<Statement> Find()
    {
        var sources = new ValueSources();
        var expected = new List<Variable>();
        for (var number = 0; number < graph.Count; number++)
        {
            var statement = graph[number];
            if (Computes(statement))
            {
                Inputs(statement).ForEach(input => sources.Add(Output(statement)!, input));
            }
            else if (statement is Atomic { Expected: { } value })
            {
                expected.AddRange(value.Descendants().OfType<Variable>());
            }
        }

        var candidates = new HashSet<Variable>();
        sources.Trace(expected, candidates.Add);
        for (var number = 0; number < graph.Count; number++)
        {
            if (
                graph[number] is Load { Access.Space: not Space.Private } load
                && candidates.Contains(load.Target)
                && FirstTries(number, load) is [_, ..] tries
                && tries.TrueForAll(first => IsRetried(first, load))
            )
            {
                yield return load;
            }
        }
    }

    /// <returns>The compare-and-swaps that expect the guess. Null where it reaches anything else.</returns>
    private List<State>? FirstTries(int start, Load load)
    {
        var tries = new List<State>();
        var search = new Search();
        search.Add(graph.Next(start), [load.Target], []);
        while (search.Next() is { } state)
        {
            var statement = graph[state.Number];
            var guessed = state.Guessed.Where(variable => MayStillBeRead(variable, state.Number)).ToImmutableHashSet();
            if (search.Steps > MostStepsToFirstTry)
            {
                return null;
            }

            if (guessed.IsEmpty)
            {
                continue;
            }

            if (statement is Atomic { Expected: { } expected } swap && Reads(expected, guessed))
            {
                if (Reads(swap.Address, guessed))
                {
                    return null;
                }

                tries.Add(state);
            }
            else if (ComputedFrom(statement, guessed) is { } computed)
            {
                search.Add(graph.After(state.Number) is { } after ? [after] : [], guessed.Union(computed), []);
            }
            else if (!Computes(statement) && Inputs(statement).Exists(guessed.Contains))
            {
                return null;
            }
            else
            {
                search.Add(graph.Next(state.Number), Carry(statement, guessed), []);
            }
        }

        return tries;
    }

    /// <returns>All that a closed computation assigns, if it reads the guess. Otherwise null.</returns>
    private IEnumerable<Variable>? ComputedFrom(Statement compound, ImmutableHashSet<Variable> guessed)
    {
        var inner = ImmutableArray.Create(compound).Descendants();
        return
            compound is If or Region or Loop
            && IsClosedComputation(compound)
            && inner.SelectMany(Inputs).Any(guessed.Contains)
            ? inner.Select(Output).OfType<Variable>()
            : null;
    }

    // Which way a branch goes after a failed try is not worked out. A way that comes to no fresh try is that of success.
    private bool IsRetried(State first, Load load)
    {
        var swap = (Atomic)graph[first.Number];
        var isRetried = false;
        var search = new Search();
        search.Add(graph.Next(first.Number), first.Guessed.Remove(swap.Target), [swap.Target]);
        while (search.Next() is { } state && search.Steps <= MostStepsToRetry)
        {
            var (number, guessed, fresh) = state;
            var statement = graph[number];
            if (statement is Atomic { Expected: { } expected } retry && Reads(expected, fresh))
            {
                if (!graph.IsInLoop(number) || uses.Of(retry) != ValueUse.Waits)
                {
                    continue;
                }

                if (IsUsed(guessed, number))
                {
                    return false;
                }

                isRetried = true;
                continue;
            }

            var isReload = statement is Load { Access.Space: not Space.Private } && statement.Site == load.Site;
            var refreshed = isReload ? fresh.Add(statement.AssignedVariable()!) : Carry(statement, fresh);
            var isOverwritten = Output(statement) != privateMemory || refreshed.Contains(privateMemory);
            search.Add(
                graph.Next(number),
                isOverwritten ? With(guessed, Output(statement), false) : guessed,
                refreshed
            );
        }

        return isRetried;
    }

    /// <summary>Whether the value of any of the variables can reach more than a computation, from this statement on.</summary>
    private bool IsUsed(ImmutableHashSet<Variable> variables, int start)
    {
        var visited = new HashSet<(int, Variable)>();
        var pending = new Stack<(int Number, Variable Holder)>(variables.Select(variable => (start, variable)));
        while (pending.TryPop(out var at))
        {
            if (!MayStillBeRead(at.Holder, at.Number) || !visited.Add(at))
            {
                continue;
            }

            var statement = graph[at.Number];
            if (!Computes(statement) && Inputs(statement).Contains(at.Holder))
            {
                return true;
            }

            foreach (var holder in Carry(statement, [at.Holder]))
            {
                Array.ForEach(graph.Next(at.Number), next => pending.Push((next, holder)));
            }
        }

        return false;
    }

    /// <param name="Guessed">The variables that depend on the guess, before the statement.</param>
    /// <param name="Fresh">Those that depend on what the first try, or a load since, has read.</param>
    private sealed record State(int Number, ImmutableHashSet<Variable> Guessed, ImmutableHashSet<Variable> Fresh);

    /// <summary>Nearest first, and each state once.</summary>
    private sealed class Search
    {
        private readonly Queue<State> pending = new();
        private readonly Dictionary<int, List<State>> seen = [];

        public int Steps { get; private set; }

        public void Add(int[] numbers, ImmutableHashSet<Variable> guessed, ImmutableHashSet<Variable> fresh)
        {
            foreach (var number in numbers)
            {
                var earlier = seen.TryGetValue(number, out var known) ? known : seen[number] = [];
                if (!earlier.Exists(state => state.Guessed.SetEquals(guessed) && state.Fresh.SetEquals(fresh)))
                {
                    earlier.Add(new State(number, guessed, fresh));
                    pending.Enqueue(earlier[^1]);
                }
            }
        }

        public State? Next()
        {
            Steps++;
            return pending.TryDequeue(out var state) ? state : null;
        }
    }
}
