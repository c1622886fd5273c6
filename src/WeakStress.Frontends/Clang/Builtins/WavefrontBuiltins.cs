using System.Text.RegularExpressions;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Collectives;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>The operations of AMD's chips from which HIP's prelude builds the rest, and the little of their assembly that is taken.</summary>
internal static partial class WavefrontBuiltins
{
    public static Operand? Lower(BuiltinCall call)
    {
        var lanes = Reconvergence.LanesOf(call.Emitter.WarpLanes);
        return call.Name switch
        {
            "__ws_wave_ballot" => call.Gives(Ballot(call, lanes)),
            "__ws_wave_read" => call.Gives(
                new WarpCollectives(call.Code, lanes).Shuffle(call[0].Scalar, call[1].Scalar)
            ),
            "__ws_wave_barrier" => BuiltinCall.Does(() => call.Code.Add(new WarpStatement(WarpOp.Sync, lanes))),
            "__ws_wave_group_barrier" => BuiltinCall.Does(() => GroupBarrier(call.Emitter)),
            "__ws_wave_wait" => OrderingBuiltins.WithSpaces(call, spaces => Wait(call.Emitter, spaces)),
            _ => null,
        };
    }

    /// <exception cref="Base.UnsupportedException">It has an instruction that does more than wait.</exception>
    public static void Assembly(Emitter emitter, string text)
    {
        var lines = Comment().Replace(text, "").Split('\n', StringSplitOptions.TrimEntries);
        foreach (var line in lines.Where(line => line.Length > 0))
        {
            var words = line.Split([' ', '\t', '&', ','], StringSplitOptions.RemoveEmptyEntries);
            switch (words)
            {
                case ["s_sleep" or "s_wakeup" or "s_nop" or "s_setprio", ..]:
                    break;
                case ["s_barrier"]:
                    GroupBarrier(emitter);
                    break;
                case ["s_waitcnt", .. var counts]:
                    // From gfx10 on, whose wavefronts are narrow, vmcnt does not count stores.
                    var countsStores = emitter.WarpLanes == Kernel.WideWarpSize;
                    var shared = counts.Contains("lgkmcnt(0)") || counts is ["0"];
                    var global = countsStores && (counts.Contains("vmcnt(0)") || counts is ["0"]);
                    Wait(emitter, (shared ? Spaces.Shared : Spaces.None) | (global ? Spaces.Global : Spaces.None));
                    break;
                default:
                    throw emitter.Unsupported($"the instruction {words.FirstOrDefault(line)} in HIP's inline assembly");
            }
        }
    }

    private static Variable Ballot(BuiltinCall call, Variable lanes)
    {
        var votes = new Variable(lanes.Type, "votes");
        call.Code.Add(new WarpStatement(WarpOp.Ballot, lanes, votes, call[0].IsTrue()));
        return votes;
    }

    private static void Wait(Emitter emitter, Spaces spaces)
    {
        emitter.Code.Add(Caveat.CounterWait);
        emitter.Awaited |= spaces;
        if (spaces != Spaces.None)
        {
            emitter.Code.Fence(Order.AcqRel, Scope.Block, spaces);
        }
    }

    /// <summary>It orders nothing itself. Code that waits for its counters first needs no acquire after it, as a workgroup shares its caches.</summary>
    private static void GroupBarrier(Emitter emitter)
    {
        emitter.Code.Barrier(Spaces.None);
        if (emitter.Awaited != Spaces.None)
        {
            emitter.Code.Fence(Order.Acquire, Scope.Block, emitter.Awaited);
            emitter.Awaited = Spaces.None;
        }
    }

    [GeneratedRegex(@"(;|//).*")]
    private static partial Regex Comment();
}
