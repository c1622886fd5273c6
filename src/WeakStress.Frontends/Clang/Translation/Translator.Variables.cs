using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Builtins;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_DeclKind;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// Declaring variables, and finding them by name.
internal sealed partial class Translator
{
    private readonly Dictionary<Node, SharedVariable> shared = [];
    private readonly Dictionary<RecordType, Node> lambdas = [];
    private SharedVariable? dynamicShared;

    private static bool IsShared(Node variable) =>
        variable.Has(CX_AttrKind.CX_AttrKind_CUDAShared)
        || SharedObjects.IsMarked(variable)
        || TypeTable.IsInLocalSpace(variable.Cursor.Type);

    private static bool IsAutomatic(Node variable) => variable.Cursor.HasLocalStorage && !IsShared(variable);

    /// <summary>The dynamic array comes last, so that an access past it is out of bounds.</summary>
    private ImmutableArray<SharedVariable> SharedVariables() =>
        [.. shared.Values.Append(dynamicShared).OfType<SharedVariable>()];

    private void Declare(Node variable)
    {
        if (!variable.IsVariable || !IsAutomatic(variable))
        {
            return;
        }

        var initialiser = variable.Initialiser;
        if (variable.Type is PointerType { IsReference: true } reference)
        {
            frame.Variables[variable] = emitter.Hold(Locate(initialiser!)) with { Type = reference.Target };
        }
        else
        {
            // With auto, a copy of a parameter that is written as an array shows that array's type too.
            var type = initialiser is { Class: CX_StmtClass_ImplicitCastExpr or CX_StmtClass_BinaryOperator }
                ? variable.Type.Decayed
                : variable.Type;
            var place = frame.Variables[variable] = Allocate(type, variable.Name);
            if (initialiser is not null)
            {
                Initialise(place, initialiser);
            }

            if (RecordType.NeedsDestruction(type))
            {
                frame.Locals.Add(place);
            }
        }

        foreach (
            var binding in variable.Kind == CX_DeclKind_Decomposition
                ? variable.List(variable.Cursor.NumBindings, variable.Cursor.GetBindingDecl)
                : []
        )
        {
            if (unit.NodeOf(binding.Cursor.GetSubDecl(0)) is { } holder)
            {
                Declare(holder);
            }

            frame.Variables[binding] = emitter.Hold(Locate(unit.NodeOf(binding.Cursor.BindingExpr)!));
        }
    }

    private Value Refer(Node reference) =>
        reference.Referenced switch
        {
            null => throw unit.Errors.Nearest(reference, code.Site),
            var declaration when frame.Variables.TryGetValue(declaration, out var place) => place,
            { Kind: CX_DeclKind_EnumConstant } => Evaluated(reference)
                ?? throw unit.Errors.Nearest(reference, code.Site),
            { IsFunction: true } function => AddressOf(function),
            var variable when variable.Kind == CX_DeclKind_Binding || (variable.IsVariable && IsAutomatic(variable)) =>
                Captured(variable) ?? Recomputed(variable),
            { IsVariable: true } variable => IsShared(variable) ? Shared(variable) : Global(variable),
            var other => throw emitter.Unsupported($"this use of {other.Name}"),
        };

    /// <summary>The value of a constant that a name stands for. It needs no memory, and may have none.</summary>
    private Operand? ConstantNamed(Node reference)
    {
        if (
            reference is not { Class: CX_StmtClass_DeclRefExpr, Referenced: { IsVariable: true } variable }
            || frame.Variables.ContainsKey(variable)
            || variable is not { IsConst: true, IsVolatile: false }
            || (IsAutomatic(variable) && Captured(variable) is not null)
        )
        {
            return null;
        }

        // The host may fill a constant of the device's that has no initialiser, and then clang gives no value.
        unit.Errors.RequireSound(variable);
        return Evaluated(reference);
    }

    private Place Global(Node variable)
    {
        if (
            !unit.Map.IsUsers(variable.Cursor.Location)
            && LaunchBuiltins.Coordinates(emitter.Shape, variable.Name) is { } coordinates
        )
        {
            var copy = Allocate(variable.Type, variable.Name);
            foreach (var (part, coordinate) in Emitter.PartsOf(copy)!.Zip(coordinates))
            {
                emitter.Store(part, new Operand(part.Type, coordinate));
            }

            return copy;
        }

        if (
            unit.Language != SourceLanguage.OpenCL
            && variable is { IsConst: false, Type: not PointerType { IsReference: true }, Parent.IsFunction: false }
            && !ModuleVariables.IsOnDevice(variable)
        )
        {
            throw new InputException(
                code.Site,
                $"{variable.Name} is a variable of the host's, which device code cannot use"
            );
        }

        if (variable.Definition is null && variable.Cursor.StorageClass == CX_StorageClass.CX_SC_Extern)
        {
            notes.Add(
                $"{variable.Name} is defined in another file, so it starts as zeros unless the manifest fills it"
            );
        }

        var place = new Place(
            Vetted(variable.Definition?.Type ?? variable.Type),
            module.AddressOf(module.Place(variable, code.Site))
        );
        return variable.Type is PointerType { IsReference: true } ? Place.Behind(emitter.Load(place)) : place;
    }

    private Place Shared(Node variable)
    {
        unit.Errors.RequireSound(variable);
        var type = Vetted(variable.Type);
        if (variable.Cursor.StorageClass == CX_StorageClass.CX_SC_Extern && type is ArrayType { Count: 0 } array)
        {
            // Every such array starts at the same address, whatever its type.
            dynamicShared ??= SharedArray(variable, array.Element, emitter.Shape.DynamicSharedBytes);
            return new Place(type, dynamicShared.Storage.Address);
        }

        if (!shared.TryGetValue(variable.Canonical, out var known))
        {
            var storage = new Storage(
                Space.Shared,
                variable.Name,
                emitter.SizeOf(type),
                ModuleVariables.AlignmentOf(variable)
            );
            shared[variable.Canonical] = known = new SharedVariable(
                storage,
                TypeTable.Describe(type),
                unit.Map.SiteOf(variable.Cursor.Location)
            );
        }

        return new Place(type, known.Storage.Address);
    }

    private Expr LocalArgument(Node parameter, int index, CType element) =>
        emitter.Shape.LocalBytes.TryGetValue(index, out var bytes)
            ? (shared[parameter] = SharedArray(parameter, element, bytes)).Storage.Address
            : throw new InputException(
                code.Site,
                $"{parameter.Name} points to local memory, so its argument must give a size"
            );

    private SharedVariable SharedArray(Node variable, CType element, int bytes) =>
        new(
            new Storage(Space.Shared, variable.Name, bytes, 16),
            new DataType.Array(
                $"{element.Name}[]",
                TypeTable.Describe(element),
                (int)(bytes / Math.Max(element.Bytes, 1))
            ),
            unit.Map.SiteOf(variable.Cursor.Location)
        );

    /// <summary>A lambda or local class may use a constant of the function around it without capturing it.</summary>
    private Place Recomputed(Node variable)
    {
        if (variable.Initialiser is null || !(variable.IsConst || variable.Type is PointerType { IsReference: true }))
        {
            throw emitter.Unsupported($"the use of {variable.Name} from outside its scope");
        }

        Declare(variable);
        frame.Variables.Remove(variable, out var place);
        return place!;
    }

    /// <summary>The object of the method at hand. In a lambda that is the one it captured, and not the closure.</summary>
    private Place This() =>
        frame.This is { Type: RecordType closure }
        && lambdas.ContainsKey(closure)
        && frame.Function?.Name == "operator()"
            ? Capture(initialiser => Origin(initialiser).Class == CX_StmtClass_CXXThisExpr) switch
            {
                { Type: PointerType } pointer => Place.Behind(emitter.Load(pointer)),
                var copy => copy ?? frame.This,
            }
            : frame.This!;

    private Place? Captured(Node variable) =>
        Capture(initialiser => initialiser == variable.Initialiser)
        ?? Capture(initialiser => !IsOwnInitialiser(initialiser) && Origin(initialiser).Referenced == variable);

    /// <summary>libclang does not list captures, so one is found by what initialises its field of the closure.</summary>
    private Place? Capture(Func<Node, bool> matches)
    {
        if (frame.This is not { Type: RecordType closure } || !lambdas.TryGetValue(closure, out var lambda))
        {
            return null;
        }

        var field = closure.Parts.Where((_, index) => matches(lambda[index])).Select(frame.This.Part).FirstOrDefault();
        return field is { Type: PointerType { IsReference: true } } ? Place.Behind(emitter.Load(field)) : field;
    }

    /// <summary>Whether a capture is of the form [name = value].</summary>
    private bool IsOwnInitialiser(Node initialiser) =>
        lambdas[(RecordType)frame.This!.Type]
            .WrittenParts()
            .Any(part =>
                part.Kind == CXCursorKind.CXCursor_VariableRef
                && unit.NodeOf(clang.getCursorReferenced(part))?.Initialiser == initialiser
            );

    private static Node Origin(Node initialiser) =>
        initialiser.Class != CX_StmtClass_DeclRefExpr && initialiser.Children is [{ } inner, ..]
            ? Origin(inner)
            : initialiser;
}
