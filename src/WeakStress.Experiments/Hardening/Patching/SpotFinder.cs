using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Experiments.Applications;
using WeakStress.Experiments.Documents;
using WeakStress.Experiments.Hardening.Fencing;
using WeakStress.Frontends;
using WeakStress.Passes;

namespace WeakStress.Experiments.Hardening.Patching;

/// <summary>Finds the places in a source's text where a fence could do the work of one right before or after an access.</summary>
internal sealed partial class SpotFinder(
    Func<Site, ImmutableArray<SourceStatement>> statementsAround,
    Application application,
    IReadOnlyDictionary<string, SourceFile> files
)
{
    private readonly Macros macros = new(files.Values);
    private readonly Dictionary<Site, ImmutableArray<SourceStatement>> statements = [];

    // Each plain access, and each call that leads to one, by the inlined copy of a function that it is in.
    private readonly ILookup<Site?, Site> data = application
        .Kernels.SelectMany(kernel => kernel.UserAccesses())
        .Where(access => !access.IsSignal())
        .SelectMany(access => access.Site!.Chain())
        .Distinct()
        .ToLookup(site => site.Caller);

    /// <summary>Spots that together lie on every path to or from the access's statement. Empty where the text has none.</summary>
    public ImmutableArray<Spot> Covering(Site site, bool after) =>
        Around(site) switch
        {
            [{ Role: StatementRole.Return }, ..] when after => site.Caller is { } caller ? Covering(caller, after) : [],
            [var statement, ..] => [.. after ? Exits(statement) : Entries(statement)],
            _ => [],
        };

    /// <summary>Spots that may do alone, nearest first: on one of those paths, or further off with no data touched in between.</summary>
    public IEnumerable<Spot> Nearby(Site access, bool after)
    {
        foreach (var site in access.Chain())
        {
            if (Around(site) is not [var own, .. var outer])
            {
                yield break;
            }

            if (after && own.Role == StatementRole.Return)
            {
                continue;
            }

            foreach (var spot in after ? Exits(own).Concat(AtNextBranch(own)) : Entries(own))
            {
                yield return spot;
            }

            // Beyond the access's own statement, the nearest data in this copy of the function is as far as a fence can move.
            var (start, end) = (
                Position(own.Range.Start),
                Position(own.Role == StatementRole.Simple ? own.Range.End : own.Part?.End ?? site)
            );
            var beyond = data[site.Caller]
                .Where(other => other.File == site.File)
                .Select(Position)
                .Where(other => after ? other >= end : other < start)
                .ToList();
            foreach (var statement in outer.Where(statement => !StartsWith(statement.Range, "{")))
            {
                if (
                    !beyond.Exists(other =>
                        other >= Position(statement.Range.Start) && other < Position(statement.Range.End)
                    )
                )
                {
                    yield return Beside(statement, after);
                }
            }

            if (beyond.Count > 0)
            {
                yield break;
            }
        }
    }

    /// <summary>Spots inside a statement or a macro. They read less well, so they come last.</summary>
    public IEnumerable<Spot> Inside(Site access, bool after)
    {
        foreach (var site in access.Chain())
        {
            if (Around(site) is not [var statement, ..])
            {
                yield break;
            }

            if (after && statement.Role == StatementRole.Return && ReturnsByValue(site))
            {
                yield return Beside(statement, after) with
                {
                    Kind = SpotKind.BeforeReturning,
                };
            }

            if (!after && statement is { Role: StatementRole.LoopCondition or StatementRole.LoopStep, Part: { } part })
            {
                yield return new Spot(SpotKind.InClause, part.Start);
            }

            foreach (var gap in MacroAt(site).SelectMany(body => body.Gaps()))
            {
                yield return gap;
            }
        }
    }

    /// <summary>Spots for a barrier on one side of a site, from the nearest outwards. Threads may not pass them together.</summary>
    public IEnumerable<Spot> ForBarrier(Site place, bool after)
    {
        var sites = place.Own().Chain().Where(site => !site.IsInLibrary() && !Around(site).IsEmpty).ToList();
        var beside = sites.SelectMany(site =>
            (after ? Exits(Around(site)[0]) : Entries(Around(site)[0])).Concat(
                Around(site).Where(outer => !StartsWith(outer.Range, "{")).Select(outer => Beside(outer, after))
            )
        );
        var inMacros = sites.SelectMany(MacroAt).SelectMany(body => body.Gaps());
        return beside.Concat(inMacros).Select(spot => spot with { IsBarrier = true });
    }

    public IEnumerable<Spot> TextOfFence(Site fence) =>
        TextAt(fence, ExistingCalls.Fences).Select(spot => spot with { Fence = fence });

    public IEnumerable<Spot> TextOfOrder(Site atomic) => TextAt(atomic, ExistingCalls.Orders);

    /// <summary>The words that may give an atomic its scope: those of its statement, and then those of the declarations.</summary>
    public IEnumerable<Spot> TextOfScope(Site atomic) =>
        TextAt(atomic, DeviceScopes.InStatement).Concat(DeviceScopes.InDeclarations(files.Values, atomic)).Distinct();

    private static long Position(Site site) => ((long)site.Line << 32) + site.Column;

    private static Spot Beside(SourceStatement statement, bool after) =>
        new(after ? SpotKind.AfterStatement : SpotKind.BeforeStatement, statement.Range.Start, statement.Range.End)
        {
            IsBraceless = statement.IsBracelessBody,
        };

    private ImmutableArray<SourceStatement> Around(Site site) =>
        !files.ContainsKey(site.File) ? []
        : statements.TryGetValue(site.Written(), out var known) ? known
        : statements[site.Written()] = statementsAround(site.Written());

    private IEnumerable<Macros.Body> MacroAt(Site site) =>
        macros.UsedAt(files[site.File], files[site.File].OffsetOf(site));

    private IEnumerable<Spot> TextAt(Site site, Func<SourceFile, int, int, IEnumerable<Spot>> find)
    {
        if (Around(site) is not [var statement, ..])
        {
            return [];
        }

        // A site may be anywhere in its call's name, so the nearest call is the likeliest.
        var (file, range) = (files[site.File], statement.Part ?? statement.Range);
        return MacroAt(site)
            .SelectMany(body => find(body.File, body.Start, body.End))
            .Concat(
                find(file, file.OffsetOf(range.Start), file.OffsetOf(range.End))
                    .OrderBy(spot => Position(spot.End!) < Position(site))
            );
    }

    private IEnumerable<Spot> Entries(SourceStatement statement) =>
        statement.Role switch
        {
            StatementRole.LoopStep => Within(statement, SpotKind.BodyEnd),
            StatementRole.LoopCondition
                when StartsWith(statement.Range, "do") && Within(statement, SpotKind.BodyEnd).Any() => Within(
                statement,
                SpotKind.BodyEnd
            ),
            StatementRole.LoopCondition => Within(statement, SpotKind.BodyEnd).Prepend(Beside(statement, after: false)),
            _ => [Beside(statement, after: false)],
        };

    private IEnumerable<Spot> Exits(SourceStatement statement) =>
        statement.Role switch
        {
            StatementRole.Simple or StatementRole.Body => [Beside(statement, after: true)],
            StatementRole.BranchCondition when StartsWith(statement.Range, "switch") => [],
            StatementRole.BranchCondition when Within(statement, SpotKind.BodyStart).Count() == 2 => Within(
                statement,
                SpotKind.BodyStart
            ),
            _ => Within(statement, SpotKind.BodyStart).Prepend(Beside(statement, after: true)),
        };

    // What a flag guards is mostly in one arm of the next if, or past its early exit, which runs less often than the flag is read.
    private IEnumerable<Spot> AtNextBranch(SourceStatement statement)
    {
        var file = files[statement.Range.End.File];
        return
            statement is { Role: StatementRole.Simple, IsBracelessBody: false }
            && NextBranch().Match(file.Code, file.OffsetOf(statement.Range.End)) is { Success: true } branch
            && Around(file.SiteAt(branch.Index + branch.Length)) is [{ Role: StatementRole.BranchCondition } next, ..]
            ? Within(next, SpotKind.BodyStart).Append(Beside(next, after: true))
            : [];
    }

    /// <summary>The start or the end of each body that is not empty.</summary>
    private IEnumerable<Spot> Within(SourceStatement statement, SpotKind kind) =>
        statement
            .Bodies.Where(body => !EmptyBody().IsMatch(CodeOf(body)))
            .Select(body =>
                StartsWith(body, "{")
                    ? new Spot(kind, body.Start, body.End)
                    : new Spot(
                        kind == SpotKind.BodyStart ? SpotKind.BeforeStatement : SpotKind.AfterStatement,
                        body.Start,
                        body.End
                    )
                    {
                        IsBraceless = true,
                    }
            );

    // A value that waits in a variable must not be returned by reference.
    private bool ReturnsByValue(Site site)
    {
        var (file, around) = (files[site.File], Around(site));
        var before = file.Code[..(file.OffsetOf(around[^1].Range.Start) + 1)];
        var open = before.LastIndexOf('{');
        var header = open < 0 ? "&" : before[(before.LastIndexOfAny([';', '}', '{'], Math.Max(0, open - 1)) + 1)..open];
        return StartsWith(around[0].Range, "return") && !ReturnedReference().IsMatch(header);
    }

    private ReadOnlySpan<char> CodeOf(SourceRange range) =>
        files[range.Start.File]
            .Code.AsSpan(files[range.Start.File].OffsetOf(range.Start)..files[range.Start.File].OffsetOf(range.End));

    private bool StartsWith(SourceRange range, string word) => CodeOf(range).StartsWith(word, StringComparison.Ordinal);

    [GeneratedRegex(@"\G\s*(?:#\s*endif\b\s*)*if\s*\(\s*")]
    private static partial Regex NextBranch();

    [GeneratedRegex(@"^[\s{};]*$")]
    private static partial Regex EmptyBody();

    [GeneratedRegex(@"^[^(]*&|->[^(]*&|\bdecltype\b|\breference\b")]
    private static partial Regex ReturnedReference();
}
