using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Builtins;

/// <summary>What mma.h is built on. A fragment is passed as a pointer to its registers, and then a number for its type.</summary>
internal static class FragmentBuiltins
{
    public static Operand? Lower(BuiltinCall call) =>
        call.Name switch
        {
            "__ws_fragment_load" => BuiltinCall.Does(() => Load(call)),
            "__ws_fragment_store" => BuiltinCall.Does(() => Store(call)),
            "__ws_fragment_multiply" => BuiltinCall.Does(() => Multiply(call)),
            _ => null,
        };

    private static void Load(BuiltinCall call) =>
        InMemory(call, place => Write(call, FragmentAt(call, 0).Load(call.Code, place)));

    private static void Store(BuiltinCall call) =>
        InMemory(call, place => FragmentAt(call, 0).Store(call.Code, place, Read(call, 0).Registers));

    private static void Multiply(BuiltinCall call)
    {
        var (result, a, b, c) = (FragmentAt(call, 0), Read(call, 2), Read(call, 4), Read(call, 6));
        if (
            !new[] { result, c.Fragment }.All(sum =>
                MatrixElements.CanMultiply(a.Fragment.Element, b.Fragment.Element, sum.Element)
            )
        )
        {
            throw call.Emitter.Unsupported("mma_sync on fragments of these types");
        }

        call.Select<bool>(call[8].Scalar, [false, true], saturates =>
            Write(call, result.Multiply(call.Code, a, b, c, saturates))
        );
    }

    private static void InMemory(BuiltinCall call, Action<MatrixPlace> move)
    {
        var start = call.Code.Hold(call[2].Scalar);
        var stride = call.Code.Hold(call[3].Scalar);
        call.Select<bool>(call[4].Scalar.Folded(), [true, false], isRowMajor =>
            move(
                FragmentAt(call, 0).CanLie(isRowMajor)
                    ? new MatrixPlace(start.Plus, Access.Global, isRowMajor, stride)
                    : throw call.Emitter.Unsupported("a fragment of 4-bit integers with this layout")
            )
        );
    }

    private static Fragment FragmentAt(BuiltinCall call, int argument)
    {
        var fields = BitConverter.GetBytes(((Constant)call[argument + 1].Scalar.Folded()).Bits);
        var fragment = new Fragment((FragmentUse)fields[0], fields[1], fields[2], fields[3], (MatrixElement)fields[4]);
        return fragment.Exists
            ? fragment
            : throw call.Emitter.Unsupported(
                $"a fragment of {fragment.Element.Name()[1..]} with the shape {fragment.M}x{fragment.N}x{fragment.K}"
            );
    }

    private static (Fragment Fragment, Expr[] Registers) Read(BuiltinCall call, int argument)
    {
        var fragment = FragmentAt(call, argument);
        var type = fragment.Element.Register();
        var registers = new Expr[fragment.Registers];
        for (var index = 0; index < registers.Length; index++)
        {
            registers[index] = call.Code.Load(
                "fragment",
                call[argument].Scalar.Plus(index * type.Bytes()),
                Access.Global,
                type
            );
        }

        return (fragment, registers);
    }

    private static void Write(BuiltinCall call, List<Variable> registers)
    {
        foreach (var (index, register) in registers.Index())
        {
            call.Code.Store(call[0].Scalar.Plus(index * register.Type.Bytes()), register, Access.Global);
        }
    }
}
