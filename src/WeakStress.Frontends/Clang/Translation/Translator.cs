using System.Runtime.CompilerServices;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Clang.Translation;

/// <summary>
/// Walks a kernel and all that it calls, inlining each call. Every variable is first an object in private memory;
/// <see cref="KernelFinisher"/> then turns those that need no address into variables. Each part of this class takes one kind of syntax.
/// </summary>
internal sealed partial class Translator
{
    /// <summary>Inlining can grow without bound, so it is cut off well before memory runs out.</summary>
    private const int MaxNodes = 4_000_000;

    private readonly ParsedUnit unit;
    private readonly ModuleVariables module;
    private readonly Emitter emitter;
    private readonly KernelBuilder code;
    private readonly SortedSet<string> notes = new(StringComparer.Ordinal);
    private readonly List<RestrictedPointer> restricted = [];

    /// <summary>A library's lines are skipped on the way to the user's, but a library's own kernel has no others.</summary>
    private readonly bool isLibraryKernel;
    private Frame frame;
    private int nodesLowered;

    private Translator(
        ParsedUnit unit,
        ModuleVariables module,
        LaunchShape shape,
        Node? kernel,
        int warpLanes = Kernel.WarpSize
    )
    {
        (this.unit, this.module) = (unit, module);
        emitter = new Emitter(unit.Language, shape) { WarpLanes = warpLanes };
        code = emitter.Code;
        frame = new Frame(kernel, null, null);
        isLibraryKernel = kernel is not null && !unit.Map.IsUsers(kernel.Cursor.Location);
    }

    public static LoweredKernel LowerKernel(
        Node kernel,
        KernelSignature signature,
        LaunchShape shape,
        ModuleVariables module,
        int warpLanes
    )
    {
        var translator = new Translator(kernel.Unit, module, shape, kernel, warpLanes);
        var parameters = new List<(Variable, ParameterBinding)>();
        translator.code.Site = signature.Site;
        var body = translator.code.Capture(() =>
        {
            foreach (var (index, parameter) in kernel.Parameters.Index())
            {
                translator.Sited(parameter, () => translator.Receive(parameter, index, parameters));
            }

            foreach (var (dimension, offset) in translator.emitter.GlobalOffsets.Index())
            {
                parameters.Add(
                    (offset, new ParameterBinding(signature.Parameters.Length, dimension * sizeof(long), sizeof(long)))
                );
            }

            translator.Execute(kernel.Body ?? throw kernel.Unit.Errors.Nearest(kernel, signature.Site));
        });
        var lowered = KernelFinisher.Finish(
            new KernelDraft(signature, shape, [.. parameters], body, translator.SharedVariables())
            {
                Restricted = [.. translator.restricted],
                WavefrontLanes = kernel.Unit.Language == SourceLanguage.Hip ? warpLanes : null,
            }
        );
        return lowered with { Notes = [.. lowered.Notes, .. translator.notes] };
    }

    /// <summary>The statements that give a module's variable its first value.</summary>
    public static ImmutableArray<Statement> LowerInitialiser(Node initialiser, Place variable, ModuleVariables module)
    {
        var translator = new Translator(initialiser.Unit, module, new LaunchShape(new Dim3(1)), null);
        var body = translator.code.Capture(() => translator.Initialise(variable, initialiser));
        return Caveat.Collect(KernelFinisher.Simplify(body)).Body;
    }

    /// <summary>Gives a parameter of the kernel its value, from one of the kernel language's parameters for each scalar in it.</summary>
    private void Receive(Node parameter, int index, List<(Variable, ParameterBinding)> parameters)
    {
        if (parameter.Type is ForeignType)
        {
            throw emitter.Unsupported($"a parameter of type {parameter.Type.Name}");
        }

        var place = Allocate(parameter.Type, parameter.Name);
        if (parameter.Type is PointerType { IsToShared: true } pointer)
        {
            emitter.Store(place, new Operand(pointer, LocalArgument(parameter, index, pointer.Target)));
        }
        else
        {
            Fill(place);
            if (parameter is { IsRestrict: true, Type: PointerType restrict })
            {
                restricted.Add(new RestrictedPointer(parameters[^1].Item1, restrict.IsToConst));
            }
        }

        frame.Variables[parameter] = parameter.Type is PointerType { IsReference: true }
            ? Place.Behind(emitter.Load(place))
            : place;

        void Fill(Place part)
        {
            if (Emitter.PartsOf(part) is { } inner)
            {
                inner.ToList().ForEach(Fill);
                return;
            }

            var bytes = emitter.SizeOf(part.Type);
            var variable = new Variable(bytes < 4 ? ScalarType.I32 : part.Type.Scalar, parameter.Name);
            parameters.Add((variable, new ParameterBinding(index, (int)((StorageAddress)part.Address).Offset, bytes)));
            emitter.Store(part, emitter.FromRaw(part.Type, variable), Access.Private);
        }
    }

    private Place Allocate(CType type, string name) => emitter.Allocate(Vetted(type), name);

    /// <summary>Refuses a record whose layout is in doubt.</summary>
    private CType Vetted(CType type)
    {
        if (type is ArrayType array)
        {
            Vetted(array.Element);
        }
        else if (type is RecordType record)
        {
            unit.Errors.RequireSound(record.Declaration);
            if (record.HasVirtualBase)
            {
                throw emitter.Unsupported($"the virtual base of {record.Name}");
            }

            // The host may have made the closure, and then no expression of the kernel's shows what it captures.
            if (!lambdas.ContainsKey(record) && record.Lambda is { } lambda)
            {
                lambdas[record] = lambda;
            }

            foreach (var part in record.Parts)
            {
                Vetted(part.Type);
            }
        }

        return type;
    }

    private void Sited(Node node, Action lower)
    {
        var outer = Enter(node);
        lower();
        code.Site = outer;
    }

    /// <summary>Sites what follows at the node, and gives the site to go back to. Code from a prelude keeps the site of the user's call.</summary>
    private Site? Enter(Node node)
    {
        var outer = code.Site;
        code.Site = (frame.IsGenerated ? null : unit.Map.SiteOf(node.StartLocation, frame.CallSite, isLibraryKernel))
            ?? outer;
        if (++nodesLowered > MaxNodes)
        {
            throw emitter.Unsupported($"a kernel of over {MaxNodes:N0} expressions once its calls are inlined");
        }

        return RuntimeHelpers.TryEnsureSufficientExecutionStack()
            ? outer
            : throw emitter.Unsupported("code that is nested this deeply");
    }
}
