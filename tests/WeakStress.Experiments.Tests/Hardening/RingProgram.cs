using WeakStress.Base;

namespace WeakStress.Experiments.Tests.Hardening;

/// <summary>
/// A random ring of threads, each of which shares one location with the next, and the outcome that closes the ring.
/// It is written once as a PTX kernel and once as a litmus test, with no code of the hardener's.
/// </summary>
internal sealed class RingProgram
{
    public const int BlockSize = 4;

    /// <summary>A word for each location, and then two for each thread's reads.</summary>
    public const int Words = 12;
    private const int FirstResult = 4;

    private readonly List<int> blocks = [];
    private readonly List<Step> steps = [];

    /// <summary>The locations whose last write is part of the outcome. It stores 2.</summary>
    private readonly List<int> overwritten = [];
    private readonly Dictionary<int, Step> stepAtLine = [];

    public RingProgram(SeededRandom random)
    {
        var count = Pick(random, 2, 2, 2, 3, 3, 4);
        for (var thread = 0; thread < count; thread++)
        {
            blocks.Add(thread > 0 && random.Below(4) == 0 ? blocks[^1] : blocks.Distinct().Count());
        }

        // In a chain each thread waits for the one before it, so the last location can hold plain data.
        var isChain = random.Below(2) == 0;
        HasPlainData = isChain && random.Below(2) == 0;
        var edges = blocks.Select((_, location) => EdgeAt(location, isChain, random)).ToList();
        for (var thread = 0; thread < count; thread++)
        {
            steps.Add(edges[(thread + count - 1) % count].Target);
            if (random.Below(3) == 0)
            {
                var fence = $"fence.{Pick(random, "sc", "acq_rel")}.{Pick(random, "cta", "gpu", "gpu", "sys")}";
                steps.Add(new Step(thread, fence));
            }

            steps.Add(edges[thread].Source);
        }

        Kernel = WriteKernel();
    }

    private enum Edge
    {
        ReadsFrom,
        FromRead,
        Coherence,
    }

    private enum Wait
    {
        None,
        Branch,
        Spin,
    }

    public bool HasPlainData { get; }

    public int Blocks => blocks[^1] + 1;

    public string Kernel { get; }

    public bool IsOutcome(ReadOnlySpan<int> words)
    {
        var copy = words.ToArray();
        return overwritten.TrueForAll(location => copy[location] == 2)
            && steps.TrueForAll(step => step.Sees is null || copy[ResultOf(step)] == step.Sees + 1);
    }

    /// <param name="edit">Given a line of the kernel and its instruction, the instructions to put there.</param>
    public string Litmus(Func<int, string, IEnumerable<string>> edit)
    {
        var columns = blocks.Select((block, thread) => new List<string> { $"P{thread}@cta {block},gpu 0" }).ToList();
        foreach (var (line, step) in stepAtLine)
        {
            var column = columns[step.Thread];
            column.AddRange(step.Wait == Wait.Spin ? ["AGAIN:"] : []);
            column.AddRange(edit(line, step.Spell($"r{step.Slot}", $"x{step.Location}", type: "")));
            column.AddRange(
                step.Wait == Wait.None ? [] : [$"bne r{step.Slot}, 1, {(step.Wait == Wait.Spin ? "AGAIN" : "END")}"]
            );
        }

        columns.ForEach(column => column.Add("END:"));
        var rows = Enumerable
            .Range(0, columns.Max(column => column.Count))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;");
        var outcome = steps
            .Where(step => step.Sees is not null)
            .Select(step => $"P{step.Thread}:r{step.Slot} == {step.Sees}")
            .Concat(overwritten.Select(location => $"x{location} == 2"));
        var initial = string.Concat(blocks.Select((_, location) => $"x{location}=0; "));
        return $"PTX ring\n{{ {initial}}}\n{string.Join('\n', rows)}\nexists ({string.Join(" /\\ ", outcome)})\n";
    }

    private static T Pick<T>(SeededRandom random, params T[] choices) => choices[random.Below(choices.Length)];

    private static int ResultOf(Step step) => FirstResult + (2 * step.Thread) + step.Slot;

    private (Step Source, Step Target) EdgeAt(int location, bool isChain, SeededRandom random)
    {
        var next = (location + 1) % blocks.Count;
        var isSignal = isChain && next > 0;
        var edge = isSignal
            ? Edge.ReadsFrom
            : Pick(random, Edge.ReadsFrom, Edge.FromRead, Edge.FromRead, Edge.Coherence);
        var isPlain = HasPlainData && next == 0;
        var scope = Pick(random, "gpu", "gpu", "sys", blocks[location] == blocks[next] ? "cta" : "gpu");
        var source = edge == Edge.FromRead ? Reading(location, 0) : Writing(location, 1);
        var target = edge == Edge.ReadsFrom ? Reading(next, 1) : Writing(next, edge == Edge.Coherence ? 2 : 1);
        if (edge == Edge.Coherence)
        {
            overwritten.Add(location);
        }

        var wait = isSignal ? Pick(random, Wait.Branch, Wait.Spin) : Wait.None;

        // A thread that does not always signal must not be spun on.
        if (wait == Wait.Spin && location > 0)
        {
            wait = Wait.Branch;
        }

        return (source with { Slot = 1 }, target with { Wait = wait });

        Step Reading(int thread, int sees) =>
            Access(thread, "ld", Pick(random, "add", "or"), operand: 0, "acquire") with
            {
                Sees = sees,
            };

        Step Writing(int thread, int value) =>
            Access(thread, "st", edge == Edge.Coherence ? "exch" : Pick(random, "exch", "add"), value, "release");

        Step Access(int thread, string plain, string update, int operand, string ordered)
        {
            var strength = $"{(random.Below(8) == 0 ? ordered : "relaxed")}.{scope}";
            var atomic = Pick(random, $"{plain}.{strength}", $"atom.{strength}.{update}");
            return new Step(thread, isPlain ? $"{plain}.weak" : atomic) { Location = location, Operand = operand };
        }
    }

    private string WriteKernel()
    {
        List<string> lines =
        [
            ".version 7.5",
            ".target sm_70",
            ".address_size 64",
            ".visible .entry k(.param .u64 words) {",
            ".reg .b32 %r<4>; .reg .b64 %rd<2>; .reg .pred %p<1>;",
            "ld.param.u64 %rd0, [words]; cvta.to.global.u64 %rd1, %rd0;",
            $"mov.u32 %r2, %ctaid.x; mov.u32 %r3, %tid.x; mad.lo.u32 %r2, %r2, {BlockSize}, %r3;",
        ];
        foreach (var (thread, block) in blocks.Index())
        {
            var id = (block * BlockSize) + thread - blocks.IndexOf(block);
            lines.Add($"setp.ne.u32 %p0, %r2, {id}; @%p0 bra END{thread};");
            var own = steps.FindAll(step => step.Thread == thread);
            foreach (var step in own)
            {
                lines.AddRange(step.Wait == Wait.Spin ? [$"AGAIN{thread}:"] : []);
                lines.Add(step.Spell($"%r{step.Slot}", $"[%rd1+{4 * step.Location}]", ".global.b32") + ";");
                stepAtLine[lines.Count] = step;
                var label = step.Wait == Wait.Spin ? "AGAIN" : "END";
                lines.AddRange(
                    step.Wait == Wait.None ? [] : [$"setp.ne.u32 %p0, %r{step.Slot}, 1; @%p0 bra {label}{thread};"]
                );
            }

            // One more than what was read, so that 0 says that the thread never got there.
            lines.AddRange(
                own.Where(step => step.Sees is not null)
                    .Select(step => $"add.u32 %r3, %r{step.Slot}, 1; st.global.b32 [%rd1+{4 * ResultOf(step)}], %r3;")
            );
            lines.Add($"END{thread}:");
        }

        return string.Join('\n', [.. lines, "ret;", "}", ""]);
    }

    /// <summary>An access or a fence.</summary>
    private sealed record Step(int Thread, string Mnemonic)
    {
        public int Location { get; init; }

        public int Operand { get; init; }

        /// <summary>Its register: 0 for a thread's first access, and 1 for its second.</summary>
        public int Slot { get; init; }

        /// <summary>What it reads in the outcome.</summary>
        public int? Sees { get; init; }

        public Wait Wait { get; init; }

        public string Spell(string register, string address, string type)
        {
            var typed =
                Mnemonic + (Mnemonic.EndsWith("add", StringComparison.Ordinal) ? type.Replace("b32", "u32") : type);
            return Mnemonic.Split('.')[0] switch
            {
                "ld" => $"{typed} {register}, {address}",
                "st" => $"{typed} {address}, {Operand}",
                "atom" => $"{typed} {register}, {address}, {Operand}",
                _ => Mnemonic,
            };
        }
    }
}
