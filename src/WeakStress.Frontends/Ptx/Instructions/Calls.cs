using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Inlines calls. An indirect one tests its pointer against each function that it could be.</summary>
internal static class Calls
{
    private const int MaxDepth = 64;

    public static void Translate(Step step)
    {
        step.Take(".uni");
        var (results, at) = step[0] is Operand.List returned ? (returned.Items, 1) : ([], 0);
        var name = (step[at] as Operand.Name ?? throw step.Malformed("needs a function")).Text;
        var arguments = step.OperandCount > at + 1 && step[at + 1] is Operand.List passed ? passed.Items : [];
        var translation = step.Frame.Translation;
        if (step.Register(name) is null)
        {
            Call(
                step,
                translation.Module.Functions.GetValueOrDefault(name)
                    ?? throw step.Malformed($"calls {name}, which is not declared"),
                results,
                arguments
            );
            return;
        }

        step.Skip(step.OperandCount - 1);
        var pointer = step.Read(at, PtxType.U64);
        step.Code.Region("call", done =>
        {
            foreach (
                var function in translation.Variables.AddressedFunctions.Where(function =>
                    Fit(step, function.Results, results) && Fit(step, function.Parameters, arguments)
                )
            )
            {
                step.Code.If(
                    pointer.Is(Constant.Of(translation.Variables.AddressOfFunction(function.Name)!.Value)),
                    () =>
                    {
                        Call(step, function, results, arguments);
                        step.Code.Break(done);
                    }
                );
            }

            step.Code.Add(new Fail(FaultKind.OutOfBounds, "a call goes through a pointer to no function of its type"));
        });
    }

    /// <summary>A scalar from a .param variable, a register or a number.</summary>
    public static Expr ReadArgument(Step step, Operand argument, PtxType type) =>
        ParameterOf(step, argument) is { } parameter
            ? ReadParameter(step.Frame, parameter, type)
            : step.Read(argument, type);

    public static void WriteResult(Step step, Operand result, PtxType type, Expr value)
    {
        if (ParameterOf(step, result) is { } parameter)
        {
            WriteParameter(step.Frame, parameter, type, value);
        }
        else
        {
            step.Write(result, type, value);
        }
    }

    private static Declaration? ParameterOf(Step step, Operand operand) =>
        operand is Operand.Name name && step.FindVariable(name.Text) is { Space: ".param" } parameter
            ? parameter
            : null;

    private static bool Fit(Step step, ImmutableArray<Declaration> declared, ImmutableArray<Operand> given) =>
        declared.Length == given.Length
        && declared
            .Zip(given)
            .All(pair =>
                pair.First.Type is not null
                && (
                    ParameterOf(step, pair.Second) is { } parameter && pair.First.Space == ".param"
                        ? pair.First.Count == 0
                            || parameter.Bytes == pair.First.Bytes
                            || Math.Max(parameter.Bytes, pair.First.Bytes) <= 4
                        : pair.First.Count == 1 && (pair.First.Type.Bytes > 0 || ParameterOf(step, pair.Second) is null)
                )
            );

    private static Expr ReadParameter(Frame frame, Declaration parameter, PtxType type)
    {
        if (parameter.Space == ".reg")
        {
            return frame.Register(parameter, parameter.Name);
        }

        var value = new Variable(type.Scalar, "argument");
        frame.Translation.Code.Add(
            new Load(value, frame.AddressOf(parameter), Access.Private, MemoryAccesses.Narrow(type))
        );
        return value;
    }

    private static void WriteParameter(Frame frame, Declaration parameter, PtxType type, Expr value) =>
        frame.Translation.Code.Add(
            parameter.Space == ".reg"
                ? new Assign(frame.Register(parameter, parameter.Name), value)
                : new Store(frame.AddressOf(parameter), value, Access.Private, MemoryAccesses.Narrow(type))
        );

    private static void Call(
        Step step,
        PtxFunction function,
        ImmutableArray<Operand> results,
        ImmutableArray<Operand> arguments
    )
    {
        if (function.IsEntry || !Fit(step, function.Results, results) || !Fit(step, function.Parameters, arguments))
        {
            throw step.Malformed($"does not fit the declaration of {function.Name}");
        }

        if (function.Body is null)
        {
            ExternalFunctions.Call(step, function, results, arguments);
            return;
        }

        if (
            step.Frame.Runs(function)
            || step.Frame.Depth == MaxDepth
            || !RuntimeHelpers.TryEnsureSufficientExecutionStack()
        )
        {
            throw new UnsupportedException(
                step.Frame.Runs(function)
                    ? $"recursion, in a call of {MangledNames.Readable(function.Name)}"
                    : $"calls that nest more than {MaxDepth} deep",
                step.Place
            );
        }

        var site = step.Code.Site;
        var callee = new Frame(step.Frame.Translation, function, step.Frame, site);
        var copiedOut = function.Results.Zip(results).Where(pair => !Share(pair.First, pair.Second)).ToList();
        foreach (
            var (parameter, argument) in function
                .Parameters.Zip(arguments)
                .Where(pair => !Share(pair.First, pair.Second))
        )
        {
            WriteParameter(callee, parameter, parameter.Type!, ReadArgument(step, argument, parameter.Type!));
        }

        step.Code.AddRange(ControlFlow.Translate(callee));
        step.Code.Site = site;
        foreach (var (declared, result) in copiedOut)
        {
            WriteResult(step, result, declared.Type!, ReadParameter(callee, declared, declared.Type!));
        }

        bool Share(Declaration declared, Operand given)
        {
            var parameter = declared.Space == ".param" ? ParameterOf(step, given) : null;
            if (parameter is not null)
            {
                callee.Bind(declared, step.Frame.StorageOf(parameter));
            }

            return parameter is not null;
        }
    }
}
