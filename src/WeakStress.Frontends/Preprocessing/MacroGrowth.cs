using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using WeakStress.Base;

namespace WeakStress.Frontends.Preprocessing;

/// <summary>
/// Counts the tokens that macros will produce, without expanding them. Where it cannot tell, it counts too few,
/// so it refuses nothing that is within the limit.
/// </summary>
internal sealed partial class MacroGrowth
{
    private const double Countless = 1e18;

    private readonly Dictionary<string, List<Match>> definitions = [];
    private readonly Dictionary<string, Size?> sizes = [];

    /// <exception cref="InputException">The macros produce more than the limit.</exception>
    public static void Check(List<SourcePart> parts)
    {
        var growth = new MacroGrowth();
        foreach (var part in parts.Where(part => part.Name == "define"))
        {
            if (Definition().Match(part.Text) is { Success: true } definition)
            {
                growth.definitions.TryAdd(definition.Groups["name"].Value, []);
                growth.definitions[definition.Groups["name"].Value].Add(definition);
            }
        }

        var produced = 0.0;
        var code = parts.Where(part =>
            part is { Name: "" or "if", IsConditional: false } && growth.definitions.Count > 0
        );
        foreach (var part in code)
        {
            growth.Walk(part.Text, [], (token, weight) =>
            {
                produced += token.IsProduced ? weight : 0;
                if (produced > SourceLimits.MacroTokens)
                {
                    throw new InputException(
                        part.File.SiteAt(part.Offset + token.Offset) with
                        {
                            Column = 0,
                        },
                        $"macros expand to more than the limit of {SourceLimits.MacroTokens:N0} tokens here"
                    );
                }
            });
        }
    }

    [GeneratedRegex(@"^\s*(?<name>\w+)(?:\((?<parameters>[^)]*)\))?(?<body>.*)", RegexOptions.Singleline)]
    private static partial Regex Definition();

    /// <summary>Pasted and quoted words are one token with their operators, and so match no name.</summary>
    [GeneratedRegex("""#?\s*?(?>\w+)(?>\s*##\s*\w+)*(?<=\w)|"(?>[^"\\\n]+|\\.)*"?|'(?:\\.|.)'|\S""")]
    private static partial Regex PreprocessingToken();

    /// <returns>Null for a word that is no macro, or that is met within its own expansion.</returns>
    private Size? SizeOf(string name)
    {
        if (!definitions.TryGetValue(name, out var rivals) || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            return null;
        }

        if (sizes.TryAdd(name, null))
        {
            sizes[name] = rivals.Select(Measure).MinBy(size => size.Tokens + (size.Copies?.Sum() ?? 0));
        }

        return sizes[name];
    }

    private Size Measure(Match definition)
    {
        var list = definition.Groups["parameters"];
        string[] written = list.Success ? list.Value.Split(',', StringSplitOptions.TrimEntries) : [];
        string[] parameters = [.. written.Select(name => name == "..." ? "__VA_ARGS__" : name.TrimEnd('.'))];
        var copies = new double[parameters.Length];
        var tokens = 1.0;
        Walk(definition.Groups["body"].Value, parameters, (token, weight) =>
        {
            if (token.Parameter is { } parameter)
            {
                copies[parameter] = Math.Min(Countless, copies[parameter] + weight);
            }
            else
            {
                tokens = Math.Min(Countless, tokens + weight);
            }
        });
        return new Size(tokens, list.Success ? copies : null);
    }

    /// <param name="count">Told of each token, and how many tokens it becomes.</param>
    private void Walk(string text, string[] parameters, Action<Token, double> count)
    {
        var brackets = new Stack<Bracket>([new Bracket(null, 1)]);
        Size? called = null;
        var mayBeCalled = false;
        foreach (var match in PreprocessingToken().EnumerateMatches(text))
        {
            var word = text.AsSpan(match.Index, match.Length).Trim().ToString();
            var inner = brackets.Peek();
            var parameter = Array.IndexOf(parameters, word);
            var macro = parameter < 0 ? SizeOf(word) : null;
            var token = new Token(match.Index, parameter < 0 ? null : parameter, macro is not null || inner.Weight > 1);
            if (word == "(")
            {
                // What is called here may be a macro that drops its arguments.
                brackets.Push(new Bracket(called?.Copies, mayBeCalled && called is null ? 0 : inner.Weight));
                count(token with { IsProduced = called is not null }, inner.Weight * (called?.Tokens ?? 1));
            }
            else if (word == ")" && brackets.Count > 1)
            {
                brackets.Pop();
            }
            else if (word == "," && inner.Copies is not null)
            {
                inner.Argument++;
            }
            else
            {
                count(token, inner.Weight * (macro is { Copies: null } ? macro.Tokens : 1));
            }

            called = macro is { Copies: not null } ? macro : null;
            mayBeCalled =
                macro is not null
                || parameter >= 0
                || word.Contains('#', StringComparison.Ordinal)
                || (word == ")" && inner.Copies is not null);
        }
    }

    /// <param name="Copies">How often each argument appears in the expansion; null for a macro that takes none.</param>
    private sealed record Size(double Tokens, double[]? Copies);

    private readonly record struct Token(int Offset, int? Parameter, bool IsProduced);

    /// <summary>An open bracket, which may hold the arguments of a macro.</summary>
    private sealed class Bracket(double[]? copies, double outerWeight)
    {
        public double[]? Copies => copies;

        public int Argument { get; set; }

        /// <summary>How often a token in it appears in the end.</summary>
        public double Weight =>
            Math.Min(Countless, outerWeight * (copies?[Math.Min(Argument, copies.Length - 1)] ?? 1));
    }
}
