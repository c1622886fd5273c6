using WeakStress.Base;
using WeakStress.Devices;

namespace WeakStress.Simulator.Findings;

/// <summary>Puts races and reorderings into words.</summary>
internal static class Stories
{
    public static string Who(PartyLaunch? launch, int block, int thread)
    {
        if (launch is { IsTransfer: true })
        {
            return $"the {launch.Name}";
        }

        var prefix = launch switch
        {
            null => "",
            { Name: { } name } => $"{name}, ",
            { Device: null } => $"launch {launch.Index}, ",
            { Device: LaunchOrder.Host } => $"launch {launch.Index} on the host, ",
            _ => $"launch {launch.Index} on GPU {launch.Device}, ",
        };
        return $"{prefix}block {block}, thread {thread}";
    }

    public static string Who(Party party) =>
        (party.Operation is null ? "" : $"the {party.Operation} of ") + Who(party.Launch, party.Block, party.Thread);

    /// <summary>The user's own line, and how it was reached.</summary>
    public static string Place(Site site) => site.Own().Brief() + Callers(site);

    /// <summary>The library's line that lies under the user's own, and the calls above it. Of many, only the ends are told.</summary>
    public static string Callers(Site site)
    {
        var callers = site.Own().Chain().Skip(1).Where(call => !call.IsInLibrary()).Select(call => call.Brief());
        string[] calls = callers.Distinct().ToList() switch
        {
            [] => [],
            [var only] => [$"called from {only}"],
            [var first, var last] => [$"called from {first}, from {last}"],
            [var first, .., var last] => [$"called from {first}, ..., from {last}"],
        };
        string[] parts = site.IsInLibrary() ? [$"in {site.Brief()}", .. calls] : calls;
        return parts.Length == 0 ? "" : $" ({string.Join("; ", parts)})";
    }

    public static Story Tell(this Race race)
    {
        var headline = race.Kind switch
        {
            RaceKind.DataRace => $"data race on {race.Location}",
            RaceKind.VolatileData => $"unordered volatile data in {race.Location}",
            RaceKind.SameValue => $"unordered stores of the same value to {race.Location}",
            RaceKind.FirstGuess =>
                $"racing load of {race.Location}, which is only the first guess of a compare-and-swap loop",
            RaceKind.MixedUpdates => $"atomic updates of different sizes to {race.Location}",
            RaceKind.ReadOnlyOverwritten => $"write to {race.Location} after a read-only load of it",
        };
        if (race is { Second.Launch.IsTransfer: true, First.Launch.IsTransfer: false })
        {
            // A copy has no line to show.
            return new Story(race.First.Site.Own(), headline, Exchange(race.First, race.Second, race.Explanation));
        }

        return new Story(race.Second.Site.Own(), headline, Exchange(race.Second, race.First, race.Explanation));
    }

    public static Story Tell(this Reordering reordering)
    {
        var (kind, location, party, other, explanation) = reordering;
        var site = party.Site.Own();
        return kind switch
        {
            ReorderingKind.StaleRead when reordering.IsWithHost => new(
                site,
                $"stale read of {location}",
                MissingHost(reordering)
            ),
            ReorderingKind.LateAccess when reordering.IsWithHost => new(
                site,
                $"late store to {location}",
                LateForHost(reordering)
            ),
            ReorderingKind.StaleRead => new(site, $"stale read of {location}", Exchange(party, other, explanation)),
            ReorderingKind.OverwrittenStore => new(
                site,
                $"store to {location} lost to an earlier one that landed after it",
                Exchange(party, other, explanation)
            ),
            ReorderingKind.LateAccess => new(site, $"late {Noun(party)} of {location}", Overtaking(reordering)),
            ReorderingKind.TornAccess => Torn(location, party, other!),
        };
    }

    public static string Noun(Party party) =>
        party.Kind switch
        {
            AccessKind.Load => "load",
            AccessKind.Store => "store",
            AccessKind.Update => "atomic update",
        };

    private static ImmutableArray<StoryLine> MissingHost(Reordering stale) =>
        [
            new(stale.Party.Site, $"{Who(stale.Party)} {Did(stale.Party)} here{Callers(stale.Party.Site)}"),
            new(
                null,
                "the host had written another value, and no acquire at system scope orders that before this load"
            ),
            .. Advice.Of(stale.Explanation?.Repairs ?? []),
        ];

    private static ImmutableArray<StoryLine> LateForHost(Reordering late) =>
        [
            new(late.Party.Site, $"{Who(late.Party)} {Did(late.Party)} here{Callers(late.Party.Site)}"),
            new(late.Other!.Site, $"the host saw that only after the signal at {Place(late.Other.Site)}"),
            new(null, "no release at system scope lies between the two"),
            .. Advice.Of(late.Explanation?.Repairs ?? []),
        ];

    private static ImmutableArray<StoryLine> Overtaking(Reordering reordering)
    {
        var (_, _, party, other, explanation) = reordering;
        var overtaker = other is null ? "a later store" : $"its {Noun(other)} at {other.Site.Own().Brief()}";
        return
        [
            new(party.Site, $"{Who(party)} did this {Noun(party)} only after {overtaker}"),
            new(other?.Site, "nothing orders the two for other threads"),
            .. Advice.Of(explanation?.Repairs ?? []),
        ];
    }

    private static Story Torn(string location, Party party, Party other)
    {
        var (did, rest) = party.Kind == AccessKind.Load ? ("saw", "missed it in") : ("overwrote", "lost to it in");
        StoryLine[] lines =
        [
            new(
                party.Site,
                $"{Who(party)} {did} part of the other's data here{Callers(party.Site)}, and {rest} {location}"
            ),
            new(other.Site, $"{Who(other)} had {Did(other)} at {Place(other.Site)}"),
            new(
                null,
                "a vector is one access an element: pack flag and value into one element, or assume with --whole-vectors that it does not tear"
            ),
        ];
        return new Story(party.Site.Own(), $"torn vector {Noun(party)} of {location}", [.. lines]);
    }

    private static ImmutableArray<StoryLine> Exchange(Party later, Party? earlier, Explanation? explanation)
    {
        var handover = explanation?.Handover;
        var first = new StoryLine(
            later.Site,
            $"{Who(later)} {Did(later)} here{Callers(later.Site)}{AfterWaiting(handover)}"
        );
        if (earlier is null || explanation is null)
        {
            return [first, .. Advice.Of(explanation?.Repairs ?? [])];
        }

        var second = new StoryLine(
            earlier.Site,
            earlier.Launch is { IsTransfer: true }
                ? $"{Who(earlier)} makes a {Noun(earlier)} there too"
                : $"{Who(earlier)} had {Did(earlier)} at {Place(earlier.Site)}{ThenSignalled(handover)}"
        );
        return [first, second, .. Advice.Of(explanation, earlier, later)];
    }

    private static string AfterWaiting(Handover? handover) =>
        handover switch
        {
            null => "",
            { IsLock: true } => $", after taking the lock at {handover.Wait.Own().Brief()}",
            _ => $", after reading the signal at {WithCaller(handover.Wait.Own())}",
        };

    private static string ThenSignalled(Handover? handover) =>
        handover switch
        {
            null => "",
            { IsLock: true } => $", then freed the lock at {handover.Signal.Own().Brief()}",
            _ => $", then signalled at {WithCaller(handover.Signal.Own())}",
        };

    // A signal is often read by a one-line helper, whose own line says little.
    private static string WithCaller(Site site) =>
        site.Caller is null ? site.Brief() : $"{site.Brief()} (called from {site.Caller.Own().Brief()})";

    private static string Did(Party party) =>
        (party.Kind, party.Value) switch
        {
            (AccessKind.Load, var value) => $"loaded {value ?? "it"}",
            (AccessKind.Store, var value) => $"stored {value ?? "to it"}",
            (AccessKind.Update, null) => "updated it atomically",
            (AccessKind.Update, var value) => $"updated it atomically to {value}",
        };
}
