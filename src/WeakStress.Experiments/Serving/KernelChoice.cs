using System.Collections.Concurrent;
using System.IO.Enumeration;
using WeakStress.Base;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hunting;
using WeakStress.Programs.Modules;
using WeakStress.Programs.Queueing;
using WeakStress.Simulator;
using WeakStress.Simulator.Findings;

namespace WeakStress.Experiments.Serving;

/// <summary>Which of a program's kernels are weakened and checked. It remembers those that it is asked about, which are those launched.</summary>
internal sealed class KernelChoice(HuntSettings settings)
{
    private const int MostNamed = 40;

    private readonly ImmutableArray<string> patterns = settings.Kernels ?? [];
    private readonly ConcurrentDictionary<ServedKernel, ImmutableArray<string>> matches = [];

    public bool IsAll => patterns.IsEmpty;

    public IEnumerable<string> Notes
    {
        get
        {
            if (!IsAll && ChosenNames is [_, ..] names)
            {
                yield return $"only {Quantities.Some(names)} {(names.Length == 1 ? "was" : "were")} weakened and checked, and other kernels ran as they are";
            }
        }
    }

    private ImmutableArray<string> ChosenNames => NamesOf(matches.Keys.Where(Includes));

    /// <summary>A pattern stands for a whole name, with * and ? as in a shell. Namespaces and template arguments may be left off.</summary>
    public static bool Matches(string pattern, string name, string symbol)
    {
        var wanted = WithoutSpaces(pattern);
        var whole = WithoutSpaces(name);
        var bare = whole.Split('<')[0];
        var starts = Enumerable.Range(2, Math.Max(bare.Length - 2, 0)).Where(index => bare[(index - 2)..index] == "::");
        return starts
            .Prepend(0)
            .SelectMany(start => new[] { whole[start..], bare[start..] })
            .Append(symbol)
            .Any(form => FileSystemName.MatchesSimpleExpression(wanted, form, ignoreCase: false));
    }

    /// <summary>Copies and fills are never chosen.</summary>
    public bool Includes(ServedKernel kernel) =>
        kernel.Module is not null && (IsAll || !matches.GetOrAdd(kernel, PatternsOf).IsEmpty);

    public bool Includes(string name) => IsAll || ChosenNames.Contains(name);

    /// <summary>Without a choice, copies that overlap are checked too.</summary>
    public bool IncludesAny(Stretch stretch)
    {
        var chosen = stretch.Launches.Count(launch => Includes(launch.Kernel));
        return IsAll || chosen > 0;
    }

    /// <summary>Without the races in which no chosen kernel has a part.</summary>
    public Simulation Narrow(Simulation found, Stretch stretch)
    {
        return IsAll
            ? found
            : found with
            {
                Races = found.Races.RemoveAll(race => !IsChosen(race.First) && !IsChosen(race.Second)),
            };

        bool IsChosen(Party party) => Includes(stretch.Launches[party.Launch?.Index ?? 0].Kernel);
    }

    /// <summary>A run says nothing of a kernel that was never launched. One that fails after some chosen kernel has run still counts.</summary>
    public RunResult Judge(RunResult result)
    {
        var unmatched = patterns.RemoveAll(pattern => matches.Values.Any(matched => matched.Contains(pattern)));
        if (unmatched.IsEmpty || !result.IsEvidence || (result.IsFailure && unmatched.Length < patterns.Length))
        {
            return result;
        }

        var launched = NamesOf(matches.Keys);
        var more = launched.Length > MostNamed ? $" and {launched.Length - MostNamed:N0} more" : "";
        var cause =
            $"--kernel {string.Join(" and ", unmatched.Select(pattern => $"'{pattern}'"))} matches no kernel that was launched"
            + (launched.IsEmpty ? "" : $"; those were {string.Join(", ", launched.Take(MostNamed))}{more}")
            + (result.IsFailure ? $". The run failed: {result.Message}" : "");
        return new RunResult(RunOutcome.CutShort, cause) { IsSlow = true, Output = result.Output };
    }

    private static string WithoutSpaces(string text) => text.Replace(" ", "", StringComparison.Ordinal);

    private static ImmutableArray<string> NamesOf(IEnumerable<ServedKernel> kernels) =>
        [.. kernels.Select(kernel => kernel.Name).Distinct().Order(StringComparer.Ordinal)];

    private ImmutableArray<string> PatternsOf(ServedKernel kernel) =>
        patterns.RemoveAll(pattern => !Matches(pattern, kernel.Name, kernel.Symbol));
}
