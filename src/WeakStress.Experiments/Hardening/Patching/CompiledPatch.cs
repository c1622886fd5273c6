using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Frontends;
using WeakStress.Ir;
using WeakStress.Passes;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>
/// Carries changes in a program's compiled kernels over to its source. That text cannot be compiled and tried, so a fence goes on every path
/// to or from its statement, and only where the runs have had it at that statement's edge.
/// </summary>
internal sealed class CompiledPatch(Application application, NamedSources sources, SourceLanguage language)
{
    private readonly SpotFinder spots = new(sources.Around, application, sources.Files);

    /// <summary>The same change past the other accesses of its statement, which is as near as the text can have it.</summary>
    public FenceChange AtEdge(FenceChange change)
    {
        if (
            change.Spot is not { Kind: SpotKind.BeforeAccess or SpotKind.AfterAccess, IsBarrier: false } spot
            || Written(spot.Site, IsAfter(change)) is not { } written
        )
        {
            return change;
        }

        var statement = sources.Around(written)[0];
        var own = application
            .Kernels.Select(kernel => kernel.UserAccesses().Select(access => access.Site!).ToList())
            .Where(sites => sites.Contains(spot.Site))
            .SelectMany(sites => sites)
            .Where(site => StepIn(site, written) is { } step && IsIn(step, statement))
            .ToList();
        var edge = IsAfter(change) ? own.LastOrDefault() : own.FirstOrDefault();
        return edge is null ? change : change with { Spot = spot with { Site = edge } };
    }

    /// <summary>Why the changes cannot be given as a patch, or null.</summary>
    public string? WhyNot(FenceSet changes)
    {
        var unplaced = changes.Changes.FirstOrDefault(change => InText(change).IsEmpty);
        if (unplaced is not null)
        {
            var site = unplaced.Spot.Site.Own();
            return sources.FaultOf(site.File)
                ?? (
                    unplaced.Spot.Kind == SpotKind.ExistingAtomic
                        ? $"the word that gives the atomic at {site.Brief()} its scope was not found"
                        : $"no place between statements serves for the change at {site.Brief()}: give each access there a statement and a line of its own, build, and harden again"
                );
        }

        try
        {
            Edit(changes);
            return null;
        }
        catch (InputException error)
        {
            return error.Message;
        }
    }

    /// <summary>It applies in the working folder where that holds the files, and else in the nearest that does.</summary>
    public UnifiedDiff Patch(FenceSet changes)
    {
        var edited = Edit(changes);
        var here = UnifiedDiff.RealPath(".") + Path.DirectorySeparatorChar;
        var isHere = edited.TrueForAll(file =>
            UnifiedDiff.RealPath(file.Original.Path).StartsWith(here, StringComparison.Ordinal)
        );
        return UnifiedDiff.Of(
            edited,
            isHere ? "." : Path.GetDirectoryName(UnifiedDiff.RealPath(edited[0].Original.Path))!
        );
    }

    private static bool IsAfter(FenceChange change) => change.Spot.Kind != SpotKind.BeforeAccess;

    /// <summary>The step of a site's chain that lies in the same inlined copy of a function as another.</summary>
    private static Site? StepIn(Site site, Site other) =>
        site.Chain().FirstOrDefault(step => step.Caller == other.Caller && step.File == other.File);

    private static (int Line, int Column) Position(Site site) => (site.Line, site.Column);

    private static bool Holds(SourceRange range, Site site) =>
        Position(range.Start).CompareTo(Position(site)) <= 0 && Position(site).CompareTo(Position(range.End)) < 0;

    /// <summary>In it, and in none of its bodies.</summary>
    private static bool IsIn(Site site, SourceStatement statement) =>
        Holds(statement.Range, site) && !statement.Bodies.Any(body => Holds(body, site));

    private static bool IsBarrier(Statement statement) =>
        statement is Ir.Barrier or WarpStatement or Primitive { Op: PrimitiveOp.ClusterArrive };

    private List<EditedFile> Edit(FenceSet changes) =>
        [
            .. new FenceSet(
                changes.Changes.SelectMany(change => InText(change).Select(spot => change with { Spot = spot }))
            )
                .Changes.GroupBy(change => change.Spot.Site.File)
                .Select(file => EditWriter.Write(sources.Files[file.Key], language, file)),
        ];

    /// <returns>Empty where the text has no place for it.</returns>
    private ImmutableArray<Spot> InText(FenceChange change)
    {
        var site = change.Spot.Site;
        if (sources.FaultOf(site.Own().File) is not null)
        {
            return [];
        }

        if (change.Spot.IsBarrier)
        {
            return change.Spot.Anchor is { Side: StoredSide.Within } ? [] : ForBarrier(change);
        }

        if (change.Spot.Kind == SpotKind.ExistingAtomic)
        {
            var own = sources.Around(site) is [var statement, ..] ? statement.Range : null;
            var words = spots
                .TextOfScope(site)
                .ToLookup(word => own is not null && word.Site.File == site.File && Holds(own, word.Site));
            return words.Contains(true) ? [.. words[true]] : Only(words[false]);
        }

        if (change.Spot.Kind == SpotKind.ExistingFence)
        {
            return Only(spots.TextOfFence(site));
        }

        if (
            Written(site, IsAfter(change)) is not { } written
            || AtEdge(change) != change
            || HidesOthers(change, written)
        )
        {
            return [];
        }

        var covering = spots.Covering(written, IsAfter(change));
        if (IsAfter(change) && covering.Length > 1 && HoldsAllThatFollows(site, written))
        {
            covering = covering.RemoveAt(0);
        }

        return
        [
            .. covering.Select(spot =>
                spot with
                {
                    IsWait = change.Spot.IsWait,
                    IsProxyFence = change.Spot.IsProxyFence,
                }
            ),
        ];
    }

    /// <summary>The access decides an if with no else, and nothing that a fence could order comes after that if.</summary>
    private bool HoldsAllThatFollows(Site access, Site written)
    {
        if (sources.Around(written)[0] is not { Role: StatementRole.BranchCondition, Bodies: [var body] })
        {
            return false;
        }

        var repeated = application
            .Kernels.SelectMany(kernel => kernel.AllStatements())
            .OfType<Loop>()
            .SelectMany(loop => loop.Body.Descendants());
        var later = application.Kernels.SelectMany(kernel =>
            kernel.UserAccesses().SkipWhile(each => each.Site != access).Skip(1)
        );
        return repeated.All(statement => statement.Site != access)
            && later.All(each => StepIn(each.Site!, written) is { } step && Holds(body, step));
    }

    private static ImmutableArray<Spot> Only(IEnumerable<Spot> candidates) =>
        candidates.ToList() is [var only] ? [only] : [];

    /// <summary>The user's own line that a fence beside an access goes beside. Nothing can follow a return, so there it is the call.</summary>
    private Site? Written(Site access, bool isAfter) =>
        access
            .Own()
            .Chain()
            .Where(site => !site.IsInLibrary())
            .TakeWhile(site => !sources.Around(site).IsEmpty)
            .FirstOrDefault(site => !isAfter || sources.Around(site)[0].Role != StatementRole.Return);

    /// <summary>Accesses that share a site, as a macro's do, each had the fence in the runs, and would have one between them all in the text.</summary>
    private bool HidesOthers(FenceChange change, Site written)
    {
        var file = sources.Files[written.File];
        var start = file.OffsetOf(written);
        var line = file.Code[start..file.EndOfLine(start)];
        var macros = new Macros(sources.Files.Values);
        var hasSeveralStatements =
            line.Count(';') > 1
            || Enumerable.Range(start, line.Length).Any(offset => macros.UsedAt(file, offset).Any());
        foreach (var kernel in application.Kernels)
        {
            var accesses = kernel.UserAccesses().Where(access => access.Site == change.Spot.Site).ToList();
            var edge = IsAfter(change) ? accesses.LastOrDefault() : accesses.FirstOrDefault();
            var signals = accesses.FindAll(access => access.IsSignal());
            if (
                signals.Exists(signal => !edge!.IsSignal() || signal.GetType() != edge!.GetType())
                || (hasSeveralStatements && signals.Count > 1 && !signals.TrueForAll(signal => signal is Atomic))
            )
            {
                return true;
            }
        }

        return false;
    }

    // The barrier of the runs lay where all threads pass, between its access and the next one. In the text that is beside the
    // outermost statement that holds the one and not the other.
    private ImmutableArray<Spot> ForBarrier(FenceChange change)
    {
        var barrier = change.Barrier!;
        var neighbours = NeighboursOf(change);
        SourceStatement? outermost = null;
        foreach (var site in barrier.Access.Own().Chain().Where(site => !site.IsInLibrary()))
        {
            var beyond = neighbours.Select(neighbour => StepIn(neighbour, site)).OfType<Site>().ToList();
            var around = sources.Around(site);
            foreach (var statement in around.Where(statement => !StartsWith(statement, "{")))
            {
                var isLoop =
                    statement.Bodies.Length == 1 && !StartsWith(statement, "if") && !StartsWith(statement, "switch");
                var isAhead = (Site other) =>
                    Position(other).CompareTo(Position(site)) * (barrier.IsAfter ? 1 : -1) > 0;
                if (beyond.Exists(other => Holds(statement.Range, other) && (isLoop || isAhead(other))))
                {
                    return Beside(outermost, barrier.IsAfter);
                }

                outermost = statement;
            }

            if (around.IsEmpty)
            {
                return [];
            }
        }

        return Beside(outermost, barrier.IsAfter);
    }

    private static ImmutableArray<Spot> Beside(SourceStatement? statement, bool isAfter) =>
        statement is null || (isAfter && statement.Role == StatementRole.Return)
            ? []
            :
            [
                new Spot(
                    isAfter ? SpotKind.AfterStatement : SpotKind.BeforeStatement,
                    statement.Range.Start,
                    statement.Range.End
                )
                {
                    IsBraceless = statement.IsBracelessBody,
                    IsBarrier = true,
                },
            ];

    private bool StartsWith(SourceStatement statement, string word)
    {
        var file = sources.Files[statement.Range.Start.File];
        return file.Code.AsSpan(file.OffsetOf(statement.Range.Start)).StartsWith(word, StringComparison.Ordinal);
    }

    /// <summary>For each copy of a new barrier, the nearest access on its far side: in this round of its loop, or else in the next.</summary>
    private HashSet<Site> NeighboursOf(FenceChange change)
    {
        var mark = new Site("", 0);
        HashSet<Site> neighbours = [];
        foreach (var original in application.Kernels)
        {
            var kernel = KernelChanges.Apply(original, [change with { Spot = change.Spot with { Site = mark } }]);
            var loops = kernel.AllStatements().OfType<Loop>().Select(loop => loop.Body).Reverse().ToList();
            foreach (
                var copy in kernel.AllStatements().Where(statement => IsBarrier(statement) && statement.Site == mark)
            )
            {
                var loop = loops.Find(body => body.Descendants().Any(statement => ReferenceEquals(statement, copy)));
                var around = (loop.IsDefault ? kernel.Body : loop).Descendants().ToList();
                if (!change.Barrier!.IsAfter)
                {
                    around.Reverse();
                }

                var beyond = around
                    .SkipWhile(statement => !ReferenceEquals(statement, copy))
                    .Concat(loop.IsDefault ? [] : around);
                neighbours.UnionWith(
                    beyond
                        .OfType<MemoryStatement>()
                        .Where(access => access.IsUserAccess())
                        .Take(1)
                        .Select(access => access.Site!)
                );
            }
        }

        return neighbours;
    }
}
