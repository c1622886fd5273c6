using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Passes.Races;

/// <summary>What the second level is told for one launch.</summary>
/// <param name="Log">Laid out as <see cref="LogLayout"/> says.</param>
/// <param name="Capacity">In records.</param>
/// <param name="Watched">A table of marks, for the words whose accesses are logged.</param>
/// <param name="LockTries">After which a thread goes on without its lock, and says so.</param>
/// <param name="PausePolls">The longest that a thread stands still after a signal.</param>
internal sealed record LogSettings(long Log, int Capacity, long Watched, int Launch, int LockTries, int PausePolls)
{
    /// <summary>Decides where threads stand still.</summary>
    public int Salt { get; init; }
}

/// <summary>
/// The device's part of the second level. Each logged step takes the next place in the log. An atomic takes it while it holds a lock
/// for its word, so the order of the log tells which write each atomic read saw.
/// </summary>
internal sealed class Logging(KernelBuilder k)
{
    /// <summary>Threads stand still only among so many first records of a job, and so a large launch loses little time.</summary>
    private const int RecordsWithPauses = 512;
    private const int MostPausesOfThread = 8;
    private const int MostRecordsAwaited = 64;
    private const uint Golden = 0x9E3779B1;

    private readonly Variable log = new(ScalarType.I64, "log");
    private readonly Variable capacity = new(ScalarType.I32, "logCapacity");
    private readonly Variable watched = new(ScalarType.I64, "watched");
    private readonly Variable launch = new(ScalarType.I32, "launch");
    private readonly Variable lockTries = new(ScalarType.I32, "lockTries");
    private readonly Variable pausePolls = new(ScalarType.I32, "pausePolls");
    private readonly Variable salt = new(ScalarType.I32, "pauseSalt");
    private readonly Variable pauses = new(ScalarType.I32, "pauses");
    private readonly Variable barriers = new(ScalarType.I32, "barriers");
    private readonly Variable globalBarrier = new(ScalarType.I32, "globalBarrier");
    private readonly Variable sharedBarrier = new(ScalarType.I32, "sharedBarrier");
    private readonly Variable barrierStep = new(ScalarType.I32, "barrierStep");
    private readonly RepeatedPolls repeats = new(k);

    public IEnumerable<Variable> Parameters => [log, capacity, watched, launch, lockTries, pausePolls, salt];

    public void Bind(Arguments arguments, LogSettings settings)
    {
        arguments.Set(log, settings.Log);
        arguments.Set(capacity, settings.Capacity);
        arguments.Set(watched, settings.Watched);
        arguments.Set(launch, settings.Launch);
        arguments.Set(lockTries, settings.LockTries);
        arguments.Set(pausePolls, settings.PausePolls);
        arguments.Set(salt, settings.Salt);
    }

    public Expr IsWatched(Expr mark) =>
        ((k.Load("watched", watched.Plus((mark >>> 5) * sizeof(int)), Access.Global) >>> mark) & 1).Is(1);

    public void PassBarrier(int step, Spaces spaces)
    {
        k.Set(barriers, barriers + 1);
        k.Set(barrierStep, step);
        if (spaces.HasFlag(Spaces.Global))
        {
            k.Set(globalBarrier, barriers);
        }

        if (spaces.HasFlag(Spaces.Shared))
        {
            k.Set(sharedBarrier, barriers);
        }

        repeats.Forget();
    }

    /// <summary>For a place that all the lanes have reached, and that none leaves until the first has logged it.</summary>
    public void LogWarpBarrier(int step, Expr lanes, int warpLanes)
    {
        var firstLane = Screening.Low(new Unary(UnaryOp.TrailingZeros, lanes));
        k.If(firstLane.Is(Builtin.ThreadIndex & (warpLanes - 1)), () =>
            Write(TakePlace(), step, address: 0, lanes, wrote: Constant.False)
        );
        repeats.Forget();
    }

    public void LogFence(int step) =>
        repeats.UnlessFenceRepeats(step, () => Write(TakePlace(), step, address: 0, value: 0, wrote: Constant.False));

    /// <summary>Makes the access, and logs it if it is wanted.</summary>
    /// <param name="access">Its operands are cheap to use many times, and do not read its target.</param>
    public void Log(int step, MemoryStatement access, Expr isWanted)
    {
        if (access.Access.IsAtomic && isWanted == Constant.True)
        {
            LogAtomic(step, access);
        }
        else if (access.Access.IsAtomic)
        {
            k.If(isWanted, () => LogAtomic(step, access), () => k.Add(access));
        }
        else if (access is Load load)
        {
            k.Add(load);
            k.If(isWanted & !repeats.IsRepeat(step, load.Address, load.Target), () =>
            {
                Write(TakePlace(), step, load.Address, load.Target, wrote: Constant.False);
                repeats.Note(step, load.Address, load.Target, isIdle: Constant.True);
            });
        }
        else
        {
            k.If(isWanted, () =>
            {
                Write(TakePlace(), step, access.Address, ((Store)access).Value, wrote: Constant.True);
                repeats.Forget();
            });
            k.Add(access);
        }
    }

    /// <summary>What the access leaves in memory, where it finds this there.</summary>
    private static Expr Left(MemoryStatement access, Expr found) =>
        access is Atomic update ? update.Op.Updated(found, update.Operand, update.Expected) : found;

    private static Expr IsIdle(MemoryStatement access, Expr found) =>
        access is Load ? Constant.True : RepeatedPolls.BitsOf(Left(access, found)).Is(RepeatedPolls.BitsOf(found));

    private void LogAtomic(int step, MemoryStatement access)
    {
        if (access is Store store)
        {
            var place = PerformLocked(store);
            Write(place, step, store.Address, store.Value, wrote: Constant.True);
            repeats.Forget();
            Pause(store, place, Constant.True);
            return;
        }

        var found = access.AssignedVariable()!;
        var isRepeat = k.Let("isRepeat", Constant.False);
        k.If(repeats.IsSamePlace(step, access.Address), () =>
        {
            var peek = new Access(access.Access.Space, Order.Relaxed, access.Access.Scope, Volatile: true);
            k.Add(new Load(found, access.Address, peek, access.Bytes % sizeof(int)) { Site = access.Site });
            k.Set(isRepeat, repeats.IsRepeat(step, access.Address, found) & IsIdle(access, found));
        });
        k.If(!isRepeat, () =>
        {
            // The log needs the value that a reduction finds.
            var place = PerformLocked(access with { Access = access.Access with { Reduction = false } });
            var wrote = access is Atomic { Expected: { } expected }
                ? found.Is(expected)
                : Constant.Of(access is Atomic);
            Write(place, step, access.Address, k.Hold(Left(access, found)), wrote);
            var isIdle = k.Hold(IsIdle(access, found));
            repeats.Note(step, access.Address, found, isIdle);
            Pause(access, place, !isIdle);
        });
    }

    /// <returns>Its place in the log.</returns>
    private Variable PerformLocked(MemoryStatement access)
    {
        var unit = Screening.Low(access.Address) >>> 3;
        var key = access.Access.Space == Space.Shared ? unit + (Builtin.BlockIndex << LogLayout.LockBits) : unit;
        var slot = (key * Constant.Of(Golden)) >>> (32 - LogLayout.LockBits);
        var mutex = k.Let("mutex", log.Plus(LogLayout.Locks + (slot * sizeof(int))));
        var place = new Variable(ScalarType.I32, "place");
        var tries = k.Let("tries", 0);
        k.Loop("lock", loop =>
        {
            var holder = k.Load("holder", mutex, Access.GlobalRelaxed);
            k.If(holder.Is(0), () =>
                k.Set(holder, k.Atomic(AtomicOp.CompareExchange, mutex, 1, Access.GlobalRelaxed, expected: 0))
            );

            // It is zero, but no compiler knows. One that did might move the unlock out of the loop, where lanes in lockstep never get to it.
            var isDone = k.Let("isDone", holder >>> 1);
            k.Set(tries, tries + 1);
            k.If(holder.Is(0) | (tries > lockTries), () =>
            {
                k.Fence(Order.Acquire, Scope.Device);
                k.Add(access);
                k.Set(place, TakePlace());
                k.Fence(Order.Release, Scope.Device);
                k.If(
                    holder.Is(0),
                    () => k.Set(isDone, k.Atomic(AtomicOp.Exchange, mutex, 0, Access.GlobalRelaxed)),
                    () =>
                    {
                        k.Store(log.Plus(LogLayout.Disordered), 1, Access.GlobalRelaxed);
                        k.Set(isDone, holder);
                    }
                );
            });
            k.BreakIf(isDone.IsNot(0), loop);
        });
        return place;
    }

    private Variable TakePlace()
    {
        var count = log.Plus(LogLayout.Count);
        var place = k.Atomic(AtomicOp.Add, count, 1, Access.GlobalRelaxed);
        k.If(place >= LogLayout.MostCount, () => k.Store(count, LogLayout.MostCount, Access.GlobalRelaxed));
        return place;
    }

    private void Write(Variable place, int step, Expr address, Expr value, Expr wrote) =>
        k.If(place.IsBelow(capacity), () =>
        {
            var record = k.Let("record", log.Plus(LogLayout.Records).Plus(place * LogRecord.Bytes));
            var (addressLow, addressHigh) = RepeatedPolls.HalvesOf(address);
            var (valueLow, valueHigh) = RepeatedPolls.HalvesOf(value);
            Expr[] words =
            [
                Builtin.ThreadIndex | (step << LogRecord.StepAt),
                Builtin.BlockIndex,
                addressLow,
                addressHigh | wrote.Sets(1 << LogRecord.WroteAt) | (launch << LogRecord.LaunchAt),
                valueLow,
                valueHigh,
                barriers,
                globalBarrier,
                sharedBarrier,
                barrierStep,
            ];
            foreach (var (index, word) in words.Index())
            {
                k.Store(record.Plus(index * sizeof(int)), word, Access.Global);
            }
        });

    /// <summary>
    /// A race shows only on the paths that a run takes. So a thread that has changed a signal may stand still until others have logged
    /// some steps, and they then see states that are otherwise over at once.
    /// </summary>
    private void Pause(MemoryStatement access, Variable place, Expr hasChanged)
    {
        if (access is Load || access.Access.Space != Space.Global)
        {
            return;
        }

        var draw = k.Let("draw", ((place + salt) * Constant.Of(Golden)) >>> 24);
        k.If(
            hasChanged & (place < RecordsWithPauses) & (pauses < MostPausesOfThread) & (draw < 2 * MostRecordsAwaited),
            () =>
            {
                k.Set(pauses, pauses + 1);
                var polls = k.Let("polls", 0);
                k.Loop("pause", loop =>
                {
                    var count = k.Load(
                        "count",
                        log.Plus(LogLayout.Count),
                        Access.GlobalRelaxed with
                        {
                            Volatile = true,
                        }
                    );
                    k.Set(polls, polls + 1);
                    k.BreakIf((count > place + 2 + (draw >>> 1)) | (polls >= pausePolls), loop);
                });
            }
        );
    }
}
