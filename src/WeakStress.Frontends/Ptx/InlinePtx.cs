using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Instructions;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx;

/// <summary>The asm statements of CUDA C++ and OpenCL C.</summary>
internal static partial class InlinePtx
{
    /// <summary>One statement may take the carry that the one before it left.</summary>
    private static readonly ConditionalWeakTable<KernelBuilder, ThreadContext> Threads = [];

    /// <summary>Adds the statements to the builder, all at its present site.</summary>
    /// <param name="text">As the source has it, with %0 for an operand and %% for a percent sign.</param>
    /// <param name="operands">In the statement's order. Each is a variable, which the text may write, or a constant.</param>
    /// <param name="header">The library's file that holds the statement, where the site is the user's call.</param>
    /// <exception cref="InputException">The text is not PTX.</exception>
    /// <exception cref="UnsupportedException">It has an instruction with no translation.</exception>
    public static void Lower(
        KernelBuilder code,
        string text,
        IReadOnlyList<Expr> operands,
        LaunchShape shape,
        string? header = null
    )
    {
        var site = code.Site;
        var origin = site ?? new Site("asm", 0);
        try
        {
            var registers = operands
                .Select((operand, index) => new Declaration($"%{index}", ".reg", TypeOf(operand), 0))
                .ToImmutableArray();
            var module = PtxParser.ParseFragment(
                new SourceText(origin.File, Placeholders().Replace(text, match => Spell(match, operands))),
                registers
            );
            var sites = new SourceSites(module, origin) { Header = header };
            var translation = new Translation(module, new ModuleVariables(module, sites), sites, code, shape)
            {
                Thread = Threads.GetOrCreateValue(code),
            };
            var frame = new Frame(translation, module.Functions[""]);
            foreach (var (register, operand) in registers.Zip(operands))
            {
                frame.Bind(register, operand as Variable ?? code.Let("operand", operand));
            }

            code.AddRange(ControlFlow.Translate(frame));
            if (translation.Variables.Memory.Variables is [var variable, ..])
            {
                throw new UnsupportedException($"the variable {variable.Name}, declared in inline PTX", origin);
            }
        }
        catch (InputException error)
        {
            throw new InputException(origin, $"in inline PTX: {error.Cause}");
        }
        finally
        {
            code.Site = site;
        }
    }

    private static PtxType TypeOf(Expr operand) =>
        operand.Type switch
        {
            ScalarType.Bool => PtxType.Predicate,
            ScalarType.I32 => PtxType.U32,
            ScalarType.I64 => PtxType.U64,
            ScalarType.F32 => PtxType.F32,
            ScalarType.F64 => PtxType.F64,
        };

    /// <summary>A constant is written out, since it may stand where no register can.</summary>
    private static string Spell(Match placeholder, IReadOnlyList<Expr> operands) =>
        placeholder.Value switch
        {
            "%%" => "%",
            "%=" => "0",
            _ => operands.ElementAtOrDefault(int.Parse(placeholder.ValueSpan[1..], CultureInfo.InvariantCulture))
                is Constant constant
            && constant.Type.IsInteger()
                ? constant.Signed.ToString(CultureInfo.InvariantCulture)
                : placeholder.Value,
        };

    [GeneratedRegex("%(%|=|[0-9]{1,4})")]
    private static partial Regex Placeholders();
}
