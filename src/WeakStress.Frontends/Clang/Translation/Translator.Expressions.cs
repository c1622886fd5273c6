using ClangSharp.Interop;
using WeakStress.Base;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// Expressions in general, and those that name objects.
internal sealed partial class Translator
{
    private Operand Evaluate(Node node) =>
        Lower(node) switch
        {
            Place place => LoadAt(node, place),
            var operand => (Operand)operand,
        };

    private Place Locate(Node node) =>
        Lower(node) switch
        {
            Operand operand => emitter.Spill(operand),
            var place => (Place)place,
        };

    private Expr Test(Node node) => Evaluate(node).IsTrue().Folded();

    private Operand LoadAt(Node node, Place place)
    {
        var outer = Enter(node);
        var value = emitter.Load(place);
        code.Site = outer;
        return value;
    }

    /// <summary>Gives a place for an lvalue and for any record, else an operand.</summary>
    private Value Lower(Node node)
    {
        var outer = Enter(node);
        var value = Dispatch(node);
        code.Site = outer;
        return value is Place place && place.IsVolatile != node.IsVolatile
            ? place with
            {
                IsVolatile = !place.IsVolatile,
            }
            : value;
    }

    private Value Dispatch(Node node) =>
        node.Class switch
        {
            CX_StmtClass_IntegerLiteral
            or CX_StmtClass_FloatingLiteral
            or CX_StmtClass_CharacterLiteral
            or CX_StmtClass_CXXBoolLiteralExpr
            or CX_StmtClass_UnaryExprOrTypeTraitExpr
            or CX_StmtClass_OffsetOfExpr
            or CX_StmtClass_TypeTraitExpr
            or CX_StmtClass_SizeOfPackExpr
            or CX_StmtClass_CXXNoexceptExpr
            or CX_StmtClass_ConceptSpecializationExpr
            or CX_StmtClass_RequiresExpr => Evaluated(node)
                ?? throw emitter.Unsupported($"this constant of type {node.Type.Name}"),
            CX_StmtClass_CXXNullPtrLiteralExpr or CX_StmtClass_GNUNullExpr => Operand.Zero(node.Type),
            CX_StmtClass_StringLiteral => new Place(node.Type, module.AddressOf(module.PlaceString(node))),
            CX_StmtClass_ParenExpr
            or CX_StmtClass_SubstNonTypeTemplateParmExpr
            or CX_StmtClass_CXXBindTemporaryExpr
            or CX_StmtClass_PredefinedExpr
            or CX_StmtClass_CXXRewrittenBinaryOperator
            or CX_StmtClass_ConstantExpr => Lower(node[0]),
            CX_StmtClass_CXXDefaultArgExpr or CX_StmtClass_CXXDefaultInitExpr => Lower(DefaultOf(node)),
            CX_StmtClass_ChooseExpr => Lower(node[node.Cursor.IsConditionTrue ? 1 : 2]),
            CX_StmtClass_GenericSelectionExpr => Lower(node[1 + node.Cursor.ResultIndex]),
            CX_StmtClass_DeclRefExpr => Refer(node),
            CX_StmtClass_CXXThisExpr when This() is var self => new Operand(node.Type, self.Address),
            CX_StmtClass_MemberExpr => Member(node),
            CX_StmtClass_ArraySubscriptExpr => Subscript(node),
            CX_StmtClass_ExtVectorElementExpr => Swizzle(node),
            CX_StmtClass_UnaryOperator => Unary(node),
            CX_StmtClass_BinaryOperator => Binary(node),
            CX_StmtClass_CompoundAssignOperator => CompoundAssign(node),
            CX_StmtClass_ConditionalOperator or CX_StmtClass_BinaryConditionalOperator => Conditional(node, Lower),
            >= CX_StmtClass_FirstCastExpr and <= CX_StmtClass_LastCastExpr => Cast(node),
            CX_StmtClass_AsTypeExpr => emitter.Reinterpret(Evaluate(node[0]), node.Type),
            CX_StmtClass_ConvertVectorExpr => emitter.Convert(Evaluate(node[0]), node.Type),
            CX_StmtClass_CallExpr
            or CX_StmtClass_CXXMemberCallExpr
            or CX_StmtClass_CXXOperatorCallExpr
            or CX_StmtClass_UserDefinedLiteral => Call(node, null),
            CX_StmtClass_ExprWithCleanups => FullExpression(() => Lower(node[0])),
            CX_StmtClass_MaterializeTemporaryExpr => Materialise(node),
            CX_StmtClass_StmtExpr => StatementExpression(node[0]),
            CX_StmtClass_CXXNewExpr => New(node),
            CX_StmtClass_CXXDeleteExpr => Delete(node),
            CX_StmtClass_InitListExpr when node.Cursor.IsTransparent => Lower(node[0]),
            CX_StmtClass_CXXScalarValueInitExpr when node.Type is VoidType => Operand.Void,
            CX_StmtClass_InitListExpr
            or CX_StmtClass_CompoundLiteralExpr
            or CX_StmtClass_CXXConstructExpr
            or CX_StmtClass_CXXTemporaryObjectExpr
            or CX_StmtClass_LambdaExpr
            or CX_StmtClass_CXXScalarValueInitExpr
            or CX_StmtClass_ImplicitValueInitExpr
            or CX_StmtClass_CXXStdInitializerListExpr
            or CX_StmtClass_CXXParenListInitExpr => Built(node),
            CX_StmtClass_CXXThrowExpr when !unit.Map.IsUsers(node.Cursor.Location) => GiveUp(
                "a library threw an exception"
            ),
            CX_StmtClass_RecoveryExpr => throw unit.Errors.Nearest(node, code.Site),
            _ => throw Unsupported(node),
        };

    private UnsupportedException Unsupported(Node node) =>
        emitter.Unsupported(
            node.Class switch
            {
                CX_StmtClass_CUDAKernelCallExpr => "a launch from inside a kernel",
                CX_StmtClass_CXXThrowExpr or CX_StmtClass_CXXTryStmt => "an exception",
                CX_StmtClass_BlockExpr => "a block literal",
                CX_StmtClass_IndirectGotoStmt or CX_StmtClass_AddrLabelExpr => "a computed goto",
                CX_StmtClass_CaseStmt or CX_StmtClass_DefaultStmt => "a case label inside a nested statement",
                CX_StmtClass_AtomicExpr => "this builtin atomic of GCC's or clang's",
                _ => $"this construct (clang's {node.Cursor.StmtClassSpelling})",
            }
        );

    private static Operand? Evaluated(Node node) =>
        (node.Type as NumberType) is not { } type
            ? null
            : node.Evaluate() switch
            {
                long whole => new Operand(type, Constant.Of(type.Scalar, whole)),
                double real => new Operand(type, ConstantArithmetic.Real(type.Scalar, real)),
                _ => null,
            };

    private Node DefaultOf(Node use) =>
        unit.NodeOf(
            use.Class == CX_StmtClass_CXXDefaultArgExpr
                ? use.Referenced!.Cursor.DefaultArg
                : use.Referenced!.Cursor.InClassInitializer
        ) ?? throw unit.Errors.Nearest(use, code.Site);

    /// <summary>The value of an lvalue. Reading each arm of a conditional apart keeps their addresses from being taken.</summary>
    private Operand Read(Node node) =>
        node.Class switch
        {
            CX_StmtClass_ParenExpr => Read(node[0]),
            CX_StmtClass_ImplicitCastExpr
                when node.Cursor.CastKind == CX_CastKind.CX_CK_NoOp && node.IsVolatile == node[0].IsVolatile => Read(
                node[0]
            ),
            CX_StmtClass_ConditionalOperator => (Operand)Conditional(node, Read),
            CX_StmtClass_BinaryOperator
            or CX_StmtClass_CompoundAssignOperator
            or CX_StmtClass_UnaryOperator when IsAssignment(node) => Lower(node) switch
            {
                Place { Stored: { } value, IsVolatile: false, Bits: null } => value,
                var other => other as Operand ?? LoadAt(node, (Place)other),
            },
            _ => ConstantNamed(node) ?? Evaluate(node),
        };

    private static bool IsAssignment(Node node) =>
        node.Class == CX_StmtClass_UnaryOperator
            ? node.Cursor.UnaryOperatorKind
                is CXUnaryOperatorKind.CXUnaryOperator_PreInc
                    or CXUnaryOperatorKind.CXUnaryOperator_PreDec
            : node.Class == CX_StmtClass_CompoundAssignOperator
                || node.Cursor.BinaryOperatorKind == CXBinaryOperatorKind.CXBinaryOperator_Assign;

    private Value Member(Node node)
    {
        var whole = node.Cursor.IsArrow ? Place.Behind(Evaluate(node[0])) : Locate(node[0]);
        if (node.Referenced is not { Kind: CX_DeclKind.CX_DeclKind_Field } field)
        {
            return Refer(node);
        }

        var record = (RecordType)Vetted(field.Parent!.Type);
        var place = (whole with { Type = record }).Part(record.Parts.First(part => part.Field == field));
        return place.Type is PointerType { IsReference: true } ? Place.Behind(emitter.Load(place)) : place;
    }

    private Place Subscript(Node node)
    {
        if (node[0].Type is VectorType vector)
        {
            return emitter.Element(Locate(node[0]), vector.Lane, emitter.Index(Evaluate(node[1])).Folded());
        }

        var (left, right) = (Evaluate(node[0]), Evaluate(node[1]));
        var (pointer, index) = left.Type is PointerType ? (left, right) : (right, left);
        Vetted(Place.Behind(pointer).Type);
        return Place.Behind(emitter.Advance(pointer, emitter.Index(index)));
    }

    private Value Swizzle(Node node)
    {
        var whole = node[0].Type.Decayed is PointerType ? Place.Behind(Evaluate(node[0])) : Lower(node[0]);
        var last = node.Cursor.SourceRangeRaw.End;
        var lanes = LanesOf(unit.Tokens(clang.getRange(last, last))[0], Operand.LaneCount(whole.Type));
        if (whole is Operand value)
        {
            return new Operand(
                node.Type,
                [.. lanes.Select(lane => value[Math.Min(lane, value.Lanes.Length - 1)].Scalar)]
            );
        }

        var place = (Place)whole;
        var picked = place with
        {
            Type = node.Type,
            Swizzle =
            [
                .. lanes.Select(lane => place.Swizzle is { } outer ? outer[Math.Min(lane, outer.Length - 1)] : lane),
            ],
        };
        return lanes.Count() == 1 ? picked.Lane(0) : picked;
    }

    private static IEnumerable<int> LanesOf(string accessor, int count) =>
        accessor switch
        {
            "lo" => Enumerable.Range(0, (count + 1) / 2),
            "hi" => Enumerable.Range((count + 1) / 2, (count + 1) / 2),
            "even" or "odd" => Enumerable
                .Range(0, (count + 1) / 2)
                .Select(half => (2 * half) + (accessor == "odd" ? 1 : 0)),
            ['s' or 'S', .. var digits] => digits.Select(digit =>
                "0123456789abcdef".IndexOf(char.ToLowerInvariant(digit))
            ),
            _ => accessor.Select(letter => "xyzwrgba".IndexOf(letter) % 4),
        };

    /// <summary>GNU's ({ ...; value; }).</summary>
    private Value StatementExpression(Node block)
    {
        Value result = Operand.Void;
        Scoped(() =>
        {
            foreach (var statement in block.Children.OfType<Node>())
            {
                if (statement == block[^1] && statement.IsExpression)
                {
                    result = Lower(statement);
                }
                else
                {
                    Execute(statement);
                }
            }
        });
        return result;
    }
}
