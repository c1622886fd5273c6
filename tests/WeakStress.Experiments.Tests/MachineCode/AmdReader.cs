using System.Text.RegularExpressions;
using WeakStress.Devices.MachineCode;
using WeakStress.Ir;

namespace WeakStress.Experiments.Tests.MachineCode;

/// <summary>Reads assembly for AMD's GPUs. Accesses complete in order, and s_waitcnt says how many may still be under way.</summary>
internal static class AmdReader
{
    /// <summary>On gfx90a, vmcnt counts stores as well as loads.</summary>
    public static ImmutableArray<MachineInstruction> FromClang(string listing) =>
        [.. Read(listing, counterOfStores: "vmcnt").Select(line => line.Instruction)];

    /// <summary>RADV prints no lines. It keeps the kernel's order, so its coherent accesses are matched with the kernel's in turn.</summary>
    public static ImmutableArray<MachineInstruction> FromRadv(string dump, NumberedKernel numbered)
    {
        var lines = Read(dump[dump.IndexOf("\ndisasm:", StringComparison.Ordinal)..], counterOfStores: "vscnt");
        var code = lines.Select(line => line.Instruction).ToArray();
        var coherent = new Queue<int>(
            Enumerable
                .Range(0, code.Length)
                .Where(place =>
                    code[place].Kind is InstructionKind.Load or InstructionKind.Store
                    && code[place].Text.Contains(" glc")
                )
                .GroupBy(place => lines[place].Block)
                .SelectMany(block => WithoutUnrolling([.. block], code))
        );
        foreach (var access in numbered.Kernel.AllStatements().OfType<MemoryStatement>())
        {
            var isCoherent = access is Load or Store && (access.Access.IsAtomic || access.Access.Volatile);
            if (
                isCoherent
                && coherent.TryPeek(out var place)
                && (code[place].Kind == InstructionKind.Load) == (access is Load)
            )
            {
                code[coherent.Dequeue()] = code[place] with { Statement = NumberedKernel.NumberOf(access) };
            }
        }

        return [.. code];
    }

    /// <summary>No stock test has this many accesses in a row, so such a block is a loop of stress, written out.</summary>
    private static IEnumerable<int> WithoutUnrolling(int[] block, MachineInstruction[] code)
    {
        bool Repeats(int period) =>
            block.Zip(block.Skip(period)).All(pair => code[pair.First].Kind == code[pair.Second].Kind);
        return block.Length < 8 ? block : block.Take(Enumerable.Range(1, block.Length).First(Repeats));
    }

    private static List<(MachineInstruction Instruction, int Block)> Read(string listing, string counterOfStores)
    {
        List<(MachineInstruction, int)> code = [];
        var pending = new Dictionary<string, List<int>>
        {
            ["vmcnt"] = [],
            ["vscnt"] = [],
            ["lgkmcnt"] = [],
        };
        int? statement = null;
        var block = 0;
        foreach (var text in listing.Split('\n').Select(line => line.Split(';')[0].Trim()))
        {
            if (Regex.Match(text, @"^\.loc\s+\d+ (\d+)") is { Success: true } location)
            {
                statement = int.Parse(location.Groups[1].Value);
            }

            block += Regex.IsMatch(text, @"^BB\d+:") ? 1 : 0;
            if (!Regex.IsMatch(text, "^(s|v|global|buffer|flat|ds)_"))
            {
                continue;
            }

            List<int> awaited = [];
            foreach (Match wait in Regex.Matches(text, @"(vmcnt|lgkmcnt)\((\d+)\)|(vscnt) null, 0x(\d+)"))
            {
                var underWay = pending[wait.Groups[1].Value + wait.Groups[3].Value];
                var completed = Math.Max(0, underWay.Count - int.Parse(wait.Groups[2].Value + wait.Groups[4].Value));
                awaited.AddRange(underWay.Take(completed));
                underWay.RemoveRange(0, completed);
            }

            var instruction = new MachineInstruction(text, KindOf(text))
            {
                Statement = statement,
                WaitsFor = [.. awaited],
            };
            if (instruction.IsAccess)
            {
                var counter = instruction.Kind == InstructionKind.Store ? counterOfStores : "vmcnt";
                pending[text.StartsWith("ds_", StringComparison.Ordinal) ? "lgkmcnt" : counter].Add(code.Count);
            }

            code.Add((instruction, block));
        }

        return code;
    }

    private static InstructionKind KindOf(string text) =>
        text switch
        {
            _ when Regex.IsMatch(text, "^((global|buffer|flat)_load|ds_read)") => InstructionKind.Load,
            _ when Regex.IsMatch(text, "^((global|buffer|flat)_store|ds_write)") => InstructionKind.Store,
            _ when Regex.IsMatch(text, "^((global|buffer|flat)_atomic|ds_(add|wrxchg|cmpst))") =>
                InstructionKind.Atomic,
            _ when Regex.IsMatch(text, @"^(buffer_(wb|gl\d_inv|inv)|s_barrier)") => InstructionKind.Fence,
            _ => InstructionKind.Other,
        };
}
