using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Experiments.Statistics;
using WeakStress.Experiments.Storing;
using WeakStress.Ir;

namespace WeakStress.Experiments.Hardening;

/// <summary>Collects what a hardening has established, and puts it in a document.</summary>
/// <param name="trials">Those of the search.</param>
/// <param name="onDevice">Those on the chosen device, which may be the same.</param>
internal sealed class HardenAnswer(HardenTarget target, Trials trials, Trials onDevice, WitnessFiles? files)
{
    private readonly Dictionary<Sighting, WitnessReport> witnesses = new(ReferenceEqualityComparer.Instance);
    private readonly Dictionary<FenceChange, OracleOpinion> opinions = [];
    private readonly List<string> warnings = [];
    private HardenVerdict verdict = HardenVerdict.Inconclusive;
    private WitnessReport? refutation;
    private bool isPartial;

    /// <summary>Null until a set has passed its check.</summary>
    public FenceSet? Fences { get; private set; }

    public List<AuditedFence> Audit { get; } = [];

    public Verification? Verification { get; private set; }

    public void Warn(string warning) => warnings.Add(warning);

    public void Conclude(FenceSet fences, bool finished) =>
        (Fences, verdict) = (
            fences,
            fences.Count == 0 ? HardenVerdict.NothingSeen
            : finished ? HardenVerdict.Cured
            : HardenVerdict.Unfinished
        );

    public void Refute(HardenVerdict why, Sighting sighting) =>
        (Fences, verdict, refutation) = (null, why, Tell(sighting));

    /// <summary>An execution that goes wrong outweighs any number of runs that passed.</summary>
    /// <param name="overrules">False for the paper's method, whose answer is by definition what its runs need.</param>
    public void Note(VerifyDocument verify, bool overrules)
    {
        Verification = new Verification(verify.Verdict, verify.Executions, verify.Bounds);
        if (verify is not { Verdict: VerifyVerdict.Failed, Defects: [var defect, ..] })
        {
            return;
        }

        var subject =
            Fences!.Count == 0
                ? "the source"
                : $"the best answer, with changes at {string.Join(", ", Fences.Changes.Select(change => $"{Path.GetFileName(change.Spot.Site.File)}:{change.Spot.Line()}").Distinct())},";
        Warn(
            $"{subject} passed its runs, but a search of all its executions found one that goes wrong under the ptx model: {defect.AsDefect().Stories[0].Text().First()}"
        );
        if (!overrules)
        {
            return;
        }

        refutation = new WitnessReport(defect.AsDefect().Stories, files?.Write(defect, Fences, verify.Strict));
        verdict = HardenVerdict.Inconclusive;
        Fences = null;
    }

    public WitnessReport Tell(Sighting sighting) =>
        witnesses.TryGetValue(sighting, out var known) ? known : witnesses[sighting] = Report(sighting);

    /// <summary>Stores the opinion's test, beside the witness if there is one.</summary>
    public OracleOpinion Tell(Opinion opinion, WitnessReport? witness)
    {
        if (opinion.Test is null || files is null)
        {
            return opinion.Stored;
        }

        var (with, without) = files.Write(opinion.Test, witness?.Finding);
        return opinion.Stored with { Litmus = with, LitmusWithout = without };
    }

    public void Note(FenceChange change, Opinion opinion) =>
        opinions[change] = Tell(opinion, WitnessOf(Fences!.Without(change)));

    public OracleOpinion OpinionOf(FenceChange change) =>
        opinions.GetValueOrDefault(change) ?? Opinion.None("the job was stopped first").Stored;

    /// <summary>The answer while the work goes on. It stores no new witness, and calls nothing cured.</summary>
    /// <param name="leastRuns">Those that a candidate must have passed to be given.</param>
    public HardenAnswer SoFar(long leastRuns)
    {
        var soFar = new HardenAnswer(target, trials, onDevice, files: null) { isPartial = true };
        foreach (var (sighting, witness) in witnesses)
        {
            soFar.witnesses[sighting] = witness;
        }

        soFar.Audit.AddRange(Audit);
        soFar.warnings.AddRange([.. warnings, "the search was not finished"]);
        if ((Fences ?? trials.BestSoFar) is { Count: > 0 } best && trials.CleanRuns(best) >= leastRuns)
        {
            soFar.Conclude(best, finished: false);
        }

        return soFar;
    }

    /// <param name="judged">The application with the post-condition that was used.</param>
    public HardenDocument Fill(Application judged, HardenDocument document)
    {
        var fences = Fences ?? FenceSet.Empty;
        var whyNoPatch = fences.Count == 0 ? null : target.WhyNoPatch(fences);
        var patch = fences.Count > 0 && whyNoPatch is null ? target.Patch(fences) : null;
        return document with
        {
            Verdict =
                verdict == HardenVerdict.NothingSeen
                && (trials.CleanRuns(fences) == 0 || JudgesNothing(judged, document))
                    ? HardenVerdict.Inconclusive
                    : verdict,
            Bug = refutation ?? WitnessOf(FenceSet.Empty),
            Fences =
            [
                // Each inlined copy of a line has its own barrier in the kernel, and one edit makes them all.
                .. fences
                    .Changes.DistinctBy(change => change.Barrier is null ? (object)change : Describe(change))
                    .Select(change =>
                        Describe(change) with
                        {
                            Witness = WitnessOf(fences.Without(change)),
                            Oracle = OpinionOf(change),
                        }
                    ),
            ],
            Changes = [.. fences.Changes.Select(change => change.ToStored())],
            Patch = patch?.Text,
            PatchBytes = patch?.Bytes ?? [],
            PatchFolder = patch?.Folder,
            WhyNoPatch = whyNoPatch,
            Evidence =
            [
                .. from made in new[] { trials, onDevice }.Distinct()
                let runs = Fences is null ? 0 : made.CleanRuns(fences)
                where runs > 0
                select new CleanRuns(
                    made.Device.Info.Id,
                    runs,
                    made.Traits.ChecksRaces && !document.Settings.IgnoreRaces,
                    Proportions.Of(0, runs).High
                )
                {
                    OfProgram = target.Program is not null,
                    Machine = made.Device.Info.Machine?.Name,
                },
            ],
            Verification = Verification,
            Audit = [.. Audit],
            NotCompared = target.Application.HasPostCondition
                ? []
                :
                [
                    .. judged
                        .Buffers.Select(buffer => buffer.Name)
                        .Except(judged.Expectations.Select(expected => expected.Buffer.Name)),
                ],
            Warnings = [.. warnings, .. Caveats(judged, fences)],
        };
    }

    private WitnessReport Report(Sighting sighting)
    {
        var explained = isPartial ? sighting : new BarrierSearch(target, trials).Explained(sighting);
        return new WitnessReport(explained.Defect.Stories, files?.Write(explained));
    }

    private bool JudgesNothing(Application judged, HardenDocument document) =>
        !target.Application.HasPostCondition
        && !judged.ChecksAnOutput()
        && (document.Settings.IgnoreRaces || !trials.Traits.ChecksRaces);

    private WitnessReport? WitnessOf(FenceSet set) => trials.Known(set) is { } sighting ? Tell(sighting) : null;

    private PlacedFence Describe(FenceChange change)
    {
        var action = change.Spot.Kind switch
        {
            _ when change.Spot.Anchor is { Side: StoredSide.Within } => FenceAction.AddWithin,
            SpotKind.BeforeAccess or SpotKind.BeforeStatement or SpotKind.BodyEnd => FenceAction.AddBefore,
            SpotKind.AfterAccess or SpotKind.AfterStatement or SpotKind.BodyStart => FenceAction.AddAfter,
            SpotKind.ExistingFence or SpotKind.FenceCall => FenceAction.ChangeFence,
            SpotKind.OrderArgument or SpotKind.ExistingAtomic or SpotKind.ScopeName => FenceAction.ChangeAtomic,
            _ => FenceAction.AddWithin,
        };
        return new PlacedFence(
            change.Spot.Site.File,
            change.Spot.Line(),
            change.Order.ToStored(),
            change.Scope.ToStored(),
            action,
            target.TextOf(change)
        )
        {
            Kind = change.Spot.IsBarrier || change.Spot.IsWait ? FenceKind.Barrier : FenceKind.Fence,
            IsProxyFence = change.Spot.IsProxyFence,
        };
    }

    private IEnumerable<string> Caveats(Application judged, FenceSet fences)
    {
        if (!target.Application.HasPostCondition)
        {
            yield return judged.Expectations.IsEmpty
                ? "no buffer was checked, since there is no [[expect]] and sequentially consistent runs agree on none"
                : $"with no [[expect]], only these were checked, against sequentially consistent runs: {string.Join(", ", judged.Expectations.Select(expected => expected.Buffer.Name))}";
        }

        var doubted = opinions.Where(each => each.Value.Ground == OracleGround.ForbidsNothing).Select(each => each.Key);
        foreach (var change in doubted.Intersect(fences.Changes))
        {
            yield return $"the ptx model was not seen to forbid anything for the change at {change.Spot.Site.File}:{change.Spot.Line()}, so the cure rests on runs alone, and a fence may be missing";
        }

        if (
            Fences is not null
            && target.Program is null
            && judged.Launches.All(launch => launch.Blocks == 1)
            && !Streams.Overlap(judged)
        )
        {
            yield return "every launch has one block, so this says nothing of what several blocks need";
        }

        if (
            target.Language == Frontends.SourceLanguage.Spirv
            && fences.Changes.Any(change => change.Order == Order.SeqCst)
        )
        {
            yield return "Vulkan has no seq_cst fence, and the acquire-release one that is shown may not be enough: hunt the shader again once it is changed";
        }

        if (
            target.Language is Frontends.SourceLanguage.Spirv or Frontends.SourceLanguage.OpenCL
            && fences.Changes.Any(change => change is { Spot.IsBarrier: true, Scope: Scope.Subgroup })
        )
        {
            yield return "the subgroup barrier was tried with subgroups of 32 consecutive threads, and may not serve with others";
        }

        foreach (var deviation in onDevice.Deviations)
        {
            yield return $"on {onDevice.Device.Info.Id}: {deviation}";
        }
    }
}
