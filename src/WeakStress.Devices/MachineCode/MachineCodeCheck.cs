using WeakStress.Ir;

namespace WeakStress.Devices.MachineCode;

/// <param name="Faults">How the machine code differs from the test, in sentences for users.</param>
/// <param name="Window">The most instructions between two accesses that nothing orders; null where the test has no such pair.</param>
internal sealed record MachineCodeReport(ImmutableArray<string> Faults, int? Window);

/// <summary>
/// A compiler may drop, swap or separate a litmus test's accesses, and a run then says nothing of the chip.
/// This finds that they are all there, in order, with no wait that the test does not ask for, and that stress has its loads and stores.
/// </summary>
internal sealed class MachineCodeCheck
{
    private readonly NumberedKernel numbered;
    private readonly ImmutableArray<MachineInstruction> code;
    private readonly List<string> faults = [];
    private readonly List<int> windows = [];

    private MachineCodeCheck(NumberedKernel numbered, ImmutableArray<MachineInstruction> code)
    {
        this.numbered = numbered;
        this.code = code;
    }

    /// <param name="numbered">A harness's test kernel.</param>
    public static MachineCodeReport Of(NumberedKernel numbered, ImmutableArray<MachineInstruction> code)
    {
        var check = new MachineCodeCheck(numbered, code);
        foreach (var run in AccessRun.In(numbered))
        {
            check.Check(run);
        }

        check.CheckStress();
        return new MachineCodeReport([.. check.faults.Distinct()], check.windows.Max(window => (int?)window));
    }

    /// <summary>The harness marks as volatile just those of its own accesses that stress, or that poll beside stress.</summary>
    public static IEnumerable<MemoryStatement> StressIn(NumberedKernel numbered) =>
        numbered
            .Kernel.AllStatements()
            .OfType<MemoryStatement>()
            .Where(access => access.Access.Volatile && numbered.SiteOf(NumberedKernel.NumberOf(access)) is null);

    private static string KindOf(MemoryStatement access) =>
        access switch
        {
            Load => "load",
            Store => "store",
            Atomic => "read-modify-write",
            _ => throw new UnknownNodeException(access),
        };

    private static bool Performs(MachineInstruction instruction, MemoryStatement access) =>
        instruction.IsAccess
        && instruction.Statement == NumberedKernel.NumberOf(access)
        && (instruction.Kind == InstructionKind.Load) == (access is Load);

    private bool IsPresent(MemoryStatement access) => code.Any(instruction => Performs(instruction, access));

    private string Name(RunStep step) => $"the {KindOf(step.Access)} at {numbered.SiteOf(step.Number)}";

    private void CheckStress()
    {
        foreach (var kind in StressIn(numbered).GroupBy(KindOf))
        {
            if (kind.Count(access => !IsPresent(access)) is > 0 and var missing)
            {
                faults.Add($"the stress loops lack {missing} of their {kind.Count()} {kind.Key}s");
            }
        }
    }

    private void Check(AccessRun run)
    {
        var steps = run.Steps;
        var missing = steps.Where(step => !IsPresent(step.Access)).ToList();
        faults.AddRange(missing.Select(step => $"{Name(step)} is missing"));
        if (missing.Count > 0)
        {
            return;
        }

        // An unrolled loop has the run several times over, and one access may take several instructions.
        var expected = 0;
        List<int> issued = [];
        foreach (var (place, instruction) in code.Index())
        {
            var step = steps.FirstOrDefault(each => Performs(instruction, each.Access));
            if (step is null)
            {
                continue;
            }

            if (issued.Count > 0 && code[issued[^1]].Statement == step.Number)
            {
                issued.Add(place);
                continue;
            }

            if (step.Number != steps[expected].Number)
            {
                faults.Add($"{Name(step)} comes before {Name(steps[expected])}");
                return;
            }

            if (expected == 0)
            {
                issued.Clear();
            }
            else if (!step.MayWait)
            {
                CheckWindow(steps[expected - 1], step, issued, place);
            }

            issued.Add(place);
            expected = (expected + 1) % steps.Length;
        }

        if (expected > 0)
        {
            faults.Add($"{Name(steps[expected])} is missing from a copy of its loop");
        }
    }

    /// <param name="issued">The places of the run's accesses so far.</param>
    private void CheckWindow(RunStep earlier, RunStep later, List<int> issued, int place)
    {
        var window = code[(issued[^1] + 1)..(place + 1)];
        windows.Add(window.Length - 1);
        if (
            window.FirstOrDefault(each => each.Kind == InstructionKind.Fence || each.WaitsFor.Any(issued.Contains)) is
            { } wait
        )
        {
            faults.Add($"there is a wait between {Name(earlier)} and {Name(later)}: {wait.Text}");
        }
    }
}
