using WeakStress.Base;
using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>One inlined run of a function: its values, its phis and its result.</summary>
/// <param name="caller">Null for the entry point.</param>
internal sealed class Call(Translation here, Instructions instructions, SpirvFunction function, Call? caller)
{
    private readonly Dictionary<uint, Value> phis = [];
    private readonly Site? site = caller is null ? null : here.Code.Site;
    private readonly Label end = new("function");
    private Value? result;

    public SpirvFunction Function { get; } = function;

    /// <summary>How many constructs and calls lie around the code being written.</summary>
    public int Depth { get; set; } = caller?.Depth + 1 ?? 0;

    private Call? Caller { get; } = caller;

    public Value Inline(IReadOnlyList<Value> arguments)
    {
        here.Require(Function.Blocks.Count > 0, "the function has no body");
        here.Require(
            arguments.Count == Function.Parameters.Count,
            $"the function takes {Function.Parameters.Count} arguments"
        );
        var (locals, at, outerSite) = (here.Locals, here.At, here.Code.Site);
        here.Locals = [];
        foreach (var (parameter, argument) in Function.Parameters.Zip(arguments))
        {
            MoveTo(parameter);
            here.Define(
                here.Checked(here.ResultType, argument) with
                {
                    Qualifiers = argument.Qualifiers | here.Module.Annotations.QualifiersOf(parameter[1]),
                }
            );
        }

        MoveTo(Function.Header);
        result = here.Registers(here.ResultType, "result");
        here.Code.Add(new Region(end, here.Code.Capture(new ControlFlow(here, this).Write)));
        (here.Locals, here.At, here.Code.Site) = (locals, at, outerSite);
        return result;
    }

    public void MoveTo(Instruction at)
    {
        (here.At, here.Code.Site) = (at, at.Site with { Caller = site });
        here.Spend(1);
    }

    public void WriteBody(SpirvBlock block)
    {
        foreach (var phi in block.Phis)
        {
            MoveTo(phi);
            here.Define(phis.GetValueOrDefault(phi[1]) ?? throw phi.Damaged("nothing branches to its block"));
        }

        foreach (var at in block.Body)
        {
            MoveTo(at);
            if (at.Op == Op.FunctionCall)
            {
                here.Define(
                    here.Checked(
                        here.ResultType,
                        Callee().Inline([.. Enumerable.Range(3, at.Count - 3).Select(here.Operand)])
                    )
                );
            }
            else
            {
                instructions.Translate();
            }
        }

        MoveTo(block.End);
    }

    /// <summary>Gives a block's phis their values for one edge. All are read before any is written, since one may name another.</summary>
    public void SetPhis(SpirvBlock from, SpirvBlock to)
    {
        var copies = new List<(Value Target, Value Source)>();
        foreach (var phi in to.Phis)
        {
            here.At = phi;
            here.Spend(phi.Count / 16);
            var operand = 2;
            while (phi[operand + 1] != from.Id)
            {
                operand += 2;
            }

            var source = here.Checked(here.ResultType, here.Operand(operand));
            var target = phis.GetValueOrDefault(phi[1])
                ?? (phis[phi[1]] = here.Registers(here.ResultType, "phi") with { Qualifiers = source.Qualifiers });
            copies.Add(
                (
                    here.Checked(here.ResultType, target),
                    source with
                    {
                        Parts = [.. source.Parts.Select(part => part is Variable ? here.Code.Let("next", part) : part)],
                    }
                )
            );
        }

        copies.ForEach(copy => Assign(copy.Target, copy.Source));
        here.At = from.End;
    }

    public void Return()
    {
        if (here.At.Op == Op.ReturnValue)
        {
            var value = here.Checked(result!.Type, here.Operand(0));
            Assign(result = result with { Qualifiers = value.Qualifiers }, value);
        }

        here.Code.Add(Caller is null ? new Return() : new Break(end));
    }

    private void Assign(Value target, Value source)
    {
        foreach (var (variable, part) in target.Parts.Zip(source.Parts))
        {
            here.Code.Set((Variable)variable, part);
        }
    }

    private Call Callee()
    {
        var callee = here.Module.Functions.GetValueOrDefault(here.At[2])
            ?? throw here.At.Damaged($"the module is cut off or damaged: it has no function %{here.At[2]}");
        for (var call = this; call is not null; call = call.Caller)
        {
            here.Require(call.Function != callee, "a shader's function may not call itself");
        }

        return new Call(here, instructions, callee, this);
    }
}
