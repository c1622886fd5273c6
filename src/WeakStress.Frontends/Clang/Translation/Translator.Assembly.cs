using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Builtins;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Translation;

// asm statements, whose operands pass through registers on their way to and from inline PTX.
internal sealed partial class Translator
{
    private static unsafe string ConstraintOf(Node statement, int operand)
    {
        CXString constraint;
        CXCursor value;
        var outputs = (int)clang.Cursor_getGCCAssemblyNumOutputs(statement.Cursor);
        _ =
            operand < outputs
                ? clang.Cursor_getGCCAssemblyOutput(statement.Cursor, (uint)operand, &constraint, &value)
                : clang.Cursor_getGCCAssemblyInput(statement.Cursor, (uint)(operand - outputs), &constraint, &value);
        return constraint.Take();
    }

    private static Expr Resized(Expr value, ScalarType type, bool isSigned) =>
        value
            .ConvertTo(value.Type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32, ConversionKind.Bits)
            .ConvertTo(
                type.Bytes() == 8 ? ScalarType.I64 : ScalarType.I32,
                isSigned ? ConversionKind.Signed : ConversionKind.Unsigned
            )
            .ConvertTo(type, ConversionKind.Bits)
            .Folded();

    private void Assembly(Node node)
    {
        if (clang.Cursor_isGCCAssemblyHasGoto(node.Cursor) != 0)
        {
            throw emitter.Unsupported("asm goto");
        }

        var text = AssemblyText.Restored(clang.Cursor_getGCCAssemblyTemplate(node.Cursor).Take());
        if (unit.Language == SourceLanguage.Hip && unit.Map.IsUsers(node.StartLocation))
        {
            // No instruction that is taken has an operand in a register, so the outputs keep their values.
            WavefrontBuiltins.Assembly(emitter, text);
            return;
        }

        var (operands, outputs) = (new List<Expr>(), new List<(Place Place, Variable Register)>());
        foreach (var (index, operand) in node.Children.OfType<Node>().Index())
        {
            var constraint = ConstraintOf(node, index);
            if (constraint[0] is '=' or '+')
            {
                outputs.Add((emitter.Hold(Locate(operand)), Register(constraint)));
                operands.Add(
                    constraint[0] == '+'
                        ? Filled(outputs[^1].Register, emitter.Load(outputs[^1].Place))
                        : outputs[^1].Register
                );
            }
            else
            {
                operands.Add(
                    constraint is "n" or "i"
                        ? (Evaluated(operand) ?? Evaluate(operand)).Scalar.Folded()
                        : Filled(
                            int.TryParse(constraint, out var tied) ? outputs[tied].Register : Register(constraint),
                            Evaluate(operand)
                        )
                );
            }
        }

        InlinePtx.Lower(
            code,
            text,
            operands,
            emitter.Shape,
            unit.Map.LibraryPathOf(SourceMap.PointOf(node.Cursor.Location).File)
        );
        foreach (var (place, register) in outputs)
        {
            var bits = Resized(register, place.Type.Bytes == 8 ? ScalarType.I64 : ScalarType.I32, isSigned: false);
            emitter.Store(
                place,
                emitter.FromRaw(place.Type, emitter.Wrap(NumberType.Unsigned(place.Type.Bytes), bits))
            );
        }

        Variable Filled(Variable register, Operand value)
        {
            code.Set(register, Resized(emitter.ToRaw(value), register.Type, value.Type.IsSigned));
            return register;
        }
    }

    private Variable Register(string constraint) =>
        new(
            constraint.TrimStart('=', '+', '&') switch
            {
                "c" or "h" or "r" => ScalarType.I32,
                "l" => ScalarType.I64,
                "f" => ScalarType.F32,
                "d" => ScalarType.F64,
                _ => throw emitter.Unsupported($"the asm constraint \"{constraint}\""),
            },
            "operand"
        );
}
