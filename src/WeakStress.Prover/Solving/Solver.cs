using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

/// <param name="Model">If the goal can hold, how. If that is unknown, perhaps a model of a looser goal.</param>
internal sealed record Answer(Satisfiability Kind, Model? Model = null);

/// <summary>Decides goals with Z3, several at a time. Each goal is put in one theory after another, since each has its own hard cases.</summary>
/// <param name="megabytes">For all jobs together.</param>
internal sealed class Solver(string program, int jobs, long megabytes) : IDisposable
{
    private const long LeastSteps = 250_000;
    private const int StepsGrowth = 6;
    private const double LeastStepsPerSecond = 100_000;

    private readonly ConcurrentStack<Z3Process> idle = [];
    private int queries;

    public static string UsualProgram =>
        Environment.GetEnvironmentVariable("WEAKSTRESS_Z3") is { Length: > 0 } path ? path : "z3";

    public int Jobs => jobs;

    public int Queries => queries;

    /// <exception cref="SolverException">Z3 is missing.</exception>
    public string Version(CancellationToken cancellation) => WithProcess(z3 => z3.Version(cancellation));

    /// <param name="effort">From 0. Each step up gives the solver several times as long.</param>
    public Answer Decide(TermFactory terms, Term goal, int effort, CancellationToken cancellation)
    {
        Model? loose = null;
        using var scripts = Scripts(terms, goal, () => loose is not null).GetEnumerator();
        while (true)
        {
            lock (terms)
            {
                if (goal.IsFalse || !scripts.MoveNext())
                {
                    return new Answer(goal.IsFalse ? Satisfiability.Unsatisfiable : Satisfiability.Unknown, loose);
                }
            }

            var (script, isLastWord) = scripts.Current;
            var (kind, values) = Solve(script, effort, cancellation);
            if (kind == Satisfiability.Unsatisfiable)
            {
                return new Answer(kind);
            }

            lock (terms)
            {
                loose = kind == Satisfiability.Satisfiable ? new Model(terms, values) : loose;
                if (kind == Satisfiability.Satisfiable && (isLastWord || loose!.Of(goal).IsTrue))
                {
                    return new Answer(kind, loose);
                }
            }
        }
    }

    public Answer[] DecideEach(TermFactory terms, IReadOnlyList<Term> goals, int effort, CancellationToken cancellation)
    {
        var answers = new Answer[goals.Count];
        try
        {
            Parallel.For(0, goals.Count, new ParallelOptions { MaxDegreeOfParallelism = jobs }, index =>
                answers[index] = Decide(terms, goals[index], effort, cancellation)
            );
        }
        catch (AggregateException errors)
        {
            ExceptionDispatchInfo.Throw(errors.InnerExceptions[0]);
        }

        return answers;
    }

    public void Dispose()
    {
        while (idle.TryPop(out var z3))
        {
            z3.Dispose();
        }
    }

    /// <returns>Each with whether no later one could refute its model.</returns>
    private static IEnumerable<(Script Script, bool IsLastWord)> Scripts(
        TermFactory terms,
        Term goal,
        Func<bool> hasLooseModel
    )
    {
        var applications = Term.Below([goal]).Where(term => term.Op == TermOp.Apply).ToList();
        var lemmas = applications.GroupBy(term => term.Function!).Select(uses => uses.Key.Lemmas?.Invoke([.. uses]));
        var helped = terms.And(goal, terms.All(lemmas.OfType<Term>()));
        var linear = new IntegerScript(helped, isNonlinear: false);
        yield return (linear, false);

        var definitions = applications
            .Where(term => term.Function!.Definition is not null)
            .Select(term => terms.Equal(term, term.Function!.Definition!(term[0])));
        var defined = terms.And(helped, terms.All(definitions));
        var hasFloats = applications.Exists(term => term.Function!.FloatOperation is not null);
        if (!hasFloats || !hasLooseModel() || linear.HasProducts)
        {
            yield return (new BitVectorScript(defined, knowsFloats: false), !hasFloats);
        }

        if (hasFloats)
        {
            yield return (new BitVectorScript(defined, knowsFloats: true), true);
        }

        if (linear.HasProducts || defined != helped)
        {
            yield return (new IntegerScript(defined, linear.HasProducts), false);
        }
    }

    private (Satisfiability, Dictionary<Term, ulong>) Solve(Script script, int effort, CancellationToken cancellation)
    {
        Interlocked.Increment(ref queries);
        var steps = (long)Math.Min(LeastSteps * Math.Pow(StepsGrowth, effort), int.MaxValue);
        return WithProcess(z3 =>
            z3.Solve(script, steps, TimeSpan.FromSeconds(steps / LeastStepsPerSecond), cancellation)
        );
    }

    private T WithProcess<T>(Func<Z3Process, T> work)
    {
        var z3 = idle.TryPop(out var waiting) ? waiting : new Z3Process(program, Math.Max(megabytes / jobs, 64));
        try
        {
            return work(z3);
        }
        finally
        {
            idle.Push(z3);
        }
    }
}
