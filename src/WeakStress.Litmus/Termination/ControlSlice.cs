using WeakStress.Litmus.Oracle;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Termination;

/// <summary>
/// The registers and locations whose values can reach a branch or a barrier. Termination depends on no others, so a loop
/// that counts its rounds still comes back to the same state.
/// </summary>
internal sealed class ControlSlice
{
    private readonly HashSet<string>[][] registers;
    private readonly HashSet<string> locations = [];

    public ControlSlice(LitmusTest test)
    {
        Test = test;
        Flows = [.. test.Threads.Select(thread => new ControlFlow(thread.Code))];
        registers =
        [
            .. test.Threads.Select(thread =>
                Enumerable.Range(0, thread.Code.Length + 1).Select(_ => new HashSet<string>()).ToArray()
            ),
        ];
        for (var grew = true; grew; )
        {
            var known = locations.Count;
            grew = false;
            for (var thread = 0; thread < Flows.Length; thread++)
            {
                for (var place = Flows[thread].Code.Length - 1; place >= 0; place--)
                {
                    grew |= Grow(thread, place);
                }
            }

            grew |= locations.Count > known;
        }
    }

    public LitmusTest Test { get; }

    public ImmutableArray<ControlFlow> Flows { get; }

    public IEnumerable<Location> Locations => Test.Locations.Where(Steers);

    public bool Steers(Location location) => locations.Contains(location.Name);

    public bool Steers(MemoryInstruction access) => Steers(Test.Resolve(access.Location));

    /// <summary>Those whose values matter just before the instruction.</summary>
    public IReadOnlySet<string> RegistersAt(int thread, int place) => registers[thread][place];

    private static string?[] ResultsOf(Instruction instruction) =>
        instruction switch
        {
            SetRegister set => [set.Register],
            Read read => [read.Register],
            ReadModifyWrite update => [update.Register, update.SuccessRegister],
            _ => [],
        };

    private bool Grow(int thread, int place)
    {
        var instruction = Flows[thread].Code[place];
        var needed = Flows[thread].After(place).SelectMany(next => registers[thread][next]).ToHashSet();
        var isResultNeeded = needed.RemoveWhere(ResultsOf(instruction).Contains) > 0;
        if (isResultNeeded && instruction is MemoryInstruction read)
        {
            locations.Add(Test.Resolve(read.Location).Name);
        }

        var needsOperands = instruction switch
        {
            Jump or ControlBarrier => true,
            MemoryInstruction access => Steers(access),
            _ => isResultNeeded,
        };
        if (needsOperands)
        {
            var leaves = ThreadFlow.OperandsOf(instruction).SelectMany(ThreadFlow.LeavesOf);
            needed.UnionWith(leaves.OfType<RegisterValue>().Select(register => register.Name));
        }

        var known = registers[thread][place].Count;
        registers[thread][place].UnionWith(needed);
        return registers[thread][place].Count > known;
    }
}
