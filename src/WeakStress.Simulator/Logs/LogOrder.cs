using System.Runtime.InteropServices;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Simulator.Logs;

/// <summary>
/// Puts a launch's log in another order in which it could have run. Each thread's steps, each block's barriers and the accesses to each
/// word keep theirs, so every read sees the same write. A seq_cst fence acquires from all that ran before it, and a device mostly runs
/// blocks in turn, so the log's own order would hide many a missing acquire. Here the latest threads go first wherever they can.
/// </summary>
internal sealed class LogOrder
{
    /// <summary>A step may wait for the one before it in its strand, and for one on each of two words.</summary>
    private const int Links = 3;

    private readonly IReadOnlyList<LoggedStep> log;

    /// <summary>For each step, those that wait for it. No step waits for the first, so zero is none.</summary>
    private readonly int[] waiters;
    private readonly byte[] awaited;
    private readonly Strand[] strandOf;
    private readonly PriorityQueue<int, long> ready = new();

    /// <param name="random">Null to favour the latest threads; otherwise it draws who is favoured.</param>
    public LogOrder(LoggedKernel kernel, IReadOnlyList<LoggedStep> log, SeededRandom? random)
    {
        this.log = log;
        waiters = new int[Links * log.Count];
        awaited = new byte[log.Count];
        strandOf = new Strand[log.Count];
        LinkStrands(kernel.HasWarpBarriers ? kernel.Simulated.Kernel.WarpLanes : 1, random);
        LinkWords(kernel);
    }

    /// <returns>Each step, with whether it is the last of its block.</returns>
    public IEnumerable<(LoggedStep Step, bool EndsBlock)> Steps()
    {
        for (var index = 0; index < log.Count; index++)
        {
            OfferIfReady(index);
        }

        while (ready.TryDequeue(out var index, out _))
        {
            var phase = strandOf[index].Phase;
            phase.StepsLeft--;
            yield return (log[index], phase is { StepsLeft: 0, Next: null });
            for (var link = 0; link < Links; link++)
            {
                if (waiters[(Links * index) + link] is > 0 and var waiter)
                {
                    Release(waiter);
                }
            }

            if (phase.StepsLeft == 0)
            {
                phase.Next?.FirstSteps.ForEach(Release);
            }
        }
    }

    private void Release(int index)
    {
        awaited[index]--;
        OfferIfReady(index);
    }

    private void OfferIfReady(int index)
    {
        if (awaited[index] == 0)
        {
            ready.Enqueue(index, strandOf[index].Rank);
        }
    }

    private void Link(int earlier, int link, int later)
    {
        waiters[(Links * earlier) + link] = later;
        awaited[later]++;
    }

    /// <param name="strandWidth">The neighbouring threads whose steps keep their order.</param>
    private void LinkStrands(int strandWidth, SeededRandom? random)
    {
        var phases = new Dictionary<int, Phase>();
        var strands = new Dictionary<long, Strand>();
        for (var index = 0; index < log.Count; index++)
        {
            var step = log[index];
            ref var phase = ref CollectionsMarshal.GetValueRefOrAddDefault(phases, step.Block, out _);
            if (phase is null)
            {
                phase = new Phase(step.Barriers.Count, RankOf(index), isFirst: true);
            }
            else if (phase.Barriers != step.Barriers.Count)
            {
                phase.Next = new Phase(step.Barriers.Count, phase.BlockRank, isFirst: false);
                phase = phase.Next;
            }

            var threads = ((long)step.Block << 32) + (step.Thread / strandWidth);
            ref var strand = ref CollectionsMarshal.GetValueRefOrAddDefault(strands, threads, out _);
            if (strand?.Phase == phase)
            {
                Link(strand.LastStep, link: 0, index);
            }
            else
            {
                strand = new Strand(phase, ((long)phase.BlockRank << 32) + RankOf(index));
                phase.FirstSteps.Add(index);
                awaited[index] = (byte)(phase.IsFirst ? 0 : 1);
            }

            strand.LastStep = index;
            strandOf[index] = strand;
            phase.StepsLeft++;
        }

        int RankOf(int index) => random?.Below(int.MaxValue) ?? (log.Count - index);
    }

    private void LinkWords(LoggedKernel kernel)
    {
        var latest = new Dictionary<long, (int Step, int Link)>();
        for (var index = 0; index < log.Count; index++)
        {
            var step = log[index];
            if (kernel.Steps[step.Step] is not MemoryStatement access)
            {
                continue;
            }

            for (var part = 0; part * sizeof(int) < access.Bytes; part++)
            {
                var word = (step.Address / sizeof(int)) + part;

                // The hash of a long folds its halves together, so the block does not stand at bit 32.
                var key = access.Access.Space == Space.Global ? word : ~(((long)step.Block * 0x400_003) + word);
                ref var last = ref CollectionsMarshal.GetValueRefOrAddDefault(latest, key, out var isKnown);
                if (isKnown)
                {
                    Link(last.Step, last.Link, index);
                }

                last = (index, 1 + part);
            }
        }
    }

    /// <summary>The steps of one block between two barriers.</summary>
    private sealed class Phase(uint barriers, int blockRank, bool isFirst)
    {
        public uint Barriers => barriers;

        public int BlockRank => blockRank;

        public bool IsFirst => isFirst;

        /// <summary>Of its strands. They wait for the end of the phase before.</summary>
        public List<int> FirstSteps { get; } = [];

        public int StepsLeft { get; set; }

        public Phase? Next { get; set; }
    }

    /// <summary>The steps of one thread in a phase, or of one warp where warps have barriers. The lowest rank goes first.</summary>
    private sealed record Strand(Phase Phase, long Rank)
    {
        public int LastStep { get; set; }
    }
}
