using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Ptx.Instructions;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Translation;

/// <summary>OpenCL's printf in a running program. The format becomes one of C's, with a conversion for each lane of a vector.</summary>
internal sealed partial class Translator
{
    [GeneratedRegex(
        @"%%|%(?<layout>[-+ #0]*\d{0,4}(?:\.\d{0,4})?)(?:v(?<lanes>2|3|4|8|16))?(?<length>hh|hl|h|ll|l|z)?(?<kind>[diouxXfFeEgGaAcsp])|%"
    )]
    private static partial Regex PrintConversion();

    private Operand Print(Node call, ImmutableArray<Node?> arguments, ProgramServices services)
    {
        if (arguments[0]!.Bare is not { Class: CX_StmtClass.CX_StmtClass_StringLiteral } literal)
        {
            throw emitter.Unsupported("a printf whose format is not a literal");
        }

        var given = new Queue<Operand>(arguments.Skip(1).Select(argument => emitter.Hold(Evaluate(argument!))));
        List<Expr> words = [];
        var format = PrintConversion().Replace(Encoding.Latin1.GetString(Unescape(literal.Name)), Spread);
        ServiceCalls.Log(code, services, module.AddressOf(module.PlaceText(format, code.Site)), words);
        return Operand.Zero(call.Type);

        string Spread(Match conversion)
        {
            if (!conversion.Groups["kind"].Success || !given.TryDequeue(out var value))
            {
                return "%%";
            }

            var lanes = conversion.Groups["lanes"] is { Success: true } count
                ? int.Parse(count.Value, CultureInfo.InvariantCulture)
                : 1;
            words.AddRange(
                Enumerable.Range(0, lanes).Select(lane => PrintedWord(value[Math.Min(lane, value.Lanes.Length - 1)]))
            );

            var kind = conversion.Groups["kind"].Value;
            var length = conversion.Groups["length"].Value;
            var keepsLength = "diouxX".Contains(kind, StringComparison.Ordinal) && length != "hl";
            return string.Join(
                ',',
                Enumerable.Repeat($"%{conversion.Groups["layout"].Value}{(keepsLength ? length : "")}{kind}", lanes)
            );
        }
    }

    private Expr PrintedWord(Operand value) =>
        value.Type switch
        {
            NumberType { Kind: NumberKind.Float } => emitter.Hold(
                value
                    .Scalar.ConvertTo(ScalarType.F64, ConversionKind.Signed)
                    .ConvertTo(ScalarType.I64, ConversionKind.Bits)
            ),
            NumberType { Kind: NumberKind.Signed } => value.Scalar.ConvertTo(ScalarType.I64, ConversionKind.Signed),
            _ => value.Scalar.ConvertTo(ScalarType.I64, ConversionKind.Unsigned),
        };
}
