using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>
/// When a thread may leave a barrier. It waits for its quorum, or else for each thread of its block that can still come.
/// Only PTX lets a thread that went round the barrier count as having come; elsewhere that is undefined, and may hang.
/// </summary>
internal sealed class BarrierRules(ControlSlice slice)
{
    private readonly LitmusTest test = slice.Test;
    private readonly bool spansBlocks = slice.Test.Threads.Any(thread =>
        thread.Code.Any(step => step is ControlBarrier { SpansBlocks: true })
    );
    private readonly List<string> instances =
    [
        .. slice
            .Test.Threads.SelectMany(thread => thread.Code)
            .OfType<ControlBarrier>()
            .Select(barrier => barrier.Instance)
            .Distinct(),
    ];

    public BarrierSeat SeatAt(ControlBarrier barrier, int id, int thread) =>
        new(instances.IndexOf(barrier.Instance), id, thread);

    public static void Arrive(MachineState state, BarrierSeat seat) =>
        state.Arrivals = state.Arrivals.SetItem(seat, ArrivalsAt(state, seat) + 1);

    public bool MayLeave(MachineState state, ControlBarrier barrier, BarrierSeat seat, int? quorum)
    {
        var round = ArrivalsAt(state, seat);
        var seats = Enumerable
            .Range(0, test.Threads.Length)
            .Where(other => Meet(barrier, seat.Thread, other))
            .Select(other => seat with { Thread = other })
            .ToLookup(other => ArrivalsAt(state, other) >= round);
        return quorum is null ? !seats[false].Any(absent => IsAwaited(state, absent)) : seats[true].Count() >= quorum;
    }

    /// <summary>Forgets the rounds that are over for everyone, so that a barrier in a loop leads back to the same state.</summary>
    public void ForgetPastRounds(MachineState state)
    {
        foreach (
            var barrier in state.Arrivals.Keys.GroupBy(seat => (seat.Instance, seat.Id, WidestGroupOf(seat.Thread)))
        )
        {
            var first = barrier.First();
            var past = Enumerable
                .Range(0, test.Threads.Length)
                .Where(thread => WidestGroupOf(thread) == WidestGroupOf(first.Thread))
                .Select(thread => first with { Thread = thread })
                .Where(seat => CanCome(seat, from: state.Next(seat.Thread)))
                .Select(seat => Math.Max(0, ArrivalsAt(state, seat) - (state.IsWaiting(seat.Thread) ? 1 : 0)))
                .DefaultIfEmpty(int.MaxValue)
                .Min();
            foreach (var seat in barrier)
            {
                var left = ArrivalsAt(state, seat) - past;
                state.Arrivals = left > 0 ? state.Arrivals.SetItem(seat, left) : state.Arrivals.Remove(seat);
            }
        }
    }

    private static int ArrivalsAt(MachineState state, BarrierSeat seat) => state.Arrivals.GetValueOrDefault(seat);

    private static int? FixedIdOf(ControlBarrier barrier) => barrier.Id is null ? 0 : (barrier.Id as Literal)?.Value;

    private (int, int, int)? WidestGroupOf(int thread) => spansBlocks ? null : BlockOf(thread);

    private (int, int, int) BlockOf(int thread)
    {
        var placement = test.Threads[thread].Placement;
        return (placement.Device, placement.QueueFamily, placement.Block);
    }

    private bool Meet(ControlBarrier barrier, int one, int other)
    {
        if (barrier.SpansBlocks)
        {
            return true;
        }

        return test.Dialect == Dialect.Vulkan && barrier.Semantics.Scope == Scope.Subgroup
            ? test.Threads[one].Placement == test.Threads[other].Placement
            : BlockOf(one) == BlockOf(other);
    }

    private bool IsAwaited(MachineState state, BarrierSeat seat)
    {
        var hasItInCode = test.Threads[seat.Thread]
            .Code.OfType<ControlBarrier>()
            .Any(barrier => barrier.Instance == instances[seat.Instance] && FixedIdOf(barrier) == seat.Id);
        var next = state.Next(seat.Thread) + (state.IsWaiting(seat.Thread) ? 1 : 0);
        return (hasItInCode && test.Dialect != Dialect.Ptx) || CanCome(seat, from: next);
    }

    private bool CanCome(BarrierSeat seat, int from) =>
        slice
            .Flows[seat.Thread]
            .From(from)
            .OfType<ControlBarrier>()
            .Any(barrier => barrier.Instance == instances[seat.Instance] && (FixedIdOf(barrier) ?? seat.Id) == seat.Id);
}
