using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Builtins;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_CastKind;
using static ClangSharp.Interop.CXBinaryOperatorKind;
using static ClangSharp.Interop.CXUnaryOperatorKind;

namespace WeakStress.Frontends.Clang.Translation;

// Operators and casts.
internal sealed partial class Translator
{
    /// <summary>In C an assignment gives the value stored, and in C++ the object.</summary>
    private Value Assigned(Place place, Operand value) =>
        unit.Language == SourceLanguage.OpenCL ? value : place with { Stored = value };

    private Value Unary(Node node)
    {
        var op = node.Cursor.UnaryOperatorKind;
        switch (op)
        {
            case CXUnaryOperator_Extension:
                return Lower(node[0]);
            case CXUnaryOperator_Deref:
                return Place.Behind(Evaluate(node[0]));
            case CXUnaryOperator_AddrOf when node.Type is PointerType:
                return new Operand(node.Type, Locate(node[0]).Address);
            case CXUnaryOperator_PreInc or CXUnaryOperator_PreDec or CXUnaryOperator_PostInc or CXUnaryOperator_PostDec:
                var place = emitter.Hold(Locate(node[0]));
                var old = emitter.Load(place);
                var one = new Operand(NumberType.Int, 1);
                var direction = op is CXUnaryOperator_PreInc or CXUnaryOperator_PostInc
                    ? CXBinaryOperator_Add
                    : CXBinaryOperator_Sub;
                var type = old.Type.Scalar == ScalarType.Bool ? NumberType.Int : old.Type;
                var stepped = emitter.Operate(
                    direction,
                    emitter.Convert(old, type),
                    type is PointerType ? one : emitter.Convert(one, type),
                    type
                );
                emitter.Store(place, emitter.Convert(stepped, old.Type));
                return op is CXUnaryOperator_PostInc or CXUnaryOperator_PostDec
                    ? old
                    : Assigned(place, emitter.Convert(stepped, old.Type));
            case CXUnaryOperator_Plus or CXUnaryOperator_Minus or CXUnaryOperator_Not or CXUnaryOperator_LNot:
                var operand = Evaluate(node[0]);
                return op == CXUnaryOperator_Plus
                    ? operand
                    : Operand.Of(node.Type, lane =>
                        op == CXUnaryOperator_LNot
                            ? Arithmetic.Truth(node.Type, !operand[lane].IsTrue())
                            : emitter.Wrap(
                                node.Type,
                                op == CXUnaryOperator_Minus ? -operand[lane].Scalar : !operand[lane].Scalar
                            )
                    );
            default:
                throw emitter.Unsupported(op == CXUnaryOperator_AddrOf ? "a pointer to a member" : "a complex number");
        }
    }

    private Value Binary(Node node)
    {
        switch (node.Cursor.BinaryOperatorKind)
        {
            case CXBinaryOperator_Comma:
                Lower(node[0]);
                return Lower(node[1]);
            case CXBinaryOperator_Assign when node.Type is RecordType:
                var (source, target) = (Locate(node[1]), Locate(node[0]));
                emitter.Copy(target, source);
                return target;
            case CXBinaryOperator_Assign:
                var value = Evaluate(node[1]);
                var place = Locate(node[0]);
                emitter.Store(place, value);
                return Assigned(place, value);
            case var op and (CXBinaryOperator_LAnd or CXBinaryOperator_LOr) when node.Type is not VectorType:
                return new Operand(
                    node.Type,
                    Arithmetic.Truth(node.Type, ShortCircuit(op == CXBinaryOperator_LAnd, node[0], node[1]))
                );
            case var op:
                return emitter.Operate(op, Evaluate(node[0]), Evaluate(node[1]), node.Type.Decayed);
        }
    }

    private Value CompoundAssign(Node node)
    {
        var op =
            node.Cursor.BinaryOperatorKind - CXBinaryOperator_MulAssign is var rank
            && rank <= CXBinaryOperator_ShrAssign - CXBinaryOperator_MulAssign
                ? CXBinaryOperator_Mul + rank
                : CXBinaryOperator_And + (node.Cursor.BinaryOperatorKind - CXBinaryOperator_AndAssign);
        var right = Evaluate(node[1]);
        var place = emitter.Hold(Locate(node[0]));
        var type = place.Type is PointerType ? place.Type : unit.Types[node.Cursor.ComputationResultType];
        var isConverted = type is not PointerType && op is not (CXBinaryOperator_Shl or CXBinaryOperator_Shr);
        var result = emitter.Operate(
            op,
            emitter.Convert(emitter.Load(place), type),
            isConverted ? emitter.Convert(right, type) : right,
            type
        );
        var stored = emitter.Convert(result, place.Type);
        emitter.Store(place, stored);
        return Assigned(place, stored);
    }

    /// <summary>Whether running the statements when the source would not can make no difference.</summary>
    private static bool IsHarmless(ImmutableArray<Statement> statements) =>
        statements.All(statement => statement is Load { Address: StorageAddress { Storage.Space: Space.Private } });

    private Expr ShortCircuit(bool isAnd, Node left, Node right)
    {
        var first = Test(left);
        if (first is Constant known)
        {
            return known.Bits != 0 == isAnd ? Test(right) : known;
        }

        Expr second = first;
        var rest = code.Capture(() => second = Test(right));
        if (IsHarmless(rest))
        {
            code.AddRange(rest);
            if (second.Descendants().Any(part => part is Binary { MayDivideIntegerByZero: true }))
            {
                // A selection shows that the first operand guards the division.
                return isAnd ? first.Choose(second, Constant.False) : first.Choose(Constant.True, second);
            }

            return isAnd ? first & second : first | second;
        }

        var result = code.Let(isAnd ? "both" : "either", first);
        code.Add(new If(isAnd ? result : !result, [.. rest, new Assign(result, second) { Site = code.Site }], []));
        return result;
    }

    private Value Conditional(Node node, Func<Node, Value> arm)
    {
        // GNU's "a ?: b" lists its first operand once as written, and again for each use.
        var isShort = node.Class == CX_StmtClass.CX_StmtClass_BinaryConditionalOperator;
        var condition = isShort ? emitter.Hold(Evaluate(node[0])) : Evaluate(node[0]);
        Func<Value> whenTrue = isShort ? () => emitter.Convert(condition, node.Type.Decayed) : () => arm(node[1]);
        Func<Value> whenFalse = isShort ? () => Evaluate(node[^1]) : () => arm(node[2]);
        if (condition.Type is VectorType)
        {
            var (yes, no) = (
                emitter.Convert(Evaluate(node[1]), node.Type),
                emitter.Convert(Evaluate(node[2]), node.Type)
            );
            return Operand.Of(node.Type, lane =>
                VectorBuiltins.HasTopBit(condition[lane]).Choose(yes.Lanes[lane], no.Lanes[lane])
            );
        }

        return Choose(condition.IsTrue().Folded(), whenTrue, whenFalse);
    }

    private Value Choose(Expr condition, Func<Value> whenTrue, Func<Value> whenFalse)
    {
        if (condition is Constant known)
        {
            return known.Bits != 0 ? whenTrue() : whenFalse();
        }

        Value yes = Operand.Void,
            no = Operand.Void;
        var (then, otherwise) = (code.Capture(() => yes = whenTrue()), code.Capture(() => no = whenFalse()));
        var (yesParts, noParts) = (PartsOf(yes), PartsOf(no));
        ImmutableArray<Expr> chosen;
        if (IsHarmless(then) && IsHarmless(otherwise))
        {
            code.AddRange([.. then, .. otherwise]);
            var test = yesParts.Length > 1 ? emitter.Hold(condition) : condition;
            chosen = [.. yesParts.Zip(noParts, test.Choose)];
        }
        else
        {
            var results = yesParts.Zip(noParts, (part, _) => new Variable(part.Type, "chosen")).ToList();
            code.Add(
                new If(
                    condition,
                    [.. then, .. Assignments(results, yesParts)],
                    [.. otherwise, .. Assignments(results, noParts)]
                )
            );
            chosen = [.. results];
        }

        return yes is Place place ? place with { Address = chosen[0] } : new Operand(yes.Type, chosen);

        ImmutableArray<Expr> PartsOf(Value value) =>
            value switch
            {
                Operand operand => operand.Lanes,
                Place { Bits: null, Swizzle: null } whole => [whole.Address],
                _ => throw emitter.Unsupported("a choice between bit-fields or swizzles as objects"),
            };

        IEnumerable<Statement> Assignments(List<Variable> targets, ImmutableArray<Expr> values) =>
            targets.Zip(values, (target, value) => new Assign(target, value) { Site = code.Site });
    }

    private Value Cast(Node node)
    {
        var (operand, type) = (node[0], node.Type);
        switch (node.Cursor.CastKind)
        {
            case CX_CK_LValueToRValue when type is RecordType:
                var copy = Allocate(type, "copy");
                emitter.Copy(copy, Locate(operand));
                return copy;
            case CX_CK_LValueToRValue:
                return Read(operand);
            case CX_CK_NoOp
            or CX_CK_AtomicToNonAtomic
            or CX_CK_NonAtomicToAtomic
            or CX_CK_UserDefinedConversion
            or CX_CK_ConstructorConversion:
                return Lower(operand);
            case CX_CK_ToVoid:
                Lower(operand);
                return Operand.Void;
            case CX_CK_ArrayToPointerDecay or CX_CK_FunctionToPointerDecay:
                return new Operand(type.Decayed, Locate(operand).Address);
            case CX_CK_LValueBitCast:
                return Locate(operand) with { Type = type };
            case CX_CK_LValueToRValueBitCast:
                return type is RecordType
                    ? Locate(operand) with
                    {
                        Type = type,
                    }
                    : emitter.Load(Locate(operand) with { Type = type });
            case CX_CK_BitCast when type is VectorType || operand.Type is VectorType:
                return emitter.Reinterpret(Evaluate(operand), type);
            case CX_CK_NullToPointer or CX_CK_ZeroToOCLOpaqueType:
                Lower(operand);
                return Operand.Zero(type.Decayed);
            case CX_CK_BooleanToSignedIntegral:
                return new Operand(type, -emitter.Convert(Evaluate(operand), type).Scalar);
            case var kind and (CX_CK_DerivedToBase or CX_CK_UncheckedDerivedToBase or CX_CK_BaseToDerived):
                return CastInHierarchy(Lower(operand), type, kind == CX_CK_BaseToDerived);

            // A cast that changes a pointer's address space may change what it points to as well.
            case CX_CK_AddressSpaceConversion:
            case CX_CK_BitCast
            or CX_CK_IntegralToPointer
            or CX_CK_PointerToIntegral
            or CX_CK_PointerToBoolean
            or CX_CK_VectorSplat
            or CX_CK_IntegralCast
            or CX_CK_IntegralToBoolean
            or CX_CK_IntegralToFloating
            or CX_CK_FloatingToIntegral
            or CX_CK_FloatingToBoolean
            or CX_CK_FloatingCast:
                return emitter.Convert(Evaluate(operand), type.Decayed);
            case CX_CK_Dependent:
                throw unit.Errors.Nearest(node, code.Site);
            default:
                throw emitter.Unsupported($"a conversion from {operand.Type.Name} to {type.Name}");
        }
    }

    private Value CastInHierarchy(Value value, CType type, bool isDownwards)
    {
        var from = (RecordType)Vetted(value is Operand pointer ? Place.Behind(pointer).Type : value.Type);
        var to = (RecordType)Vetted(type.Decayed is PointerType target ? target.Target : type);
        var offset = (isDownwards ? -to.OffsetOfBase(from) : from.OffsetOfBase(to))!.Value;
        if (value is Place place)
        {
            return place.At(to, offset);
        }

        var address = emitter.Hold(((Operand)value).Scalar);
        return new Operand(
            type.Decayed,
            offset == 0 ? address : address.Is(Constant.Of(0L)).Choose(address, address + Constant.Of(offset))
        );
    }
}
