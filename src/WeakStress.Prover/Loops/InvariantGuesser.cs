using System.Numerics;
using WeakStress.Ir;
using WeakStress.Prover.Encoding;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Loops;

/// <summary>Guesses invariants from the way in which a loop's variables change.</summary>
internal sealed class InvariantGuesser
{
    private const int MostMeetingsExcluded = 24;
    private const int MostVariablesCompared = 4;
    private const int MostConditions = 8;

    private readonly TermFactory terms;
    private readonly LoopSummary loop;
    private readonly Substitution atEntry;
    private readonly Substitution atNext;
    private readonly Term isFirst;
    private readonly List<Invariant> guesses = [];

    /// <summary>Guessed values for the round before, of the variables that have a closed form.</summary>
    private readonly Dictionary<Term, Term> previous = [];

    private InvariantGuesser(TermFactory terms, LoopSummary loop)
    {
        this.terms = terms;
        this.loop = loop;
        atEntry = At(variable => variable.Entry, terms.Constant(64, 0));
        atNext = At(variable => variable.Next, terms.Add(loop.Round, 1));
        isFirst = terms.Equal(loop.Round, terms.Constant(64, 0));
        previous[loop.Round] = terms.Add(loop.Round, -1);
    }

    /// <param name="matter">The symbols that some query depends on.</param>
    /// <param name="meetings">The numbers of the meetings within the loop.</param>
    public static List<Invariant> Of(TermFactory terms, LoopSummary loop, HashSet<Term> matter, List<int> meetings)
    {
        var guesser = new InvariantGuesser(terms, loop);
        var ghosts = loop.Phases.SelectMany(phase => phase);
        var irregular = new List<LoopVariable>();
        foreach (var variable in loop.Variables.Except(ghosts).Where(variable => matter.Contains(variable.Current)))
        {
            if (!guesser.TryClosedForm(variable))
            {
                irregular.Add(variable);
            }
        }

        irregular.ForEach(guesser.GuessRecurrence);
        guesser.GuessOrder(irregular.FindAll(variable => variable.Variable.Type.IsInteger()));
        guesser.GuessConditionsHeld();
        foreach (var phase in loop.Phases)
        {
            guesser.GuessPhase(phase, meetings);
        }

        return [.. guesser.guesses.Where(guess => !guess.Holds.IsConstant).DistinctBy(guess => guess.Holds)];
    }

    private Substitution At(Func<LoopVariable, Term> value, Term round)
    {
        var values = loop.Variables.ToDictionary(variable => variable.Current, value);
        values[loop.Round] = round;
        return new Substitution(terms, values);
    }

    private Invariant Guess(Term holds, params ImmutableArray<Invariant> impliedBy) =>
        Add(new Invariant(holds, atEntry.Of(holds), atNext.Of(holds)) { ImpliedBy = impliedBy });

    /// <summary>For what holds by the way in which it is built.</summary>
    private Invariant Know(Term holds, params ImmutableArray<Invariant> impliedBy) =>
        Add(new Invariant(holds, terms.True, terms.True) { ImpliedBy = impliedBy });

    private Invariant Add(Invariant guess)
    {
        guesses.Add(guess);
        return guess;
    }

    private bool TryClosedForm(LoopVariable variable)
    {
        var (_, entry, current, next) = variable;
        if (!variable.Variable.Type.IsInteger())
        {
            return false;
        }

        var step = LinearForm.Difference(terms, next, current);
        if (loop.IsFixed(step))
        {
            GuessProgression(variable, step);
            return true;
        }

        if (ShiftedBy(variable) is not { } shifted)
        {
            return false;
        }

        Guess(terms.Equal(current, shifted(loop.Round)));
        previous[current] = shifted(previous[loop.Round]);
        GuessBounds(entry, current);
        return true;
    }

    /// <summary>The variable moves by equal steps. What remains to be shown is that it does not wrap.</summary>
    private void GuessProgression(LoopVariable variable, Term step)
    {
        var (_, entry, current, next) = variable;
        var wideStep = terms.SignExtend(step);
        var distance = terms.Multiply(loop.Round, wideStep);
        Func<Term, Term>[] readings = current.Width == 64 ? [] : [terms.SignExtend, terms.ZeroExtend];
        var exact = new List<Invariant>();
        foreach (var extend in readings)
        {
            var holds = terms.Equal(extend(current), terms.Add(extend(entry), distance));
            var preserved = terms.Equal(extend(next), terms.Add(extend(current), wideStep));
            exact.Add(Add(new Invariant(holds, terms.True, preserved)));
        }

        Know(terms.Equal(current, terms.Add(entry, terms.Resize(distance, current.Width))), [.. exact]);
        previous[current] = terms.Subtract(current, step);
    }

    /// <returns>The value in a given round, for a variable that is doubled or halved.</returns>
    private Func<Term, Term>? ShiftedBy(LoopVariable variable)
    {
        if (variable.Next.Operands is not [var operand, { IsConstant: true } amount] || operand != variable.Current)
        {
            return null;
        }

        var op = variable.Next.Op;
        var isShift = op is TermOp.ShiftRight or TermOp.ShiftRightUnsigned;
        if (!isShift && !(op is TermOp.Multiply or TermOp.Divide && BitOperations.IsPow2(amount.Bits)))
        {
            return null;
        }

        var bits = isShift ? amount.Value : BitOperations.Log2(amount.Bits);
        return round =>
        {
            var count = terms.Multiply(round, bits);
            var narrow = terms.Resize(count, operand.Width);
            var value =
                op == TermOp.Multiply
                    ? terms.ShiftLeft(variable.Entry, narrow)
                    : terms.ShiftRightUnsigned(variable.Entry, narrow);
            return terms.Choose(
                terms.LessUnsigned(count, terms.Number(64, operand.Width)),
                value,
                terms.Constant(operand.Width, 0)
            );
        };
    }

    private void GuessBounds(Term entry, Term current)
    {
        var zero = terms.Constant(current.Width, 0);
        Guess(terms.AtMost(entry, current));
        Guess(terms.AtMost(current, entry));
        Guess(terms.AtMostUnsigned(entry, current));
        Guess(terms.AtMostUnsigned(current, entry));
        Guess(terms.AtMost(zero, current), Guess(terms.Less(zero, current)));
    }

    private void GuessRecurrence(LoopVariable variable)
    {
        var (_, entry, current, next) = variable;
        Know(terms.Implies(isFirst, terms.Equal(current, entry)));
        var computed = new Substitution(terms, previous).Of(next);
        if (IsOfRegulars(next))
        {
            Guess(terms.Or(isFirst, terms.Equal(current, computed)));
        }

        if (!variable.Variable.Type.IsInteger())
        {
            return;
        }

        // Double buffers swap in each round.
        var second = atEntry.Of(next);
        if (loop.IsFixed(second))
        {
            var isEven = terms.Equal(terms.BitAnd(loop.Round, 1), terms.Constant(64, 0));
            Guess(terms.Equal(current, terms.Choose(isEven, entry, second)));
        }

        GuessBounds(entry, current);
        Guess(terms.AtMost(terms.SignExtend(current), terms.Add(terms.SignExtend(entry), loop.Round)));
        var range = next.Range.Hull(entry.Range);
        if (range.Span < Interval.Modulus(current.Width - 1))
        {
            var above = terms.Subtract(current, terms.Number(current.Width, range.Least));
            Guess(terms.AtMostUnsigned(above, terms.Number(current.Width, range.Span)));
        }
    }

    /// <summary>As the ends of a binary search keep theirs.</summary>
    private void GuessOrder(List<LoopVariable> variables)
    {
        foreach (var low in variables.Count <= MostVariablesCompared ? variables : [])
        {
            foreach (var high in variables.Where(high => high.Current.Width == low.Current.Width))
            {
                Guess(terms.AtMost(low.Current, high.Current));
            }
        }
    }

    /// <summary>What let the round before go on bounds this one.</summary>
    private void GuessConditionsHeld()
    {
        var before = new Substitution(terms, previous);
        var nextValues = loop
            .Variables.Where(variable => !loop.IsFixed(variable.Next))
            .DistinctBy(variable => variable.Next);
        var advanced = new Substitution(
            terms,
            nextValues.ToDictionary(variable => variable.Next, variable => variable.Current)
        );
        var own = loop.Variables.Select(variable => variable.Current).Append(loop.Round).ToHashSet();
        foreach (var condition in Conjuncts(loop.Continues).Take(MostConditions))
        {
            var held = IsOfRegulars(condition) ? before.Of(condition) : advanced.Of(condition);
            if (Term.SymbolsOf(held).All(symbol => loop.IsFixed(symbol) || own.Contains(symbol)))
            {
                Guess(terms.Or(isFirst, held));
            }
        }
    }

    private void GuessPhase(ImmutableArray<LoopVariable> phase, List<int> meetings)
    {
        var meeting = phase[0].Current;
        var depth = loop.Nest.Length;
        var isUnchanged = terms.All(phase.Select(ghost => terms.Equal(ghost.Current, ghost.Entry)));
        var isOwn = terms.All([
            terms.Less(terms.Number(32, loop.Start), meeting),
            terms.AtMost(meeting, terms.Number(32, loop.End)),
            .. loop.Nest.SkipLast(1).Select((outer, index) => terms.Equal(phase[index + 1].Current, outer.Round)),
            terms.LessUnsigned(phase[depth].Current, loop.Round),
        ]);
        Know(terms.Or(isUnchanged, isOwn));
        Guess(terms.Or(isFirst, isOwn));
        Guess(terms.Or(isFirst, terms.Equal(phase[depth].Current, previous[loop.Round])));
        var exact = phase[0].Next.IsConstant ? Guess(terms.Or(isFirst, terms.Equal(meeting, phase[0].Next))) : null;
        foreach (var number in exact is null ? meetings.Take(MostMeetingsExcluded) : [])
        {
            Guess(terms.Differ(meeting, terms.Number(32, number)));
        }

        foreach (var deeper in phase.Skip(depth + 1).Where(ghost => ghost.Next.IsConstant))
        {
            Guess(terms.Or(isFirst, terms.Equal(deeper.Current, deeper.Next)));
        }
    }

    private bool IsOfRegulars(Term term) =>
        Term.SymbolsOf(term).All(symbol => loop.IsFixed(symbol) || previous.ContainsKey(symbol));

    private static IEnumerable<Term> Conjuncts(Term condition)
    {
        var pending = new Stack<Term>([condition]);
        while (pending.TryPop(out var part))
        {
            if (part.Op == TermOp.And)
            {
                pending.Push(part[1]);
                pending.Push(part[0]);
            }
            else
            {
                yield return part;
            }
        }
    }
}
