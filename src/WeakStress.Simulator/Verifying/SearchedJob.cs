using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Devices.Hosted;
using WeakStress.Jit;
using WeakStress.Simulator.Verifying.Code;
using WeakStress.Simulator.Verifying.Graphs;

namespace WeakStress.Simulator.Verifying;

/// <summary>A job made ready for the search: its code, its launches cut into stages, and its first memory.</summary>
internal sealed class SearchedJob : IDisposable
{
    /// <summary>Of the launches that run together. Each clock has an entry for each.</summary>
    public const int MostThreads = 2048;

    private readonly Job job;
    private readonly HostMemory start = new();
    private readonly HostMemory scratch = new();
    private readonly Lock judging = new();

    public SearchedJob(Job job)
    {
        this.job = job;
        Memory = new MemoryImage(start);
        LaunchOrder[] orders = [.. job.Launches.Select((launch, index) => launch.Order ?? LaunchOrder.InTurn(index))];
        var stretches = LaunchOrder.Overlaps(orders);
        Threads = stretches
            .Select(range => job.Launches[range].Sum(launch => (long)launch.Blocks * launch.Kernel.Kernel.BlockSize))
            .DefaultIfEmpty()
            .Max();
        if (Threads > MostThreads)
        {
            return;
        }

        start.Prepare(job);
        scratch.Prepare(job);
        var codes = job
            .Launches.Select(launch => launch.Kernel)
            .Distinct()
            .ToDictionary(
                kernel => kernel,
                kernel => ThreadCompiler.OnDeepStack(() => new ThreadCode(kernel.Kernel, start.Allocations))
            );
        var anyReleases = codes.Values.Any(code => Array.Exists(code.Instructions, each => each.Releases));
        foreach (var code in codes.Values)
        {
            code.FindCommutingUpdates(anyReleases);
        }

        Stages = [.. stretches.Select(range => TopologyOf(range, orders, codes))];
    }

    /// <summary>The most that run together. Past <see cref="MostThreads"/>, nothing is made ready.</summary>
    public long Threads { get; }

    public Topology[] Stages { get; } = [];

    public MemoryImage Memory { get; }

    /// <summary>Fills the job's downloads from a final memory, and asks the judge.</summary>
    public Complaint? Judge(MemoryImage final, Func<Complaint?> judge)
    {
        lock (judging)
        {
            Fill(final, final);
            scratch.Download(job);
            Fill(final, Memory);
            return judge();
        }
    }

    public void Dispose()
    {
        start.Dispose();
        scratch.Dispose();
    }

    private void Fill(MemoryImage written, MemoryImage from)
    {
        foreach (var word in written.Words.Keys.Where(word => word >= 0 && word < scratch.Bytes))
        {
            var value = from.Word(word);
            var place = MemoryImage.WordIn(scratch, word);
            MemoryMarshal.AsBytes(new Span<ulong>(ref value))[..place.Length].CopyTo(place);
        }
    }

    private Topology TopologyOf(Range stretch, LaunchOrder[] orders, Dictionary<ICompiledKernel, ThreadCode> codes)
    {
        var grids = new Dictionary<int, Grid>();
        var firstThread = 0;
        for (var index = stretch.Start.Value; index < stretch.End.Value; index++)
        {
            var launch = job.Launches[index];
            var primary = orders[index].Primary is { } earlier ? grids.GetValueOrDefault(earlier) : null;
            var awaited = orders[index].After.Where(grids.ContainsKey).Select(each => grids[each]);
            var after = awaited.SelectMany(grid => (Grid[])[grid, .. grid.Primaries, .. grid.After]);
            ulong[] arguments = [.. launch.Arguments.Select(argument => argument.Bits)];
            grids[index] = new Grid(
                index,
                codes[launch.Kernel],
                launch.Blocks,
                arguments,
                orders[index].Device,
                firstThread
            )
            {
                After = [.. after.Concat(primary?.After ?? []).DistinctBy(grid => grid.Index)],
                Primaries = primary is null ? [] : [primary, .. primary.Primaries],
            };
            firstThread = grids[index].Threads.End.Value;
        }

        return new Topology([.. grids.Values]);
    }
}
