using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Instructions on .b128, whose registers are pairs of I64.</summary>
internal static class WideOperations
{
    private const int HalfBytes = sizeof(long);

    public static void Translate(Step step)
    {
        step.Take(".b128");
        Action<Step> translate = step.Opcode switch
        {
            "mov" => Move,
            "ld" => Load,
            "st" => Store,
            _ => Atomic,
        };
        translate(step);
    }

    private static void Move(Step step) => Write(step, Read(step, 1));

    private static void Load(Step step)
    {
        var from = Locate(step, 1);
        var access = MemoryAccesses.In(from, MemoryAccesses.TakeAccess(step, ".acquire", 2));
        Variable[] halves = [new(ScalarType.I64, "low"), new(ScalarType.I64, "high")];
        foreach (var (index, half) in halves.Index())
        {
            step.Code.Add(new Load(half, AddressOf(step, from, index), HalfOf(access, index)));
        }

        Write(step, halves);
    }

    private static void Store(Step step)
    {
        var to = Locate(step, 0);
        var access = MemoryAccesses.In(to, MemoryAccesses.TakeAccess(step, ".release", 2));
        foreach (var (index, half) in Read(step, 1).Index())
        {
            step.Code.Add(new Store(AddressOf(step, to, index), half, HalfOf(access, index)));
        }
    }

    private static void Atomic(Step step)
    {
        var at = Locate(step, 1);
        var order = MemoryAccesses.OrderOf(
            step.TakeOneOf(".relaxed", ".acquire", ".release", ".acq_rel") ?? ".relaxed"
        );
        var access = MemoryAccesses.In(
            at,
            new Access(Space.Global, order, Synchronisation.TakeScope(step) ?? Scope.Device)
        );
        var compares = (step.TakeOneOf(".cas", ".exch") ?? throw step.Unsupported()) == ".cas";
        var expected = compares ? Read(step, 2) : null;
        var values = Read(step, compares ? 3 : 2);
        MemoryAccesses.TakeCacheHints(step, compares ? 4 : 3);

        var op = compares ? AtomicOp.CompareExchange : AtomicOp.Exchange;
        Write(
            step,
            [
                .. values.Select(
                    (value, index) =>
                        step.Code.Atomic(op, AddressOf(step, at, index), value, HalfOf(access, index), expected?[index])
                ),
            ]
        );
    }

    private static Location Locate(Step step, int operand)
    {
        var space = Addresses.TakeSpace(step);
        return space == ".param" ? throw step.Unsupported() : Addresses.Locate(step, operand, space);
    }

    private static Expr AddressOf(Step step, Location at, int half) =>
        at.Plus(half * HalfBytes).Address(step.Frame.Translation);

    private static Access HalfOf(Access access, int half) =>
        access.IsAtomic ? access with { Vector = VectorPart.Half(half * HalfBytes) } : access;

    private static Variable[] Register(Step step, int operand) =>
        step[operand] is Operand.Name name
        && step.Instruction.Scope.Find(name.Text) is { Space: ".reg", Type: null } register
            ? step.Frame.Halves(register, name.Text)
            : throw step.Malformed("needs a .b128 register");

    private static PtxType PartOf(Step step, Operand.List parts) =>
        parts.Items.Length switch
        {
            2 => PtxType.U64,
            4 => PtxType.U32,
            var count => throw step.Malformed($"cannot have {count} parts"),
        };

    private static Expr[] Read(Step step, int operand)
    {
        if (step[operand] is not Operand.List parts)
        {
            return [.. Register(step, operand)];
        }

        var part = PartOf(step, parts);
        return
        [
            .. parts
                .Items.Chunk(parts.Items.Length / 2)
                .Select(half => Conversions.Pack(step, half, part, ScalarType.I64)),
        ];
    }

    private static void Write(Step step, Expr[] halves)
    {
        if (step[0] is Operand.Name { Text: "_" })
        {
            return;
        }

        if (step[0] is not Operand.List parts)
        {
            foreach (var (register, half) in Register(step, 0).Zip(halves))
            {
                step.Code.Set(register, half);
            }

            return;
        }

        var part = PartOf(step, parts);
        var perHalf = parts.Items.Length / 2;
        foreach (var (index, target) in parts.Items.Index())
        {
            step.Write(target, part, Conversions.Unpack(halves[index / perHalf], part, index % perHalf));
        }
    }
}
