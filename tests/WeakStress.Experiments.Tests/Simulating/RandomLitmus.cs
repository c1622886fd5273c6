using WeakStress.Base;

namespace WeakStress.Experiments.Tests.Simulating;

/// <summary>PTX tests of no particular shape, whose outcome is every location and nearly every register.</summary>
internal sealed class RandomLitmus(ulong seed)
{
    private static readonly string[] Locations = ["x", "y"];

    private readonly SeededRandom random = new(seed);
    private readonly List<string> shown = [.. Locations];

    /// <summary>Counters are added to without a look at the result, and read by adding 0.</summary>
    private readonly bool hasCounters = seed % 3 == 2;
    private int values;

    public string Write()
    {
        var blocks = Enumerable.Range(0, random.Between(2, 3)).Select(_ => random.Below(3)).ToList();
        var meeting = random.Below(5) == 0 ? blocks[0] : -1;
        var plainShare = random.Below(3);
        var columns = blocks
            .Select(
                (block, thread) =>
                    Column(thread, random.Between(2, blocks.Count == 2 ? 4 : 3), plainShare, block == meeting)
                        .Prepend($"P{thread}@cta {block},gpu 0")
                        .ToList()
            )
            .ToList();
        var rows = Enumerable
            .Range(0, columns.Max(column => column.Count))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;");
        return $"PTX random-{seed}\n{{ x=0; y=0; }}\n{string.Join('\n', rows)}\nexists ({string.Join(" /\\ ", shown.Select(name => $"{name} == 0"))})\n";
    }

    private string Pick(params string[] choices) => choices[random.Below(choices.Length)];

    private List<string> Column(int thread, int accesses, int plainShare, bool meets)
    {
        List<string> code = [];
        List<string> registers = [];
        var barrierAt = meets ? random.Below(accesses) : -1;
        for (var index = 0; index < accesses; index++)
        {
            code.AddRange(
                index == barrierAt ? ["bar.cta.sync 0"]
                : index > 0 && random.Below(3) == 0 ? [$"fence.{Pick("sc", "acq_rel")}.{Scope()}"]
                : []
            );
            var skips = registers.Count > 0 && random.Below(3) == 0;
            code.AddRange(skips ? [$"beq {Pick([.. registers])}, 0, LC{thread}{index}"] : []);
            var (location, plain) = (Pick(Locations), random.Below(4) < plainShare);
            var value = registers.Count > 0 && random.Below(6) == 0 ? Pick([.. registers]) : $"{++values}";
            code.Add(
                random.Below(hasCounters ? 24 : 8) switch
                {
                    < 3 =>
                        $"ld.{(plain ? "weak" : $"{Pick("relaxed", "acquire")}.{Scope()}")} {Register()}, {location}",
                    < 6 => $"st.{(plain ? "weak" : $"{Pick("relaxed", "release")}.{Scope()}")} {location}, {value}",
                    6 => $"atom.{Order()}.{Scope()}.{Pick("add", "exch")} {Register()}, {location}, {value}",
                    7 => $"atom.{Order()}.{Scope()}.cas {Register()}, {location}, {random.Below(2)}, {value}",
                    < 16 => $"atom.{Pick("relaxed", Order())}.{Scope()}.add r9, {location}, {value}",
                    _ => $"atom.{Pick("relaxed", Order())}.{Scope()}.add {Register()}, {location}, 0",
                }
            );
            code.AddRange(skips ? [$"LC{thread}{index}:"] : []);
        }

        return code;

        string Scope() => Pick("cta", "gpu", "gpu", "gpu", "sys");

        string Order() => Pick("relaxed", "relaxed", "acquire", "release", "acq_rel");

        string Register()
        {
            registers.Add($"r{registers.Count}");
            shown.Add($"P{thread}:{registers[^1]}");
            return registers[^1];
        }
    }
}
