using WeakStress.Ir;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>Writes one thread of the C11 and OpenCL dialects. Forward branches become ifs, and other jumps gotos.</summary>
internal sealed class CThreadWriter(LitmusTest test, Spelling names, int thread)
{
    private readonly ImmutableArray<Instruction> code = test.Threads[thread].Code;
    private readonly CSyntax syntax = new(test.Dialect, name => names.Register(thread, name));
    private readonly List<string> body = [];
    private readonly List<string> declaredFirst = [];
    private readonly HashSet<string> known = [];
    private int depth = 1;

    public IEnumerable<string> Lines()
    {
        WriteRange(0, code.Length);
        var placement = test.Threads[thread].Placement;
        var place = test.Dialect == Dialect.OpenCL ? $"@wg {placement.Block}, dev {placement.Device}" : "";
        return
        [
            "",
            $"P{thread}{place} ({string.Join(", ", Parameters())}) {{",
            .. declaredFirst.Select(name => $"  int {name};"),
            .. body,
            "}",
        ];
    }

    // Only a parameter can give a location its space and type, so P0 takes those that no thread uses.
    private IEnumerable<string> Parameters() =>
        test
            .Locations.Where(location =>
                Uses(test.Threads[thread], location)
                || (thread == 0 && !test.Threads.Any(other => Uses(other, location)))
            )
            .Select(location =>
                (
                    test.Dialect != Dialect.OpenCL || location.IsGeneric ? ""
                    : location.Space == Space.Shared ? "local "
                    : "global "
                ) + $"{(location.DeclaredAtomic ? "atomic_int" : "int")}* {Spelling.Split(location.Name).Variable}"
            )
            .Distinct();

    private static bool Uses(LitmusThread user, Location location) =>
        user.Code.OfType<MemoryInstruction>().Any(access => access.Location == location.Name);

    private void WriteRange(int start, int end)
    {
        for (var at = start; at < end; at++)
        {
            if (code[at] is Jump { Condition: { } condition } jump && SoleTarget(jump, at, end) is { } target)
            {
                Declare(Spelling.RegistersOf(condition));
                Emit($"if ({syntax.Value(Operands.IsZero(condition))}) {{");
                var afterElse = code[target - 1] is Jump { Condition: null } skip
                    ? SoleTarget(skip, target, end)
                    : null;
                WriteBlock(at + 1, afterElse is null ? target : target - 1);
                if (afterElse is not null)
                {
                    Emit("} else {");
                    WriteBlock(target + 1, afterElse.Value);
                }

                Emit("}");
                at = afterElse ?? target;
            }
            else
            {
                WriteStatement(code[at]);
            }
        }
    }

    private void WriteBlock(int start, int end)
    {
        depth++;
        WriteRange(start, end);
        depth--;
    }

    /// <summary>Where the jump goes, if that is in this range and nothing else goes there.</summary>
    private int? SoleTarget(Jump jump, int start, int end) =>
        code.OfType<Jump>().Count(other => other.Label == jump.Label) > 1
            ? null
            : Enumerable
                .Range(start, end - start)
                .Cast<int?>()
                .FirstOrDefault(at => code[at!.Value] is JumpTarget target && target.Label == jump.Label);

    private void WriteStatement(Instruction instruction)
    {
        var registers = Spelling.RegistersOf(instruction).ToArray();
        Declare(
            instruction is SetRegister or Read or ReadModifyWrite { Expected: null } ? registers.SkipLast(1) : registers
        );
        Emit(
            instruction switch
            {
                SetRegister set => Assignment(set.Register, syntax.Value(set.Value)),
                Read read => Assignment(read.Register, syntax.Load(read)),
                Write write => $"{syntax.Store(write)};",
                ReadModifyWrite { Expected: { } expected } update => CompareExchange(update, expected),
                ReadModifyWrite update => Assignment(update.Register, syntax.Update(update)),
                MemoryFence fence => $"{syntax.Fence(fence.Semantics)};",
                ControlBarrier barrier => $"B{names.BarrierNumber(barrier)}: {syntax.Barrier(barrier)};",
                JumpTarget target => $"{names.Label(thread, target.Label)}: ;",
                Jump jump =>
                    $"{(jump.Condition is null ? "" : $"if ({syntax.Value(jump.Condition)}) ")}goto {names.Label(thread, jump.Label)};",
                _ => throw new InvalidOperationException($"Unknown instruction {instruction.GetType().Name}."),
            }
        );
    }

    // Whether or not the exchange succeeds, C leaves the old value where the expected one was.
    private string CompareExchange(ReadModifyWrite update, Operand expected)
    {
        var old = names.Unused(thread).First();
        var success = update.SuccessRegister is null ? "" : $"{names.Register(thread, update.SuccessRegister)} = ";
        return $"{{ int {old} = {syntax.Value(expected)}; {success}{syntax.CompareExchange(update, old)}; {names.Register(thread, update.Register)} = {old}; }}";
    }

    private string Assignment(string register, string value)
    {
        var type = depth == 1 && known.Add(register) ? "int " : "";
        Declare([register]);
        return $"{type}{names.Register(thread, register)} = {value};";
    }

    private void Declare(IEnumerable<string> registers) =>
        declaredFirst.AddRange(registers.Where(known.Add).Select(name => names.Register(thread, name)));

    private void Emit(string line) => body.Add(new string(' ', 2 * depth) + line);
}
