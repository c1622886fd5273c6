using System.Text;
using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Maths;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Functions that a module only declares, and that the driver or libdevice would supply.</summary>
internal static class ExternalFunctions
{
    private const string LibDevice = "__nv_";
    private const int LongestText = 4096;

    /// <summary>How many instructions before a call may set up its arguments.</summary>
    private const int LookBack = 256;

    public static void Call(
        Step step,
        PtxFunction function,
        ImmutableArray<Operand> results,
        ImmutableArray<Operand> arguments
    )
    {
        var services = step.Frame.Translation.Variables.Memory.Services;
        switch (function.Name, results)
        {
            case ("vprintf", [var result]) when services is not null && arguments is [Operand.Name format, var values]:
                var address = Calls.ReadArgument(step, format, PtxType.U64);
                var count = ServiceCalls.Print(
                    step.Code,
                    services,
                    TextIn(step, format.Text),
                    address,
                    Calls.ReadArgument(step, values, PtxType.U64)
                );
                Calls.WriteResult(step, result, PtxType.U32, count);
                break;
            case ("malloc", [var result]) when services is not null && arguments is [var bytes]:
                var block = ServiceCalls.Allocate(step.Code, services, Calls.ReadArgument(step, bytes, PtxType.U64));
                Calls.WriteResult(step, result, PtxType.U64, block);
                break;
            case ("free", []) when services is not null:
                step.Code.Add(Caveat.Heap);
                break;
            case ("vprintf", _):
                step.Code.Add(Caveat.Printing);
                foreach (var result in results)
                {
                    Calls.WriteResult(step, result, PtxType.U32, 0);
                }

                break;
            case ("__assertfail", []) when arguments is [Operand.Name message, ..]:
                step.Code.Add(
                    new Fail(FaultKind.Assertion, TextIn(step, message.Text) is { Length: > 0 } text ? text : "assert")
                );
                break;
            case (_, [var result])
                when Maths(step, function, arguments) is { } value && value.Type.Bytes() == function.Results[0].Bytes:
                Calls.WriteResult(
                    step,
                    result,
                    value.Type switch
                    {
                        ScalarType.F32 => PtxType.F32,
                        ScalarType.F64 => PtxType.F64,
                        ScalarType.Bool or ScalarType.I32 or ScalarType.I64 => PtxType.S32,
                    },
                    value
                );
                break;
            default:
                throw new UnsupportedException(
                    $"a call of {MangledNames.Readable(function.Name)}, which the module does not define",
                    step.Place
                );
        }
    }

    private static Expr? Maths(Step step, PtxFunction function, ImmutableArray<Operand> arguments)
    {
        var isSingle = function.Parameters is [{ Bytes: 4 }, ..];
        if (
            !function.Name.StartsWith(LibDevice, StringComparison.Ordinal)
            || arguments.IsEmpty
            || (isSingle && !function.Name.EndsWith('f'))
        )
        {
            return null;
        }

        if (function.Name.Contains("fast_", StringComparison.Ordinal))
        {
            step.Code.Add(Caveat.FastMaths);
        }

        var name = function.Name[LibDevice.Length..^(isSingle ? 1 : 0)].Replace("fast_", "", StringComparison.Ordinal);
        name = name switch
        {
            "powi" => "pown",
            "finite" => "isfinite",
            "isnand" or "isinfd" or "isfinited" or "signbitd" => name[..^1],
            _ => name,
        };
        var values = arguments.Select(
            (argument, index) =>
                Calls.ReadArgument(
                    step,
                    argument,
                    index > 0 && name is "ldexp" or "scalbn" or "pown" ? PtxType.S32
                        : isSingle ? PtxType.F32
                        : PtxType.F64
                )
        );
        var result = MathRoutines.Apply(step.Code, name, [.. values]);
        return result?.Type == ScalarType.Bool ? result.Choose(1, 0) : result;
    }

    /// <summary>The string whose address was put in a parameter, found by following the copies back.</summary>
    private static string? TextIn(Step step, string name)
    {
        var body = step.Frame.Function.Body!.Value;
        for (var index = step.Index - 1; index >= Math.Max(step.Index - LookBack, 0); index--)
        {
            name = body[index] switch
            {
                { Opcode: "st", Operands: [Operand.Address target, Operand.Name source] } when target.Base == name =>
                    source.Text,
                { Opcode: "mov" or "cvta", Operands: [Operand.Name target, Operand.Name source] }
                    when target.Text == name => source.Text,
                _ => name,
            };
            if (body[index].Scope.Find(name) is { Space: ".global" or ".const" } text)
            {
                byte[] bytes =
                [
                    .. text
                        .Initial.Take(LongestText)
                        .Select(element => element.Value is Operand.Number number ? (byte)number.Value.Bits : default),
                ];

                // ILGPU writes its strings in UTF-16, which shows as a zero before the end.
                var first = Array.IndexOf(bytes, (byte)0);
                var decoded =
                    first >= 0 && first < bytes.Length - 1
                        ? Encoding.Unicode.GetString(bytes, 0, bytes.Length & ~1)
                        : Encoding.UTF8.GetString(bytes);
                return decoded.Split('\0')[0];
            }
        }

        return null;
    }
}
