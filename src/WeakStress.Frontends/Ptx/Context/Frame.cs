using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Ptx.Context;

/// <summary>One inlined call of a function, with its registers.</summary>
/// <param name="callSite">Where the caller called it.</param>
internal sealed class Frame(Translation translation, PtxFunction function, Frame? caller = null, Site? callSite = null)
{
    private readonly Dictionary<(Declaration, string), Variable> registers = [];
    private readonly Dictionary<Declaration, Expr> passed = [];
    private (SourceLine? Line, Site? Site) latest;

    public Translation Translation { get; } = translation;

    public PtxFunction Function { get; } = function;

    /// <summary>The function that all calls lead from.</summary>
    public PtxFunction Outermost { get; } = caller?.Outermost ?? function;

    public int Depth { get; } = caller is null ? 0 : caller.Depth + 1;

    /// <summary>Null unless the function may call itself.</summary>
    public StackFrame? Stack { get; init; }

    public Site SiteOf(Instruction instruction)
    {
        if (instruction.Line is not { Line: > 0 } || !ReferenceEquals(instruction.Line, latest.Line))
        {
            latest = (instruction.Line, Translation.Sites.Of(instruction, callSite));
        }

        return latest.Site!;
    }

    /// <param name="name">One of a range such as "%r&lt;8&gt;", or a vector's component.</param>
    public Variable Register(Declaration declaration, string name) =>
        Register(declaration, name, declaration.Type!.Scalar);

    /// <summary>The low and high halves of a 128-bit register.</summary>
    public Variable[] Halves(Declaration declaration, string name) =>
        [Register(declaration, $"{name}.low", ScalarType.I64), Register(declaration, $"{name}.high", ScalarType.I64)];

    private Variable Register(Declaration declaration, string name, ScalarType type)
    {
        if (!registers.TryGetValue((declaration, name), out var register))
        {
            register = new Variable(type, name.TrimStart('%'));
            registers[(declaration, name)] = register;
        }

        Stack?.Mention(register);
        return register;
    }

    public void Bind(Declaration register, Variable variable) => registers[(register, register.Name)] = variable;

    /// <summary>Makes a parameter another name for the caller's variable.</summary>
    public void Pass(Declaration parameter, Expr pointer) => passed[parameter] = pointer;

    /// <summary>An I64: the offset in the variable's space, or a generic pointer for a parameter.</summary>
    public Expr AddressOf(Declaration variable) =>
        variable.Space switch
        {
            ".global" or ".const" => Constant.Of(Translation.Variables.AddressOf(variable)),
            ".param" => passed.GetValueOrDefault(variable) ?? PointerToOwn(variable),
            ".shared" => GenericPointers.ToOffset(Space.Shared, Translation.StorageOf(variable).Address),
            _ => GenericPointers.ToOffset(Space.Private, PointerToOwn(variable)),
        };

    private Expr PointerToOwn(Declaration variable) =>
        Stack?.PointerTo(variable) ?? Translation.StorageOf(variable).Address;
}
