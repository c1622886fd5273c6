using WeakStress.Base;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Experiments.Tests.Simulating;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Verifying;

/// <summary>A random test whose threads share a block, and meet in pairs or threes at barriers at which some only arrive.</summary>
internal static class RandomMeetings
{
    private static readonly ImmutableArray<Instruction> Barriers = Runs.Parse(
            "PTX barriers\n{ x=0; }\nP0@cta 0,gpu 0 ;\nbar.cta.sync 0 ;\nbar.cta.arrive 1 ;\nexists (x=0)"
        )
        .Threads[0]
        .Code;

    public static LitmusTest Make(ulong seed)
    {
        var random = new SeededRandom(~seed);
        var test = Runs.Parse(new RandomLitmus(LitmusFamily.Mixed, seed).Write());
        var threads = test.Threads.Select(thread => thread.Code.ToList()).ToList();

        // All take their barriers in one order, so none hangs.
        foreach (var instance in Enumerable.Range(0, random.Between(1, 3)))
        {
            var absent = threads.Count > 2 ? random.Below(threads.Count + 1) : threads.Count;
            foreach (var code in threads.Where((_, thread) => thread != absent))
            {
                var first = code.FindLastIndex(instruction => instruction is ControlBarrier) + 1;
                var places = Enumerable
                    .Range(first, code.Count + 1 - first)
                    .Where(place => IsAlwaysReached(code[..place]))
                    .ToList();
                var barrier = (ControlBarrier)Barriers[random.Below(Barriers.Length)];
                code.Insert(places[random.Below(places.Count)], barrier with { Instance = $"{instance}" });
            }
        }

        return test with
        {
            Threads =
            [
                .. test.Threads.Select(
                    (thread, index) =>
                        thread with
                        {
                            Placement = thread.Placement with { Block = 0, Subgroup = index },
                            Code = [.. threads[index]],
                        }
                ),
            ],
        };
    }

    private static bool IsAlwaysReached(List<Instruction> before) =>
        before.OfType<Jump>().All(jump => before.OfType<JumpTarget>().Any(target => target.Label == jump.Label));
}
