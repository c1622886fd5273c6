using WeakStress.Base;
using WeakStress.Experiments.Tests.Running;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Experiments.Tests.Verifying;

public enum ProtocolFamily
{
    /// <summary>Each thread reads a word and later writes the next one's, with fences and branches that may forbid the cycle.</summary>
    LoadBuffering,

    /// <summary>Threads spin on loads and on compare-exchanges.</summary>
    Spinning,

    /// <summary>Three threads have the same code, and only memory is looked at.</summary>
    Twins,

    /// <summary>Additions whose results are dropped, among other accesses.</summary>
    Counting,
}

/// <summary>PTX tests that aim at the search's reductions. All their accesses are atomic at device scope.</summary>
internal sealed class RandomProtocol(ProtocolFamily family, ulong seed)
{
    private static readonly string[] Locations = ["x", "y", "z"];

    private readonly SeededRandom random = new(seed + ((ulong)family << 40));
    private readonly List<string> shown = [.. Locations];
    private readonly List<string> registers = [];
    private int thread;
    private int labels;

    public LitmusTest Make()
    {
        var threads = family == ProtocolFamily.Twins ? 1 : random.Between(2, 3);
        List<List<string>> columns = [];
        for (thread = 0; thread < threads; thread++)
        {
            registers.Clear();
            columns.Add([$"P{thread}@cta {thread},gpu 0", .. Column(threads), $"LC{thread}99:"]);
        }

        var rows = Enumerable
            .Range(0, columns.Max(column => column.Count))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;");
        var condition = string.Join(" /\\ ", (threads == 1 ? [.. Locations] : shown).Select(name => $"{name} == 0"));
        var test = Runs.Parse(
            $"PTX {family}-{seed}\n{{ x=0; y=0; z=0; }}\n{string.Join('\n', rows)}\nexists ({condition})\n"
        );
        var first = test.Threads[0];
        return threads > 1
            ? test
            : test with
            {
                Threads =
                [
                    .. Enumerable
                        .Range(0, 3)
                        .Select(block => first with { Placement = first.Placement with { Block = block } }),
                ],
            };
    }

    private List<string> Column(int threads)
    {
        List<string> code = [];
        var count = threads == 2 ? random.Between(3, 4) : random.Between(2, 3);
        var first = family == ProtocolFamily.LoadBuffering ? random.Below(count - 1) : count;
        for (var index = 0; index < count; index++)
        {
            if (index > 0 && random.Below(3) == 0)
            {
                code.Add($"fence.{Pick("sc", "acq_rel", "acquire", "acquire", "release")}.gpu");
            }

            if (registers.Count > 0 && random.Below(4) == 0)
            {
                code.Add($"{Pick("beq", "bne")} {Pick([.. registers])}, {random.Below(2)}, LC{thread}99");
            }

            if (index == first)
            {
                code.Add(random.Below(2) == 0 ? Load(Locations[thread]) : Update(Locations[thread]));
            }
            else if (index == count - 1 && first < count)
            {
                var next = Locations[(thread + 1) % threads];
                code.Add(random.Below(3) == 0 ? Update(next) : Store(next));
            }
            else
            {
                code.AddRange(Access(Locations[random.Below(family == ProtocolFamily.LoadBuffering ? 3 : 2)]));
            }
        }

        return code;
    }

    private string[] Access(string location) =>
        (family, random.Below(8)) switch
        {
            (ProtocolFamily.Spinning, < 3) or (ProtocolFamily.Twins, 0) => Spin(location),
            (ProtocolFamily.Counting, < 2) => [$"red.{Pick("relaxed", "release")}.gpu.add {location}, 1"],
            (ProtocolFamily.Counting, < 4) => [$"atom.relaxed.gpu.add r9, {location}, 1"],
            _ =>
            [
                random.Below(3) switch
                {
                    0 => Load(location),
                    1 => Store(location),
                    _ => Update(location),
                },
            ],
        };

    private string[] Spin(string location)
    {
        var label = $"LC{thread}{labels++}";
        var isLock = random.Below(2) == 0;
        var read = isLock
            ? $"atom.{Pick("relaxed", "acquire")}.gpu.cas {Register()}, {location}, 0, 1"
            : Load(location);
        return [$"{label}:", read, $"{(isLock ? "bne" : Pick("beq", "bne"))} {registers[^1]}, 0, {label}"];
    }

    private string Load(string location) => $"ld.{Pick("relaxed", "relaxed", "acquire")}.gpu {Register()}, {location}";

    private string Store(string location) => $"st.{Pick("relaxed", "relaxed", "release")}.gpu {location}, {Value()}";

    private string Update(string location)
    {
        var value = Value();
        var order = Pick("relaxed", "relaxed", "acquire", "release", "acq_rel");
        var op = Pick("add", "add", "exch", "cas");
        return $"atom.{order}.gpu.{op} {Register()}, {location}, {(op == "cas" ? $"{random.Below(2)}, " : "")}{value}";
    }

    private string Value() => registers.Count > 0 && random.Below(5) == 0 ? Pick([.. registers]) : $"{random.Below(4)}";

    private string Register()
    {
        registers.Add($"r{registers.Count}");
        shown.Add($"P{thread}:{registers[^1]}");
        return registers[^1];
    }

    private string Pick(params string[] choices) => choices[random.Below(choices.Length)];
}
