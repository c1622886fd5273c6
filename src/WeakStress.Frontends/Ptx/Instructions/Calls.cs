using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Inlines calls, but for those of <see cref="Recursion"/>. An indirect one tests its pointer against each function that it could be.</summary>
internal static class Calls
{
    private const int MaxDepth = 64;

    public static void Translate(Step step)
    {
        step.Take(".uni");
        var (results, name, arguments) = PartsOf(step) ?? throw step.Malformed("needs a function");
        if (PointerOf(step) is not { } pointer)
        {
            var lists = step.Instruction.Operands.Count(operand => operand is Operand.List);
            step.Skip(Math.Min(lists, 2));
            var function = Candidates(step).FirstOrDefault()
                ?? throw step.Malformed($"calls {name}, which is not declared");
            Call(step, function, results, arguments);
            return;
        }

        step.Skip(step.OperandCount - 1);
        step.Code.Region("call", done =>
        {
            // Recursion has already tested for those of the caller's own cycle.
            foreach (
                var function in Candidates(step)
                    .Where(function => step.Frame.Stack?.Cycle.Contains(function.Name) != true)
            )
            {
                step.Code.If(PointsTo(step, pointer, function), () =>
                {
                    Call(step, function, results, arguments);
                    step.Code.Break(done);
                });
            }

            step.Code.Add(new Fail(FaultKind.OutOfBounds, "a call goes through a pointer to no function of its type"));
        });
    }

    /// <summary>The functions that a call may reach. None where it is malformed.</summary>
    public static IEnumerable<PtxFunction> Candidates(Step step)
    {
        var translation = step.Frame.Translation;
        if (PartsOf(step) is not var (results, name, arguments))
        {
            return [];
        }

        if (step.Register(name) is null)
        {
            return translation.Module.Functions.TryGetValue(name, out var named) ? [named] : [];
        }

        return translation.Variables.AddressedFunctions.Where(function =>
            Fit(step, function.Results, results) && Fit(step, function.Parameters, arguments)
        );
    }

    /// <summary>Null for a direct call.</summary>
    public static Expr? PointerOf(Step step) =>
        PartsOf(step) is var (_, name, _) && step.Register(name) is not null
            ? step.Read(new Operand.Name(name), PtxType.U64)
            : null;

    public static Expr PointsTo(Step step, Expr pointer, PtxFunction function) =>
        pointer.Is(Constant.Of(step.Frame.Translation.Variables.AddressOfFunction(function.Name)!.Value));

    /// <summary>Generic pointers to a call's results and then its arguments. Null unless all are .param variables on both sides.</summary>
    public static List<Expr>? AddressesPassed(Step step, PtxFunction function)
    {
        var (results, _, arguments) = PartsOf(step)!.Value;
        RequireFit(step, function, results, arguments);
        var given = results.Concat(arguments).Select(operand => ParameterOf(step, operand)).ToList();
        return given.Concat(function.Results).Concat(function.Parameters).All(each => each?.Space == ".param")
            ? given.ConvertAll(parameter => step.Frame.AddressOf(parameter!))
            : null;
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

    private static (ImmutableArray<Operand> Results, string Name, ImmutableArray<Operand> Arguments)? PartsOf(
        Step step
    ) =>
        step.Instruction.Operands switch
        {
            [Operand.List results, Operand.Name name, Operand.List arguments, ..] => (
                results.Items,
                name.Text,
                arguments.Items
            ),
            [Operand.List results, Operand.Name name, ..] => (results.Items, name.Text, []),
            [Operand.Name name, Operand.List arguments, ..] => ([], name.Text, arguments.Items),
            [Operand.Name name, ..] => ([], name.Text, []),
            _ => null,
        };

    private static void RequireFit(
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
        RequireFit(step, function, results, arguments);
        if (function.Body is null)
        {
            ExternalFunctions.Call(step, function, results, arguments);
            return;
        }

        if (step.Frame.Depth == MaxDepth || !RuntimeHelpers.TryEnsureSufficientExecutionStack())
        {
            throw new UnsupportedException($"calls that nest more than {MaxDepth} deep", step.Place);
        }

        if (CallGraph.CycleOf(step.Frame.Translation, function) is { Count: > 0 } cycle)
        {
            Recursion.Call(step, function, cycle);
            return;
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
                callee.Pass(declared, step.Frame.AddressOf(parameter));
            }

            return parameter is not null;
        }
    }
}
