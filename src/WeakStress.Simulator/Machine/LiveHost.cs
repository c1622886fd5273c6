using System.Runtime.InteropServices;
using WeakStress.Devices;
using WeakStress.Ir;
using WeakStress.Simulator.Findings;
using WeakStress.Simulator.Kernels;
using WeakStress.Simulator.Models;
using WeakStress.Simulator.Models.Memory;
using WeakStress.Simulator.Models.Ordering;

namespace WeakStress.Simulator.Machine;

/// <summary>
/// Launches that talk to their program through shared pages while both run. The host's own accesses are not seen, so no race with
/// one can be reported. In its place the device is as weak as the model allows, and the program has to notice: a signal may reach the
/// host before earlier stores that were not released at system scope, and a load may miss what the host wrote unless it was acquired.
/// </summary>
internal sealed unsafe class LiveHost : HostLink
{
    private const int MostStaleReads = 64;

    /// <summary>After so many waits it looks at every page, and not only at the words that loops are known to wait on.</summary>
    private const int WaitsBeforeFullLook = 16;

    private readonly LaunchRun launch;
    private readonly SimulatedMachine machine;
    private readonly IHost host;
    private readonly HeldWrites held;
    private readonly HashSet<(long Address, int Bytes)> awaited = [];

    /// <summary>Only some runs are weak, so that others get further.</summary>
    private readonly bool isWeak;

    /// <summary>All that threads have released at system scope. The host may pass it on to any that acquires from the host.</summary>
    private View released;
    private AccessPoint? lastWait;
    private int staleReads;
    private bool hasHeard;
    private bool hasNews;
    private bool owesMoment;

    public LiveHost(LaunchRun launch, SimulatedMachine machine, IHost host)
    {
        this.launch = launch;
        this.machine = machine;
        this.host = host;
        held = new HeldWrites(Show);
        isWeak = launch.Chooser.Pick(2) == 0 && launch.Model.IsWeak;
        machine.Journal.FetchesEarly = isWeak;
    }

    public override bool Pins(in Request request) =>
        request.Point is { Space: Space.Global, Kind: not AccessKind.Load } && host.Shares(request.Address);

    public override void Before(in Request request)
    {
        var point = request.Point;
        if (point is { Releases: true, Scope: Scope.System })
        {
            Release(request.Thread);
        }

        if (!host.Shares(request.Address))
        {
            return;
        }

        machine.Global.Touch(request.Address);
        if (point.Kind != AccessKind.Store && point.Use == ValueUse.Waits)
        {
            awaited.Add((request.Address, point.Bytes));
            lastWait = point;
        }

        if (point.Kind == AccessKind.Store)
        {
            held.Add(request);
        }
        else if (point.Kind == AccessKind.Update)
        {
            Update(request);
        }
        else if (!StaysStale(request))
        {
            Hear(request.Address, point.Bytes);
        }
    }

    public override void After(SimulatedThread thread, in Request request)
    {
        if (request.Point is { Acquires: true, Scope: Scope.System })
        {
            Acquire(thread);
        }
    }

    public override void Fence(SimulatedThread thread, Fence fence)
    {
        if (fence.Scope == Scope.System && fence.Order.Acquires())
        {
            Acquire(thread);
        }

        if (fence.Scope == Scope.System && fence.Order.Releases())
        {
            Release(thread);
        }
    }

    public override void GridEnded(SimulatedGrid grid)
    {
        ShowAll();
        HearAll();
        if (launch.Fault is null)
        {
            host.LaunchEnded(grid.Index);
        }
    }

    public override void Tick(long polls)
    {
        ShowAll();
        Yield(isStuck: false);
        HearAwaited();
    }

    public override bool TryAwait()
    {
        ShowAll();
        for (var waits = 0; !HearAwaited() && (waits < WaitsBeforeFullLook || !HearAll()); waits++)
        {
            switch (Yield(isStuck: true))
            {
                case HostNews.MemoryChanged:
                    return true;
                case HostNews.NoneToCome:
                    return HearAll();
                case HostNews.None:
                    break;
            }
        }

        return true;
    }

    private HostNews Yield(bool isStuck)
    {
        var news = host.Yield(isStuck, launch.HasWritten);
        launch.HasWritten = false;
        if (news == HostNews.MemoryChanged)
        {
            machine.Global.NoteOutsideWrites();
            NoteNews();
        }

        return news;
    }

    private void Release(Agent thread)
    {
        held.Release();
        released = released.Join(launch.Order.Snapshot(thread));
    }

    private void Acquire(SimulatedThread thread)
    {
        if (isWeak && (hasNews || machine.Journal.HasFetched))
        {
            hasNews = false;
            machine.Journal.HasFetched = false;
            HearAll();
        }

        if (hasHeard)
        {
            launch.Order.Follow(thread, released);
        }
    }

    // It is made on the host's own word first, which keeps it atomic with the host's updates.
    private void Update(in Request request)
    {
        var bytes = request.Point.Bytes;
        if (held.Has(request.Address, bytes))
        {
            held.ShowAll();
        }

        while (true)
        {
            Hear(request.Address, bytes);
            var seen = machine.Global.Peek(request.Address, bytes);
            if (request.Written(seen) is not { } value || value == seen)
            {
                return;
            }

            if (!TryOvertake(new HeldWrite(request, value)))
            {
                held.ShowAll();
            }

            if (host.TryReplace(request.Address, bytes, seen, value))
            {
                BytesOf(ref value, bytes).CopyTo(machine.Journal.Known(request.Address, bytes));
                return;
            }
        }
    }

    private bool StaysStale(in Request load)
    {
        var point = load.Point;
        var mayBeStale =
            isWeak
            && staleReads < MostStaleReads
            && point is { IsUsers: true, Acquires: false, Use: not ValueUse.Waits };
        if (!mayBeStale || !HasChanged(load.Address, point.Bytes) || !Reorders(load))
        {
            return false;
        }

        staleReads++;
        foreach (var analysis in launch.Analyses)
        {
            analysis.MissesHost(load, machine.Global.Peek(load.Address, point.Bytes), lastWait);
        }

        return true;
    }

    private bool TryOvertake(HeldWrite signal)
    {
        if (!isWeak || held.OvertakenBy(signal) is not { } late || !Reorders(late.Request))
        {
            return false;
        }

        held.ShowAhead(signal);
        owesMoment = true;
        foreach (var analysis in launch.Analyses)
        {
            analysis.ReachesHostLate(late.Request, signal.Request);
        }

        return true;
    }

    private bool Reorders(in Request request) =>
        launch.Chooser.ChooseReordering(new AccessChoice(request.Thread.Id, 0, request.Point), [default]) is not null;

    private void ShowAll()
    {
        if (held.LastSignal() is { } signal && host.MayAct)
        {
            TryOvertake(signal);
        }

        if (owesMoment)
        {
            owesMoment = false;
            host.Linger();
        }

        held.ShowAll();
    }

    private void Show(HeldWrite write)
    {
        var value = write.Value;
        var bytes = BytesOf(ref value, write.Point.Bytes);
        bytes.CopyTo(machine.Journal.Known(write.Address, bytes.Length));
        host.Write(write.Address, bytes);
    }

    private bool HearAwaited() =>
        awaited.Aggregate(false, (hasChanged, word) => Hear(word.Address, word.Bytes) || hasChanged);

    private bool HearAll()
    {
        var hasChanged = false;
        foreach (var page in machine.Journal.SharedPages)
        {
            hasChanged |= HasChanged(page, Claims.PageBytes) && Hear(page, Claims.PageBytes);
        }

        return hasChanged;
    }

    /// <summary>Takes what the host has written to the words that hold these bytes.</summary>
    private bool Hear(long address, int bytes)
    {
        var hasChanged = false;
        for (var word = address & -sizeof(uint); word < address + bytes; word += sizeof(ulong))
        {
            hasChanged |= HearUnit(word, (int)Math.Clamp(address + bytes - word, sizeof(uint), sizeof(ulong)));
        }

        return hasChanged;
    }

    private bool HearUnit(long address, int bytes)
    {
        var value = 0UL;
        var theirs = BytesOf(ref value, bytes);
        host.Read(address, theirs);
        var known = machine.Journal.Known(address, bytes);
        if (theirs.SequenceEqual(known))
        {
            return false;
        }

        if (held.Has(address, bytes))
        {
            held.ShowAll();
            host.Read(address, theirs);
        }

        theirs.CopyTo(known);
        machine.Global.WriteFromOutside(address, bytes, value);
        NoteNews();
        return true;
    }

    private bool HasChanged(long address, int bytes)
    {
        Span<byte> theirs = stackalloc byte[bytes];
        host.Read(address, theirs);
        return !theirs.SequenceEqual(machine.Journal.Known(address, bytes));
    }

    // What the host has said may hold the address of memory that it has only just allocated.
    private void NoteNews()
    {
        hasHeard = true;
        hasNews = true;
        machine.Memory.List(host.Allocations);
        Array.ForEach(launch.Grids, grid => grid.Context->Allocations = machine.Memory.Allocations);
    }

    private static Span<byte> BytesOf(ref ulong value, int bytes) =>
        MemoryMarshal.AsBytes(new Span<ulong>(ref value))[..bytes];
}
