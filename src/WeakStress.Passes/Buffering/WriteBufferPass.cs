using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Buffering;

/// <summary>What write buffering is told for one launch.</summary>
/// <param name="Probability">That a store is delayed.</param>
/// <param name="Counters">The address of <see cref="Holding.Bytes"/> cleared bytes, which no other launch uses.</param>
/// <param name="Histogram">The address of <see cref="FlushHistogram.Words"/> words, which the launch adds to.</param>
internal sealed record BufferingLaunch(double Probability, HoldLimits Limits, long Counters, long Histogram)
{
    /// <summary>The stores that may be delayed; null for all.</summary>
    public IReadOnlySet<Site>? Stores { get; init; }
}

/// <summary>
/// Delays stores in software, after Bugaroo (Islam and Muzahid, 2018). A thread's stores to different addresses may pass each other
/// and be passed by its later accesses, but only as the memory model allows: see <see cref="DrainPoints"/>.
/// A barrier or a narrow fence moves global stores only as far as a <see cref="BlockBuffer"/>. One instance serves one kernel.
/// </summary>
internal sealed class WriteBufferPass
{
    private const int RandomBits = 24;

    // Held stores go after 64 rounds of a loop that may be waiting, or 1,024 of any other that reads memory.
    private const int OldestAge = 1024;
    private const int AgeingWhileWaiting = 16;

    /// <summary>In one launch of so many, signals stay in the block's buffer too, since volatile data looks just like a flag.</summary>
    private const int LaunchesPerLingering = 8;

    private readonly KernelBuilder k = new();
    private readonly Holding holding = new();
    private readonly FlushHistogram histogram = new();
    private readonly Variable threshold = new(ScalarType.I32, "delayThreshold");
    private readonly Variable salt = new(ScalarType.I32, "bufferSalt");
    private readonly Variable randomState = new(ScalarType.I32, "bufferRandom");
    private readonly Variable overtaken = new(ScalarType.Bool, "overtaken");
    private readonly Variable signalsLinger = new(ScalarType.I32, "signalsLinger");
    private readonly List<StoreBuffer> buffers = [];
    private readonly BlockBuffer? blockBuffer;
    private readonly SiteSwitches switches;
    private readonly bool readsSignals;

    public WriteBufferPass(Kernel kernel, BufferingTarget target)
    {
        var stores = kernel.AllStatements().OfType<Store>().Where(Pending.CanDelay).ToList();
        switches = new SiteSwitches("delayed", stores.Select(store => store.Site!));
        readsSignals = kernel.AllStatements().Any(Communication.ReadsSignal);
        var privateBytes = (kernel.PrivateBytes + 15) / 16 * 16;

        // Shared comes first, so that a flag in shared memory can overtake data in global memory.
        foreach (var space in stores.Select(store => store.Access.Space).Distinct().OrderDescending())
        {
            buffers.Add(
                new StoreBuffer(
                    space,
                    new StoreKinds([
                        .. kernel
                            .AllStatements()
                            .OfType<MemoryStatement>()
                            .Where(access => access.Access.Space == space),
                    ]),
                    privateBytes,
                    salt,
                    overtaken
                )
            );
            privateBytes += StoreBuffer.Bytes;
        }

        var marked = DrainPoints.Mark(kernel.Body, target.Lockstep);
        var sharedBytes = kernel.SharedBytes;
        if (target.SpareSharedBytes is { } spare && NeedsBlockBuffer(kernel, marked))
        {
            var start = (sharedBytes + 7) / 8 * 8;
            LacksRoomForBlockBuffer = start + BlockBuffer.Bytes - sharedBytes > spare;
            if (!LacksRoomForBlockBuffer)
            {
                blockBuffer = new BlockBuffer(
                    In(Spaces.Global).Single().Kinds,
                    start,
                    kernel.BlockSize,
                    salt,
                    target.ConcurrentThreads
                );
                sharedBytes = start + BlockBuffer.Bytes;
            }
        }

        var body = PendingStores.Rewrite(marked, (statement, pending) =>
            k.Capture(() => Instrument(statement, pending))
        );
        var thread = (Builtin.BlockIndex * kernel.BlockSize) + Builtin.ThreadIndex;
        Kernel = KernelChecker.Check(
            kernel with
            {
                Parameters =
                [
                    .. kernel.Parameters,
                    threshold,
                    salt,
                    randomState,
                    signalsLinger,
                    histogram.Address,
                    .. holding.Parameters,
                    .. switches.Parameters,
                ],
                Body =
                [
                    new Assign(randomState, randomState + (thread * unchecked((int)0x9E3779B1))),
                    .. k.Capture(() => blockBuffer?.Clear(k)),
                    .. holding.Announce(k),
                    .. body,
                ],
                SharedBytes = sharedBytes,
                PrivateBytes = privateBytes,
            }
        );
    }

    public Kernel Kernel { get; }

    /// <summary>The kernel's own shared memory leaves none for the second level, so its barriers show stores to every block.</summary>
    public bool LacksRoomForBlockBuffer { get; }

    public void Bind(Arguments arguments, BufferingLaunch launch, SeededRandom random)
    {
        arguments.Set(threshold, (long)Math.Ceiling(launch.Probability * (1 << RandomBits)));
        arguments.Set(salt, (long)random.NextBits() | 1);
        arguments.Set(randomState, (long)random.NextBits());
        arguments.Set(signalsLinger, random.Below(LaunchesPerLingering) == 0 ? 1 : 0);
        arguments.Set(histogram.Address, launch.Histogram);
        holding.Bind(arguments, launch.Counters, launch.Limits);
        switches.Bind(arguments, site => launch.Stores?.Contains(site) ?? true);
    }

    // It matters only where blocks can tell each other something, and where a store may be held when only the block must see it.
    private static bool NeedsBlockBuffer(Kernel kernel, ImmutableArray<Statement> marked)
    {
        var communicates = kernel
            .AllStatements()
            .Any(statement =>
                statement is Fence { Scope: > Scope.Block }
                || (statement is MemoryStatement { Access.Space: Space.Global } access && access.IsSignal())
            );
        return communicates
            && PendingStores
                .Rewrite(marked, (statement, pending) => pending.Stores.HasFlag(Spaces.Global) ? [statement] : [])
                .Descendants()
                .Any(statement => statement is Drain { StaysInBlock: true });
    }

    private BlockBuffer? BlockBufferFor(MemoryStatement access, Pending pending) =>
        access.Access.Space == Space.Global && pending.InBlock ? blockBuffer : null;

    private IEnumerable<StoreBuffer> In(Spaces spaces) => buffers.Where(buffer => spaces.HasFlag(buffer.Flag));

    private Expr Any(Spaces spaces, Func<StoreBuffer, Expr> holds) =>
        In(spaces).Select(holds).DefaultIfEmpty(Constant.False).Aggregate((left, right) => left | right);

    private void Instrument(Statement statement, Pending pending)
    {
        switch (statement)
        {
            case Drain drain:
                Empty(drain, pending);
                break;
            case Ageing ageing:
                foreach (var buffer in In(pending.Stores))
                {
                    k.Set(buffer.Age, buffer.Age + (ageing.MayWait ? AgeingWhileWaiting : 1));

                    // Whoever is being waited for may be waiting for these stores, so only a signal among them calls for a hold.
                    Flush(
                        buffer,
                        buffer.HoldsAny & buffer.Age > OldestAge,
                        pending.Signals.HasFlag(buffer.Flag),
                        first: () => k.Set(overtaken, Constant.False)
                    );
                }

                AgeBlockBuffer(ageing);
                break;
            case Fence fence when blockBuffer is not null && fence.Spaces == Spaces.Global:
                // Global stores now lie in shared memory too.
                k.Add(fence with { Spaces = Spaces.All });
                break;
            case Ir.Barrier barrier when blockBuffer is not null && barrier.Spaces == Spaces.Global:
                k.Add(barrier with { Spaces = Spaces.All });
                break;
            case Load { Access.Space: not Space.Private } load:
                Read(load, pending);
                break;
            case MemoryStatement { Access.Space: not Space.Private } write:
                Write(write with { Address = k.Let("address", write.Address) }, pending);
                break;
            default:
                k.Add(statement);
                break;
        }
    }

    // Any thread may be the one that waits for a block that waits for these stores, whichever thread made them.
    private void AgeBlockBuffer(Ageing ageing)
    {
        if (blockBuffer is not null)
        {
            k.Set(blockBuffer.Age, blockBuffer.Age + (ageing.MayWait ? AgeingWhileWaiting : 1));
            k.If(blockBuffer.Age > OldestAge, () =>
            {
                k.Set(blockBuffer.Age, 0);
                blockBuffer.Flush(k);
            });
        }
    }

    private void Read(Load load, Pending pending)
    {
        var buffer = In(pending.Stores & Pending.SpaceOf(load)).SingleOrDefault();
        var below = BlockBufferFor(load, pending);
        var settled = buffer is null && below is null ? load : load with { Address = k.Let("address", load.Address) };
        Action<Load> readBelow = below is null ? k.Add : access => below.Read(k, access);
        if (buffer is null)
        {
            readBelow(settled);
        }
        else
        {
            buffer.Read(k, settled, readBelow);
        }

        // The thread has looked at others before they could see its own signal, as in store buffering.
        if (load.IsSignal() && pending.Signals != Spaces.None)
        {
            k.Set(overtaken, overtaken | Any(pending.Signals, held => held.HoldsSignal));
        }
    }

    private void Write(MemoryStatement write, Pending pending)
    {
        var space = Pending.SpaceOf(write);
        var delayable = write is Store store && Pending.CanDelay(store) ? store : null;
        var buffer = In(delayable is null ? pending.Stores & space : space).SingleOrDefault();
        var slot = buffer?.SlotOf(k, write.Address);
        if (pending.Stores.HasFlag(space))
        {
            buffer!.MakeWay(k, slot!, write);
        }

        var below = BlockBufferFor(write, pending);
        below?.MakeWay(k, write);
        var leftBehind =
            write.IsSignal() && (pending.Stores != Spaces.None || below is not null)
                ? k.Let(
                    "leftBehind",
                    Any(pending.Stores, older => older.HoldsAny) | (below?.HoldsAny(k) ?? Constant.False)
                )
                : null;
        Expr told;
        if (delayable is not null)
        {
            var delayed = k.Let("delayed", switches.IsOn(delayable.Site!) & NextRandom() < threshold);
            k.If(delayed, () => buffer!.Put(k, slot!, delayable), () => k.Add(delayable));
            told = !delayed | overtaken;
        }
        else
        {
            told = Perform(write);
        }

        if (leftBehind is not null)
        {
            HoldIf(told & leftBehind);
        }
    }

    // Gives whether memory changed, since a failed attempt at a lock or a poll by adding zero tells nobody anything.
    private Expr Perform(MemoryStatement write)
    {
        if (write is not Atomic atomic)
        {
            k.Add(write);
            return Constant.True;
        }

        var compared = k.Let("compared", atomic.Expected ?? atomic.Operand);
        k.Add(atomic);
        return atomic.Op switch
        {
            AtomicOp.CompareExchange => atomic.Target.Is(compared),
            AtomicOp.Exchange => atomic.Target.IsNot(compared),
            AtomicOp.Add or AtomicOp.Or or AtomicOp.Xor => compared.IsNot(Constant.Of(compared.Type, 0)),
            AtomicOp.And
            or AtomicOp.Min
            or AtomicOp.Max
            or AtomicOp.MinUnsigned
            or AtomicOp.MaxUnsigned
            or AtomicOp.IncrementWrap
            or AtomicOp.DecrementWrap => Constant.True,
        };
    }

    private void Empty(Drain drain, Pending pending)
    {
        // Older code also signals by a plain store, which is then the last that the thread makes.
        var lastIsSignal = drain.AtExit && readsSignals;
        var emptied = In((pending.Stores & drain.Always) | (drain.Signals ? pending.Signals : Spaces.None)).ToList();
        foreach (var buffer in emptied)
        {
            var due = drain.Always.HasFlag(buffer.Flag) ? buffer.HoldsAny : buffer.HoldsSignal;
            var plainSignal =
                lastIsSignal && buffer.Space == Space.Global ? k.Let("plainSignal", !buffer.HoldsSignal) : null;
            var staysInBlock = drain.StaysInBlock && buffer.Space == Space.Global;
            Flush(
                buffer,
                due,
                holds: plainSignal is not null || pending.Signals != Spaces.None,
                staysInBlock,
                afterEach: () =>
                {
                    if (plainSignal is not null)
                    {
                        k.Set(overtaken, overtaken | plainSignal);
                        k.Set(plainSignal, Constant.False);
                    }
                }
            );
        }

        if (blockBuffer is not null && emptied.Count > 0 && (lastIsSignal || pending.Signals.HasFlag(Spaces.Global)))
        {
            k.If(overtaken, () => k.If(blockBuffer.HoldsAny(k), () => HoldIf(Constant.True)));
        }

        if (emptied.Count > 0 && pending.Signals != Spaces.None)
        {
            k.Set(overtaken, overtaken & Any(pending.Stores, buffer => buffer.HoldsAny));
        }

        if (drain.AtExit)
        {
            blockBuffer?.Leave(k);
            buffers.ForEach(buffer => histogram.Report(k, buffer.Space));
        }
        else if (pending.InBlock && drain.Scope > Scope.Block && drain.Always.HasFlag(Spaces.Global))
        {
            // A release covers all that its thread has seen, and so the stores of others in its block.
            blockBuffer?.Flush(k);
        }
    }

    private void Flush(
        StoreBuffer buffer,
        Expr due,
        bool holds,
        bool staysInBlock = false,
        Action? first = null,
        Action? afterEach = null
    ) => k.If(due, () =>
        {
            first?.Invoke();
            histogram.Count(k, buffer);
            buffer.Flush(
                k,
                beforeEach: holds ? () => HoldIf(overtaken) : () => { },
                afterEach ?? (() => { }),
                staysInBlock && blockBuffer is not null ? HandOver : null
            );
        });

    private Variable HandOver(HeldStore store, Expr isSignal)
    {
        var taken = k.Let("taken", Constant.False);
        k.If(!isSignal | signalsLinger.Is(1), () => k.Set(taken, blockBuffer!.TryPut(k, store)));
        return taken;
    }

    private void HoldIf(Expr exposed)
    {
        k.If(exposed, () => holding.Hold(k, NextRandom()));
        k.Set(overtaken, Constant.False);
    }

    private Variable NextRandom()
    {
        k.Set(randomState, (randomState * 1664525) + 1013904223);
        return k.Let("random", ((randomState ^ (randomState >>> 15)) * 0x2C1B3C6D) >>> (32 - RandomBits));
    }
}
