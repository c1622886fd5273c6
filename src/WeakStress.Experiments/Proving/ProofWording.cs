using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Frontends;
using WeakStress.Prover;
using WeakStress.Prover.Obligations;

namespace WeakStress.Experiments.Proving;

/// <summary>The assumptions and the reasons that a proof's document holds.</summary>
/// <param name="passed">The hunts in which counterexamples did not fail.</param>
internal sealed class ProofWording(Application application, List<HuntDocument> passed, bool isInterrupted)
{
    private const int MostLinesListed = 8;
    private const int MostAbstractionsListed = 3;

    /// <summary>OpenCL and Vulkan leave it undefined.</summary>
    public static bool AllowsEarlyReturn(SourceLanguage language) =>
        language is SourceLanguage.Cuda or SourceLanguage.Hip or SourceLanguage.Ptx;

    public static string Describe(OpenInput input)
    {
        var range = input.Range;
        var scale = (input as OpenInput.GridSize)?.Blocks ?? 1;
        var subject = input is OpenInput.Contents ? $"each element of {input.Name}" : input.Name;
        var least = range.ValueOf(range.Type.IsFloat && range.Least == -1 ? 0 : range.Least * scale).Describe();
        return range.IsWholeType
            ? $"{subject} is any {range.Type.Name}"
            : $"{subject} is from {least} to {range.ValueOf(range.Most * scale).Describe()}";
    }

    public IEnumerable<string> Assumptions(ImmutableArray<Premise> premises) =>
        [
            .. application.OpenInputs.Select(Describe),
            application.OpenInputs.IsEmpty
                ? "every input and size is as the manifest gives it, since none is marked \"any\""
                : "every other input and size is as the manifest gives it",
            "the compiler keeps the source's meaning: integers wrap, and floats round as IEEE 754 says",
            "results, hangs, divisions by zero and reads of uninitialised memory are not looked at",
            .. premises.GroupBy(
                premise => premise.Kind,
                (kind, alike) => Told(kind) + Lines(alike.Select(premise => premise.Site))
            ),
            .. application.Notes,
        ];

    public IEnumerable<ProofUnknown> Unknowns(ImmutableArray<Doubt> doubts) =>
        doubts
            .GroupBy(doubt => doubt.Launch)
            .SelectMany(OfLaunch)
            .DistinctBy(unknown => (unknown.Site, unknown.Reason));

    private static string Told(PremiseKind kind) =>
        kind switch
        {
            PremiseKind.SameValueStores => "unordered stores of one value are harmless",
            PremiseKind.EarlyReturn =>
                "a barrier does not wait for threads that have returned, which --strict does not assume",
            PremiseKind.FewRounds => "no thread goes round a loop 2^32 times",
            PremiseKind.CounterDoesNotWrap => "less than 2^32 in all is added to each atomic counter",
        };

    private static string Lines(IEnumerable<Site?> sites)
    {
        var lines = sites.OfType<Site>().Select(site => site.Own().Brief()).Distinct().ToList();
        var rest = lines.Count > MostLinesListed ? ", ..." : "";
        return lines.Count == 0 ? "" : $" ({string.Join(", ", lines.Take(MostLinesListed))}{rest})";
    }

    private static string Suspicion(Doubt doubt) =>
        doubt.Property is not { } property
            ? "a fault in this kernel"
            : property switch
            {
                Property.NoRace when doubt.OtherSite is { } other && other != doubt.Site =>
                    $"a race with the access at {other.Own().Brief()}",
                Property.NoRace => "a race between two threads here",
                Property.InBounds => "an access out of bounds",
                Property.NoDivergence => "barrier divergence",
                Property.Assertion => "a failure of this assertion",
            };

    private IEnumerable<ProofUnknown> OfLaunch(IGrouping<int, Doubt> doubts)
    {
        var lowered = application.Launches[doubts.Key].Lowered;
        var fences = HandOvers.FencesOf(lowered.Kernel).Select(statement => statement.Site).ToList();
        if (fences.Count > 0 && doubts.Any(doubt => doubt.Kind is DoubtKind.Unconfirmed or DoubtKind.Undecided))
        {
            yield return HandOver();
        }

        foreach (var doubt in doubts)
        {
            yield return doubt.Kind switch
            {
                DoubtKind.HandOver => HandOver(),
                DoubtKind.EqualStores => Unknown(
                    UnknownCause.Warning,
                    doubt.Site,
                    "threads may store one value here with no order, which is a race though mostly harmless: --allow-equal-stores accepts it, and --strict counts it as a failure"
                ),
                DoubtKind.Unsupported => Unknown(
                    UnknownCause.Unsupported,
                    doubt.Site,
                    $"{doubt.Operation} is outside this method: use weakstress verify or hunt"
                ),
                DoubtKind.Undecided => Unknown(
                    UnknownCause.Undecided,
                    doubt.Site,
                    $"{Suspicion(doubt)} was neither found nor ruled out{(isInterrupted ? "" : ": give more --time or --memory, or narrower ranges")}"
                ),
                DoubtKind.Unconfirmed when WarningAt(doubt) is { } warning => Unknown(
                    UnknownCause.Warning,
                    doubt.Site,
                    $"sim warns of this, and --strict counts that as a failure: {warning}"
                ),
                DoubtKind.Unconfirmed => Unknown(
                    UnknownCause.Unconfirmed,
                    doubt.Site,
                    Unconfirmed(doubt, fences.Count > 0)
                ),
            };
        }

        ProofUnknown HandOver() =>
            Unknown(
                UnknownCause.HandOver,
                fences.Find(site => site is not null),
                $"the kernel hands data over through fences or ordered atomics{Lines(fences)}, which is outside this method: use weakstress verify"
            );

        ProofUnknown Unknown(UnknownCause cause, Site? site, string reason) =>
            new(cause, doubts.Key, lowered.Kernel.Name, site ?? lowered.Signature.Site, reason);
    }

    private string? WarningAt(Doubt doubt) =>
        passed
            .SelectMany(hunt => Defect.All(hunt))
            .Where(defect => defect.Severity == StoredSeverity.Warning)
            .Select(defect => defect.Stories[0])
            .FirstOrDefault(story =>
                doubt.Site is not null && story.Lines.Select(line => line.Site).Append(story.Site).Contains(doubt.Site)
            )
            ?.Headline;

    private string Unconfirmed(Doubt doubt, bool hasFences)
    {
        var shown = passed.Exists(hunt => hunt.Runs > 0)
            ? "sim did not show it"
            : "no run on sim ended in time to show it";
        var vague = doubt
            .Abstractions.Take(MostAbstractionsListed)
            .Select(each => each.What + Lines([each.Site]))
            .ToList();
        var why =
            vague.Count == 0 || hasFences ? "" : $". The proof knows too little of {string.Join(", and of ", vague)}";
        return $"{Suspicion(doubt)} cannot be ruled out, and {shown}{why}";
    }
}
