using WeakStress.Experiments.Applications;

namespace WeakStress.Experiments.Capturing;

/// <summary>What of a recording a manifest has as launches, what as the buffers' first contents, and what as expected outputs.</summary>
internal sealed class CapturePlan
{
    private readonly List<RecordedStep> steps;
    private readonly Dictionary<RecordedStep, HashSet<RecordedBuffer>> reaches;
    private readonly HashSet<RecordedStep> folded = [];

    public CapturePlan(Recording recording)
    {
        steps = [.. recording.Steps];
        reaches = steps.ToDictionary(step => step, step => Reach(step.Work?.Named ?? []));
        Order = new StepOrder(steps, ImmutableHashSet<RecordedStep>.Empty);
        FoldUploads();
        Order = new StepOrder(steps, steps.Where(step => step.Number is null && !folded.Contains(step)).ToHashSet());

        var all = steps.FindAll(step => step.Work is not null && !folded.Contains(step));
        var lone = all.FindAll(step => IsDownload(step) && !all.Exists(other => Order.Overlap(step, other)));
        var whole = lone.FindAll(download => IsOfFinalContents(download, all));
        Launches = [.. all.Except(whole)];
        if (Fitting(Launches) < Launches.Count)
        {
            Launches = [.. all.Except(lone)];
        }

        var fitting = Fitting(Launches);
        Limit =
            fitting == Launches.Count
                ? recording.Limit
                : $"a manifest has at most {ApplicationPlan.MaxLaunches:N0} launches and {ApplicationPlan.MaxBuffers} buffers";
        Launches = Launches[..fitting];
        Buffers = [.. Launches.SelectMany(step => reaches[step]).Distinct().OrderBy(recording.Buffers.IndexOf)];
        FinalDownloads = Limit is null ? whole.FindAll(download => Buffers.Contains(download.Work!.Named[0])) : [];
    }

    public StepOrder Order { get; }

    /// <summary>With the copies and fills that are left, in an order in which they may run.</summary>
    public List<RecordedStep> Launches { get; }

    public List<RecordedBuffer> Buffers { get; }

    /// <summary>Copies to the host of a whole buffer that nothing uses afterwards. An expectation on that buffer stands for each.</summary>
    public List<RecordedStep> FinalDownloads { get; }

    /// <summary>The first contents of those that the host gave any.</summary>
    public Dictionary<RecordedBuffer, byte[]> Contents { get; } = [];

    /// <summary>The limit for which later launches are left out.</summary>
    public string? Limit { get; }

    /// <summary>Some work ended without being waited for, and so is taken to precede later work in other streams.</summary>
    public bool IsOrderStrengthened =>
        Launches.Exists(early =>
        {
            var own = steps.FindAll(step => step.Process == early.Process && step.Stream == early.Stream);
            var awaitedAt = own.Find(step => step.WasAwaited && step.Number >= early.Number)?.LastOverlapped
                ?? long.MaxValue;
            return Launches.Exists(late =>
                late.Process == early.Process
                && late.Stream != early.Stream
                && early.LastOverlapped < late.Number
                && late.Number <= awaitedAt
            );
        });

    private static bool IsDownload(RecordedStep step) => step.Work is RecordedTransfer { To: null };

    private static HashSet<RecordedBuffer> Reach(IEnumerable<RecordedBuffer> named)
    {
        HashSet<RecordedBuffer> reached = [];
        var open = new Stack<RecordedBuffer>(named);
        while (open.TryPop(out var buffer))
        {
            foreach (var target in reached.Add(buffer) ? buffer.PointsTo : [])
            {
                open.Push(target);
            }
        }

        return reached;
    }

    // An upload touches only its destination, whatever that points to.
    private bool MayTouch(RecordedStep step, RecordedBuffer buffer) =>
        step.Work is RecordedTransfer { From: null } upload
            ? upload.To!.Buffer == buffer
            : reaches[step].Contains(buffer);

    private void FoldUploads()
    {
        HashSet<RecordedBuffer> used = [];
        foreach (var (index, step) in steps.Index())
        {
            if (
                step.Work is RecordedTransfer { From: null, To.Buffer: var buffer } upload
                && !used.Contains(buffer)
                && (buffer.Allocation.Bytes <= Recording.MostBytes || IsIdle(upload))
                && (
                    step.Number is null
                    || steps
                        .Skip(index + 1)
                        .All(later => later.Number is null || !MayTouch(later, buffer) || Order.Precedes(step, later))
                )
            )
            {
                folded.Add(step);
                Apply(upload);
            }
            else
            {
                used.UnionWith(reaches[step]);
            }
        }
    }

    private bool IsIdle(RecordedTransfer upload) =>
        upload is { Pattern: 0, To.Buffer.Initial: null } && !Contents.ContainsKey(upload.To.Buffer);

    private void Apply(RecordedTransfer upload)
    {
        if (IsIdle(upload))
        {
            return;
        }

        var (buffer, rows) = upload.To!;
        if (!Contents.TryGetValue(buffer, out var contents))
        {
            contents = Contents[buffer] = buffer.Initial?.ToArray() ?? new byte[buffer.Allocation.Bytes];
        }

        var extent = upload.Extent;
        var pattern = BitConverter.GetBytes(upload.Pattern ?? 0);
        for (var row = 0L; row < extent.Height * extent.Depth; row++)
        {
            var destination = contents.AsSpan((int)rows.RowAt(row, extent), (int)extent.Width);
            upload.Data?.AsSpan((int)(row * extent.Width), destination.Length).CopyTo(destination);
            for (var index = 0; upload.Data is null && index < destination.Length; index++)
            {
                destination[index] = pattern[index % pattern.Length];
            }
        }
    }

    private bool IsOfFinalContents(RecordedStep download, List<RecordedStep> all) =>
        download.Work is RecordedTransfer { From.Buffer: var buffer, Extent: { Height: 1, Depth: 1 } extent }
        && extent.Width == buffer.Allocation.Bytes
        && !all.SkipWhile(step => step != download).Any(later => !IsDownload(later) && MayTouch(later, buffer));

    /// <summary>How many of the first launches a manifest can hold. None of those waits for a later one.</summary>
    private int Fitting(List<RecordedStep> launches)
    {
        HashSet<RecordedBuffer> buffers = [];
        var hostBuffers = 0;
        var fitting = 0;
        foreach (var (index, step) in launches.Index())
        {
            fitting = step.IsAfterLull ? index : fitting;
            buffers.UnionWith(reaches[step].Where(buffer => buffer.Allocation.Variable is null));
            hostBuffers += step.Work is RecordedTransfer { Pattern: null, Named.Length: 1 } ? 1 : 0;
            if (index == ApplicationPlan.MaxLaunches || buffers.Count + hostBuffers > ApplicationPlan.MaxBuffers)
            {
                return fitting;
            }
        }

        return launches.Count;
    }
}
