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

// Calls, all of which are inlined.
internal sealed partial class Translator
{
    /// <summary>The functions whose addresses the kernel has taken so far, which may be a library's.</summary>
    private readonly List<Node> addressed = [];

    /// <param name="destination">Where to build a returned record, if not in a temporary.</param>
    private Value Call(Node node, Place? destination)
    {
        var callee = node[0].Bare;
        var arguments = node.Children[1..];
        if (callee.Class == CX_StmtClass_CXXPseudoDestructorExpr)
        {
            Lower(callee[0]);
            return Operand.Void;
        }

        if (
            callee.Class is not (CX_StmtClass_DeclRefExpr or CX_StmtClass_MemberExpr)
            || callee.Referenced is not { IsFunction: true } function
        )
        {
            return CallThroughPointer(node, destination);
        }

        if (unit.Errors.DoubtAbout(function) is { } doubt)
        {
            notes.Add(doubt);
        }

        Place? self = null;
        if (callee.Class == CX_StmtClass_MemberExpr)
        {
            self = emitter.Hold(callee.Cursor.IsArrow ? Place.Behind(Evaluate(callee[0])) : Locate(callee[0]));
        }
        else if (function.IsMethod)
        {
            (self, arguments) = (emitter.Hold(Locate(node[1])), arguments[1..]);
        }

        if (
            function.Cursor.CXXMethod_IsVirtual
            && node.Cursor.IsDynamicCall
            && !IsOfKnownClass(callee.Class == CX_StmtClass_MemberExpr ? callee[0] : node[1], self!)
        )
        {
            throw emitter.Unsupported($"the virtual call of {function.Name}");
        }

        if (function.Kind == CX_DeclKind_CXXDestructor)
        {
            Destroy(self!);
            return Operand.Void;
        }

        if (
            function is { Name: "operator=", Cursor.IsUserProvided: false }
            && RecordType.CopiesPlainly(Vetted(self!.Type))
        )
        {
            emitter.Copy(self, Locate(arguments[0]!));
            return self;
        }

        return function.Definition?.Body is null
            ? CallBuiltin(node, function, arguments)
            : Returned(function, destination, result => Inline(function, self, Arguments(function, arguments), result));
    }

    /// <summary>A variable that is no reference is of just the class that it is declared with.</summary>
    private static bool IsOfKnownClass(Node target, Place self) =>
        target.Bare is { Class: CX_StmtClass_DeclRefExpr, Referenced.Type: var declared } && declared == self.Type;

    /// <summary>Makes room for what a function returns, and reads it after the call.</summary>
    private Value Returned(Node function, Place? destination, Action<Place?> call)
    {
        var type = unit.Types[function.Cursor.ResultType];
        var result =
            type is VoidType ? null
            : type is RecordType && destination is not null ? emitter.Hold(destination)
            : Allocate(type.Decayed, "result");
        call(result);
        if (type is PointerType { IsReference: true } && destination is not null)
        {
            emitter.Copy(destination, Place.Behind(emitter.Load(result!)));
        }

        return type switch
        {
            VoidType => Operand.Void,
            RecordType => destination ?? Temporary(result!),
            PointerType { IsReference: true } => Place.Behind(emitter.Load(result!)),
            _ => emitter.Load(result!),
        };
    }

    /// <summary>The object behind each parameter: the argument itself for a reference, else a new one.</summary>
    private List<Place> Arguments(Node function, ImmutableArray<Node?> arguments)
    {
        var parameters = (function.Definition ?? function).Parameters;
        if (arguments.Length != parameters.Length)
        {
            throw emitter.Unsupported($"the variable argument list of {function.Name}");
        }

        return [.. parameters.Zip(arguments, (parameter, argument) => Argument(parameter, argument!))];
    }

    private Place Argument(Node parameter, Node argument)
    {
        if (parameter.Type is PointerType { IsReference: true } reference)
        {
            return emitter.Hold(Locate(argument)) with { Type = reference.Target };
        }

        var place = Allocate(parameter.Type, parameter.Name);
        Initialise(place, argument);
        return Temporary(place);
    }

    private void Inline(Node declaration, Place? self, List<Place> arguments, Place? result)
    {
        var function = declaration.Definition ?? declaration;
        var isGenerated = function.Cursor.CXXMethod_IsDefaulted;
        if (!isGenerated)
        {
            unit.Errors.RequireSound(function);
        }

        var body = function.Body ?? throw Undefined(function);
        for (var caller = frame; caller is not null; caller = caller.Caller)
        {
            if (caller.Function == function)
            {
                throw emitter.Unsupported($"the recursive call of {function.Name}");
            }
        }

        frame = new Frame(function, frame, code.Site)
        {
            This = function.IsMethod ? emitter.Hold(self!) with { Type = Vetted(function.Parent!.Type) } : null,
            Result = result,
            IsGenerated = isGenerated,
        };
        foreach (var (parameter, argument) in function.Parameters.Zip(arguments))
        {
            frame.Variables[parameter] = argument;
        }

        if (function.Kind == CX_DeclKind_CXXConstructor)
        {
            InitialiseMembers(function, frame.This!);
        }

        code.Region(function.Name, exit =>
        {
            frame.Exit = exit;
            Execute(body);
        });
        frame = frame.Caller!;
    }

    private Operand CallBuiltin(Node call, Node function, ImmutableArray<Node?> arguments)
    {
        unit.Errors.RequireSound(function);
        if (IsDeclaredByUser(function) && !function.Cursor.IsExternC)
        {
            throw Undefined(function);
        }

        if (function.Name.StartsWith("tex", StringComparison.Ordinal) && !IsDeclaredByUser(function))
        {
            throw emitter.Unsupported($"the texture function {function.Name}");
        }

        if (
            function.Name
            is "__builtin_nan"
                or "__builtin_nanf"
                or "__builtin_inf"
                or "__builtin_inff"
                or "__builtin_huge_val"
                or "__builtin_huge_valf"
        )
        {
            return Evaluated(call) ?? throw Undefined(function);
        }

        if (function.Name == "__ws_fail")
        {
            code.Add(
                new Fail(FaultKind.Assertion, System.Text.Encoding.UTF8.GetString(Unescape(arguments[0]!.Bare.Name)))
            );
            return Operand.Void;
        }

        if (LibraryBuiltins.GivesUp(function.Name) && unit.Language != SourceLanguage.OpenCL)
        {
            return GiveUp($"{function.Name}()");
        }

        if (function.Name is "__builtin_addressof" or "__addressof" or "addressof")
        {
            return new Operand(call.Type, Locate(arguments[0]!).Address);
        }

        if (function.Name == "printf" && module.Memory.Services is { } services)
        {
            return Print(call, arguments, services);
        }

        if (function.Name == "__ws_note")
        {
            code.Add(new Caveat(System.Text.Encoding.UTF8.GetString(Unescape(arguments[0]!.Bare.Name))));
            return Operand.Void;
        }

        if (function.Name == "__ws_refuse")
        {
            throw emitter.Unsupported(arguments[0]!.Bare.Name.Trim('"'));
        }

        // The conversions to void* are left out, so that memcpy can see what it copies. Text is only ever printed, so it needs no place.
        var operands = arguments.Select(argument =>
            argument switch
            {
                { Bare.Class: CX_StmtClass_StringLiteral or CX_StmtClass_PredefinedExpr }
                    when function.Name == "printf" => Operand.Void,
                {
                    Class: CX_StmtClass_ImplicitCastExpr,
                    Type: PointerType { Target: VoidType },
                    Cursor.CastKind: CX_CastKind.CX_CK_BitCast
                } => emitter.Hold(Evaluate(argument[0])),
                _ => emitter.Hold(Evaluate(argument!)),
            }
        );
        var builtin = new BuiltinCall(emitter, function.Name, [.. operands], call.Type.Decayed);

        // C lets a file declare the maths library for itself.
        return (IsDeclaredByUser(function) ? FloatBuiltins.Lower(builtin) : builtin.Lower())
            ?? throw Undefined(function);
    }

    private Operand GiveUp(string message)
    {
        code.Add(new Fail(FaultKind.Assertion, message));
        code.Return();
        return Operand.Void;
    }

    /// <summary>clang declares its own builtins where they are first used, with no text before the name.</summary>
    private bool IsDeclaredByUser(Node function) =>
        function.Canonical.Cursor is var first
        && unit.Map.IsUsers(first.Location)
        && first.SourceRangeRaw.Start != first.Location;

    private UnsupportedException Undefined(Node function) =>
        IsDeclaredByUser(function)
            ? new UnsupportedException(
                $"{function.QualifiedName} is declared, but this file and its headers do not define it",
                code.Site
            )
            : emitter.Unsupported($"the function {function.Name}");

    /// <summary>Tries each function of the right type whose address the source takes.</summary>
    private Value CallThroughPointer(Node node, Place? destination)
    {
        if (node[0].Type.Decayed is not PointerType { Target: FunctionType type })
        {
            throw node[0].Descendants().Any(part => part.Class == CX_StmtClass_RecoveryExpr)
                ? unit.Errors.Nearest(node, code.Site)
                : emitter.Unsupported("this kind of call");
        }

        var pointer = emitter.Hold(Evaluate(node[0]).Scalar);
        var candidates = unit
            .AddressedFunctions.Union(addressed)
            .Where(function =>
                WithoutNoexcept(function.Type) == WithoutNoexcept(type)
                && (pointer is not Constant known || known.Signed == module.NumberOf(function))
            )
            .ToList();
        if (candidates.Count == 0)
        {
            throw emitter.Unsupported("a call through a pointer that no function of this file can have come from");
        }

        var arguments = Arguments(candidates[0], node.Children[1..]);
        return Returned(candidates[0], destination, result => Try(0, result));

        void Try(int index, Place? result)
        {
            if (index == candidates.Count)
            {
                code.Add(new Fail(FaultKind.Assertion, "call through a pointer to no function of its type"));
                return;
            }

            code.If(
                pointer.Is(Constant.Of(module.NumberOf(candidates[index]))),
                () => CallKnown(candidates[index], arguments, result),
                () => Try(index + 1, result)
            );
        }
    }

    private static string WithoutNoexcept(CType function) =>
        function.Name.Replace(" noexcept", "", StringComparison.Ordinal);

    /// <summary>A pointer may be to a builtin, such as fmaxf.</summary>
    private void CallKnown(Node function, List<Place> arguments, Place? result)
    {
        if (function.Definition?.Body is not null || result is null)
        {
            Inline(function, null, arguments, result);
            return;
        }

        var call = new BuiltinCall(
            emitter,
            function.Name,
            [.. arguments.Select(argument => emitter.Hold(emitter.Load(argument)))],
            result.Type
        );
        emitter.Store(result, call.Lower() ?? throw Undefined(function));
    }

    private Place AddressOf(Node function)
    {
        addressed.Add(function.Definition ?? function);
        return new Place(function.Type, Constant.Of(module.NumberOf(function)));
    }
}
