using System.Globalization;
using System.Numerics;
using System.Text;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Solving;

/// <summary>One query in SMT-LIB text. Each way for its goal to hold is a model of it, so "unsat" is a proof. No user's text gets in.</summary>
internal abstract class Script
{
    private readonly StringBuilder text = new();
    private readonly Dictionary<Function, string> functions = [];
    private int names;

    /// <summary>The symbols and applications, with the names by which to ask for their values.</summary>
    public OrderedDictionary<Term, string> Unknowns { get; } = [];

    /// <summary>The command that decides it.</summary>
    public abstract string Check { get; }

    public string Text => text.ToString();

    protected static string Decimal(BigInteger value) => value.ToString(CultureInfo.InvariantCulture);

    protected void Assert(string condition) => text.Append("(assert ").Append(condition).Append(")\n");

    protected string Declare(string sort)
    {
        var name = $"v{++names}";
        text.Append("(declare-const ").Append(name).Append(' ').Append(sort).Append(")\n");
        return name;
    }

    /// <summary>By an equation, since Z3 takes quadratic time over a long chain of define-fun.</summary>
    protected string Define(string sort, string value)
    {
        var name = Declare(sort);
        Assert($"(= {name} {value})");
        return name;
    }

    protected string Call(Term application, Func<Term, string> sortOf, Func<Term, string> valueOf)
    {
        if (!functions.TryGetValue(application.Function!, out var name))
        {
            name = $"f{++names}";
            functions[application.Function!] = name;
            var sorts = string.Join(' ', application.Operands.Select(sortOf));
            text.Append(CultureInfo.InvariantCulture, $"(declare-fun {name} ({sorts}) {sortOf(application)})\n");
        }

        return $"({name} {string.Join(' ', application.Operands.Select(valueOf))})";
    }
}
