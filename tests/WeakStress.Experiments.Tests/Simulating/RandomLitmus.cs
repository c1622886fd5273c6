using WeakStress.Base;

namespace WeakStress.Experiments.Tests.Simulating;

public enum LitmusFamily
{
    /// <summary>Plain and atomic accesses, and a few fences.</summary>
    Mixed,

    /// <summary>Mostly read-modify-writes, half of them with a result that nobody looks at.</summary>
    Atomics,

    /// <summary>Two threads of a block meet once or twice, and a third is elsewhere.</summary>
    Barriers,

    /// <summary>A fence of any order and scope between any two accesses.</summary>
    Fences,

    /// <summary>One thread updates a word and signals. The other waits, and uses the word, all by atomics.</summary>
    Handover,
}

/// <summary>PTX tests whose outcome is every location and nearly every register.</summary>
internal sealed class RandomLitmus(LitmusFamily family, ulong seed)
{
    private static readonly string[] Locations = ["x", "y"];

    private readonly SeededRandom random = new(seed + ((ulong)family << 32));
    private readonly List<string> shown = [.. Locations];
    private readonly List<string> registers = [];
    private int thread;
    private int values;

    public string Write()
    {
        List<int> blocks = family switch
        {
            LitmusFamily.Barriers => [0, 0, 1],
            LitmusFamily.Handover => [0, random.Below(4) == 0 ? 0 : 1],
            _ => [.. Enumerable.Range(0, random.Between(2, 3)).Select(_ => random.Below(3))],
        };
        var barriers = family == LitmusFamily.Barriers ? random.Between(1, 2) : 0;
        var plainShare = family is LitmusFamily.Atomics or LitmusFamily.Handover ? 0 : random.Below(3);
        List<List<string>> columns = [];
        for (thread = 0; thread < blocks.Count; thread++)
        {
            registers.Clear();
            var accesses = random.Between(2, blocks.Count == 2 ? 4 : 3);
            var code =
                family == LitmusFamily.Handover
                    ? Handover()
                    : Column(accesses, plainShare, blocks[thread] == 0 ? barriers : 0);
            columns.Add([$"P{thread}@cta {blocks[thread]},gpu 0", .. code]);
        }

        var rows = Enumerable
            .Range(0, columns.Max(column => column.Count))
            .Select(row => string.Join(" | ", columns.Select(column => column.ElementAtOrDefault(row))) + " ;");
        var condition = string.Join(" /\\ ", shown.Select(name => $"{name} == 0"));
        return $"PTX {family}-{seed}\n{{ x=0; y=0; }}\n{string.Join('\n', rows)}\nexists ({condition})\n";
    }

    private List<string> Column(int accesses, int plainShare, int barriers)
    {
        List<string> code = [];
        var barriersAt = Enumerable.Range(0, barriers).Select(_ => random.Below(accesses)).ToList();
        for (var index = 0; index < accesses; index++)
        {
            code.AddRange(barriersAt.Where(place => place == index).Select(_ => "bar.cta.sync 0"));
            if (index > 0 && (family == LitmusFamily.Fences || random.Below(3) == 0))
            {
                code.Add(Fence());
            }

            var skips = registers.Count > 0 && random.Below(3) == 0;
            code.AddRange(skips ? [$"beq {Pick([.. registers])}, 0, LC{thread}{index}"] : []);
            code.Add(Access(Pick(Locations), isPlain: random.Below(4) < plainShare));
            code.AddRange(skips ? [$"LC{thread}{index}:"] : []);
        }

        return code;
    }

    private List<string> Handover()
    {
        List<string> fence = random.Below(3) == 0 ? [] : [Fence()];
        if (thread == 0)
        {
            var signal = Pick($"st.{Pick("relaxed", "release")}.gpu y, 1", $"atom.{Order()}.gpu.add r9, y, 1");
            return [Update("x", Value(), "r9", "gpu"), .. fence, signal];
        }

        var flag = Register();
        var wait = Pick(
            $"ld.{Pick("relaxed", "relaxed", "acquire")}.gpu {flag}, y",
            $"atom.{Order()}.gpu.add {flag}, y, 0"
        );
        var use =
            random.Below(4) == 0 ? $"st.relaxed.gpu x, {++values}" : Update("x", $"{++values}", Register(), "gpu");
        return [wait, $"beq {flag}, 0, LC", .. fence, use, "LC:"];
    }

    private string Access(string location, bool isPlain)
    {
        var value = Value();
        return random.Below(family == LitmusFamily.Atomics ? 16 : 8) switch
        {
            < 3 => $"ld.{(isPlain ? "weak" : $"{Pick("relaxed", "acquire")}.{Scope()}")} {Register()}, {location}",
            < 6 => $"st.{(isPlain ? "weak" : $"{Pick("relaxed", "release")}.{Scope()}")} {location}, {value}",
            _ => Update(location, value, random.Below(2) == 0 ? "r9" : Register(), Scope()),
        };
    }

    private string Update(string location, string value, string register, string scope) =>
        random.Below(6) switch
        {
            0 => $"atom.{Order()}.{scope}.cas {register}, {location}, {random.Below(2)}, {value}",
            1 => $"atom.{Order()}.{scope}.add {register}, {location}, {(register == "r9" ? value : "0")}",
            _ => $"atom.{Order()}.{scope}.{Pick("add", "add", "exch", "max")} {register}, {location}, {value}",
        };

    private string Value() => registers.Count > 0 && random.Below(6) == 0 ? Pick([.. registers]) : $"{++values}";

    private string Fence() => $"fence.{Pick("sc", "acq_rel", "acquire", "release")}.{Scope()}";

    private string Scope() => Pick("cta", "gpu", "gpu", "gpu", "sys");

    private string Order() => Pick("relaxed", "relaxed", "relaxed", "relaxed", "acquire", "release", "acq_rel");

    private string Register()
    {
        registers.Add($"r{registers.Count}");
        shown.Add($"P{thread}:{registers[^1]}");
        return registers[^1];
    }

    private string Pick(params string[] choices) => choices[random.Below(choices.Length)];
}
