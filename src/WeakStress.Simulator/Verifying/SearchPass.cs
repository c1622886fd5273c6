using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;
using WeakStress.Base;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Verifying.Paths;

namespace WeakStress.Simulator.Verifying;

/// <summary>One walk of the whole search tree, by as many workers as there are jobs, and all that they share.</summary>
internal sealed class SearchPass(SearchedJob job, SearchOptions options, Reach reach, CancellationToken cancellation)
{
    /// <summary>So many are made by one worker, so that a small search finds the same failure each time.</summary>
    private const int ExecutionsAlone = 200;

    /// <summary>Before so many executions, an estimate may be off by the square of its usual error.</summary>
    private const int SteadyEstimate = 32;

    /// <summary>By how many times an estimate of the search's size may be too large.</summary>
    private const double EstimateError = 100;

    private const int MostMemoriesKept = 1 << 20;

    /// <summary>In the hands of all workers together, which bounds their memory.</summary>
    private const int MostEventsAtOnce = 400_000;

    private const int MostLassoStates = 400_000;
    private const int StackBytes = 64 << 20;
    private static readonly TimeSpan Beat = TimeSpan.FromMilliseconds(250);

    private readonly Lock gate = new();
    private readonly List<Thread> workers = [];
    private readonly HashSet<UInt128> memories = [];
    private readonly OrderedDictionary<object, Finding> warnings = [];
    private readonly ConcurrentDictionary<(LimitKind, Site?), Limit> limits = [];
    private readonly ConcurrentDictionary<Site, bool> signals = [];
    private long executions;
    private long deadEnds;
    private long made;
    private int mostEvents = 1;
    private int lassoStates;
    private volatile bool isStopped;
    private Finding? failure;
    private ExceptionDispatchInfo? error;

    public SearchedJob Job => job;

    public SearchOptions Options => options;

    public Reach Reach => reach;

    /// <summary>Some execution has shown that a later access could matter to a read by going first.</summary>
    public bool HasSeenOvertaking { get; set; }

    /// <summary>Some loop could go round without getting on.</summary>
    public bool HasSeenWaiting { get; set; }

    public Frontier Frontier { get; } = new();

    /// <summary>The one execution to make, for a replay.</summary>
    public Recording? Script { get; init; }

    /// <summary>A loop that was cut on the ground that no other thread sees its rounds write.</summary>
    public Limit? CutOnTrust { get; set; }

    /// <summary>Some thread has seen such writes.</summary>
    public bool IsTrustBroken { get; set; }

    /// <summary>For a replay, what it has to tell of the stages that have ended.</summary>
    public List<StoryLine> Told { get; } = [];

    public bool? WasSequential { get; set; } = true;

    public SearchResult Run()
    {
        Frontier.Add(new Branch(new Stage(0, job.Memory, null), null));
        AddWorker();
        for (var index = 0; WorkerAt(index) is { } worker; index++)
        {
            while (!worker.Join(Beat))
            {
                options.Progress?.Invoke(
                    new SearchProgress(Interlocked.Read(ref executions), Frontier.ShareExplored())
                );
            }
        }

        error?.Throw();
        if (CutOnTrust is not null && IsTrustBroken)
        {
            Note(CutOnTrust);
        }

        if (executions == 0 && failure is null && limits.IsEmpty && Script is null)
        {
            Note(new Limit(LimitKind.Unsupported, "no execution came to an end, and none was shown to hang"));
        }

        var forks = Frontier.Forks().Where(fork => fork.Key.Site is not null).ToList();
        double allForks = forks.Sum(fork => fork.Value);
        return new SearchResult(executions, deadEnds)
        {
            Failure = failure,
            HasSeenOvertaking = HasSeenOvertaking,
            HasSeenWaiting = HasSeenWaiting,
            Warnings = [.. warnings.Values.Where(warning => !IsOnSignal(warning))],
            Limits = [.. limits.Values.OrderBy(limit => (limit.Kind, limit.Site?.Line))],
            ShareExplored = Frontier.ShareExplored(),
            Forks =
            [
                .. forks
                    .GroupBy(fork => fork.Key.Site!.Own() with { Column = 0, Caller = null })
                    .Select(line => new Fork(line.Key, line.Sum(fork => fork.Value) / allForks))
                    .OrderByDescending(fork => fork.Share),
            ],
        };
    }

    /// <exception cref="OperationCanceledException">The search is over.</exception>
    public void Tick()
    {
        if (isStopped || cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException();
        }
    }

    public void Note(Limit limit) => limits.TryAdd((limit.Kind, limit.Site), limit);

    /// <summary>Volatile accesses at the site touch a word on which some thread waits, so they are not data.</summary>
    public void NoteSignal(Site site) => signals.TryAdd(site, true);

    public bool HasWarned(object key)
    {
        lock (gate)
        {
            return warnings.ContainsKey(key);
        }
    }

    public void Warn(Finding warning)
    {
        lock (gate)
        {
            warnings.TryAdd(warning.Key, warning);
        }
    }

    /// <summary>Whether a stage has not left this memory before. Past a limit they are no longer kept, which only repeats work.</summary>
    public bool IsNewMemory(int stage, UInt128 hash)
    {
        lock (gate)
        {
            var key = hash + (UInt128)stage;
            return memories.Count < MostMemoriesKept ? memories.Add(key) : !memories.Contains(key);
        }
    }

    /// <summary>Searches for livelocks share one allowance, since they only turn an unknown verdict into a failure.</summary>
    public bool TrySpendLassoState() => Script is not null || Interlocked.Increment(ref lassoStates) < MostLassoStates;

    private bool IsOnSignal(Finding warning) =>
        warning.Race is { Kind: RaceKind.VolatileData, Sites: var sites }
        && (signals.ContainsKey(sites.One) || signals.ContainsKey(sites.Other));

    private Thread? WorkerAt(int index)
    {
        lock (gate)
        {
            return workers.ElementAtOrDefault(index);
        }
    }

    private void AddWorker()
    {
        lock (gate)
        {
            if (workers.Count < Math.Clamp(MostEventsAtOnce / mostEvents, 1, options.Jobs))
            {
                workers.Add(new Thread(Work, StackBytes) { IsBackground = true, Name = "search" });
                workers[^1].Start();
            }
        }
    }

    private void Work()
    {
        try
        {
            while (Frontier.Take() is { } branch)
            {
                Make(branch);
            }
        }
        catch (FindingException found)
        {
            Interlocked.CompareExchange(ref failure, found.Finding, null);
            Stop();
        }
        catch (OperationCanceledException)
        {
            if (!isStopped)
            {
                Note(new Limit(LimitKind.Time, "the time ran out"));
            }

            Stop();
        }
        catch (Exception unexpected)
        {
            error = ExceptionDispatchInfo.Capture(unexpected);
            Stop();
        }
    }

    private void Stop()
    {
        isStopped = true;
        Frontier.Close();
    }

    private bool IsHopeless(long count)
    {
        var error = count < SteadyEstimate ? EstimateError * EstimateError : EstimateError;
        return count > 1 && long.IsPow2(count) && count > error * options.MostExecutions * Frontier.ShareExplored();
    }

    private void Make(Branch branch)
    {
        var count = Interlocked.Increment(ref made);
        if (count > options.MostExecutions || (options.GivesUpEarly && IsHopeless(count)))
        {
            Note(new Limit(LimitKind.Executions, $"{count - 1:N0} executions, whole or not, were not enough"));
            Frontier.Add(branch);
            Stop();
            return;
        }

        var route = new Route(branch, Frontier, Script);
        var execution = new Execution(this, route);
        var end = execution.Run();

        if (end != ExecutionEnd.HandedOn)
        {
            Interlocked.Increment(ref end == ExecutionEnd.Complete ? ref executions : ref deadEnds);
        }

        mostEvents = Math.Max(mostEvents, execution.Graph.Events.Count);
        if (count > ExecutionsAlone && workers.Count < options.Jobs)
        {
            AddWorker();
        }

        Frontier.Finish(end == ExecutionEnd.HandedOn ? 0 : route.Last?.Share() ?? 1);
    }
}
