using System.Text;
using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// Giving objects their first values.
internal sealed partial class Translator
{
    /// <summary>Outside any function, an object is a module's variable: it starts as zeros, and its values are constants.</summary>
    private bool IsStatic(Place place) => place.Address is Constant && frame.Function is null;

    /// <summary>Builds the value in the place itself, with no copy.</summary>
    private void Initialise(Place place, Node node)
    {
        var outer = Enter(node);
        switch (node.Class)
        {
            case CX_StmtClass_ExprWithCleanups:
                FullExpression(() =>
                {
                    Initialise(place, node[0]);
                    return place;
                });
                break;
            case CX_StmtClass_CXXDefaultArgExpr or CX_StmtClass_CXXDefaultInitExpr:
                Initialise(place, DefaultOf(node));
                break;
            case var _ when place.Type is PointerType { IsReference: true }:
                emitter.Store(place, new Operand(place.Type, Locate(node).Address));
                break;
            case CX_StmtClass_ImplicitValueInitExpr or CX_StmtClass_CXXScalarValueInitExpr:
                Clear(place);
                break;
            case CX_StmtClass_CXXParenListInitExpr when place.Type is RecordType { IsUnion: false }:
            case CX_StmtClass_InitListExpr when !node.Cursor.IsTransparent:
                InitialiseFromList(place, node);
                break;
            case CX_StmtClass_InitListExpr
            or CX_StmtClass_CompoundLiteralExpr
            or CX_StmtClass_ParenExpr
            or CX_StmtClass_CXXBindTemporaryExpr:
                Initialise(place, node[0]);
                break;
            case var _ when place.Type is RecordType or ArrayType:
                InitialiseAggregate(place, node);
                break;
            default:
                emitter.Store(place, (IsStatic(place) ? Evaluated(node) : null) ?? Evaluate(node));
                break;
        }

        code.Site = outer;
    }

    private void InitialiseAggregate(Place place, Node node)
    {
        switch (node.Class)
        {
            case CX_StmtClass_CXXConstructExpr or CX_StmtClass_CXXTemporaryObjectExpr:
                Construct(place, node);
                break;
            case CX_StmtClass_CallExpr
            or CX_StmtClass_CXXMemberCallExpr
            or CX_StmtClass_CXXOperatorCallExpr
            or CX_StmtClass_UserDefinedLiteral:
                Call(node, place);
                break;
            case >= CX_StmtClass_FirstCastExpr
            and <= CX_StmtClass_LastCastExpr
                when node.Cursor.CastKind
                    is CX_CastKind.CX_CK_NoOp
                        or CX_CastKind.CX_CK_ConstructorConversion
                        or CX_CastKind.CX_CK_UserDefinedConversion:
                Initialise(place, node[0]);
                break;
            case CX_StmtClass_ConditionalOperator:
                code.If(Test(node[0]), () => Initialise(place, node[1]), () => Initialise(place, node[2]));
                break;
            case CX_StmtClass_LambdaExpr:
                lambdas[(RecordType)node.Type] = node;
                foreach (var (index, part) in ((RecordType)node.Type).Parts.Index())
                {
                    Initialise(place.Part(part), node[index]);
                }

                break;
            case CX_StmtClass_StringLiteral:
                InitialiseFromString(place, node);
                break;
            case CX_StmtClass_CXXStdInitializerListExpr:
                var (items, fields) = (Locate(node[0]), Emitter.PartsOf(place)!.ToList());
                emitter.Store(fields[0], new Operand(fields[0].Type, items.Address));
                emitter.Store(fields[1], new Operand(fields[1].Type, Constant.Of(((ArrayType)items.Type).Count)));
                break;
            case CX_StmtClass_ArrayInitLoopExpr:
                emitter.Copy(
                    RecordType.CopiesPlainly(place.Type)
                        ? place
                        : throw emitter.Unsupported("copying an array of objects with copy constructors"),
                    Locate(node[0])
                );
                break;
            case CX_StmtClass_CXXInheritedCtorInitExpr:
                Inline(
                    unit.NodeOf(frame.Function!.Cursor.InheritedConstructor)!,
                    place,
                    [.. frame.Function.Parameters.Select(parameter => frame.Variables[parameter])],
                    null
                );
                break;
            case CX_StmtClass_CXXParenListInitExpr:
                throw emitter.Unsupported("initialising an array or union with parentheses");
            default:
                emitter.Copy(place, Locate(node));
                break;
        }
    }

    private void Clear(Place place)
    {
        if (!IsStatic(place))
        {
            emitter.Clear(place);
        }
    }

    private void InitialiseFromList(Place place, Node list)
    {
        var items = list.Children.OfType<Node>().ToList();
        switch (Vetted(place.Type))
        {
            case ArrayType
                when items is [{ Bare.Class: CX_StmtClass_StringLiteral, Type: ArrayType } text]
                    && text.Type.Bytes == place.Type.Bytes:
                Initialise(place, text);
                break;
            case ArrayType array:
                foreach (var (index, item) in items.Index())
                {
                    Initialise(place.At(array.Element, index * array.Element.Bytes), item);
                }

                if (unit.NodeOf(list.Cursor.SubExpr) is { } filler)
                {
                    InitialiseElements(place, items.Count, element => Initialise(element, filler));
                }

                break;
            case RecordType { IsUnion: true } union:
                Clear(place);
                items.ForEach(item =>
                    Initialise(place.Part(union.Parts.First(part => part.Field == list.Referenced)), item)
                );
                break;
            case RecordType record:
                foreach (var (part, item) in record.Parts.Zip(items))
                {
                    Initialise(place.Part(part), item);
                }

                break;
            default:
                var lanes = items.SelectMany(item => Evaluate(item).Lanes).ToList();
                emitter.Store(
                    place,
                    Operand.Of(place.Type, lane => lane < lanes.Count ? lanes[lane] : Constant.Of(place.Type.Scalar, 0))
                );
                break;
        }
    }

    /// <summary>Initialises an array's elements from an index on. A module's array is done without a loop, which could not be worked out to bytes.</summary>
    private void InitialiseElements(Place place, long from, Action<Place> initialise)
    {
        var array = (ArrayType)place.Type;
        if (!IsStatic(place))
        {
            emitter.ForEachIndex(from, Constant.Of(array.Count), index =>
                initialise(emitter.Element(place, array.Element, index))
            );
        }
        else if (
            from < array.Count
            && !Lowering
                .KernelFinisher.Simplify(code.Capture(() => initialise(place.At(array.Element, 0))))
                .All(IsStoreOfZero)
        )
        {
            for (var index = from; index < array.Count; index++)
            {
                initialise(place.At(array.Element, index * array.Element.Bytes));
            }
        }

        static bool IsStoreOfZero(Statement statement) => statement is Store { Value: Constant { Bits: 0 } };
    }

    private void InitialiseFromString(Place place, Node literal)
    {
        var array = (ArrayType)place.Type;
        var bytes = array.Element.Bytes == 1 ? Unescape(literal.Name) : throw emitter.Unsupported("a wide string");
        for (var index = 0; index < array.Count; index++)
        {
            emitter.Store(
                place.At(array.Element, index),
                new Operand(array.Element, index < bytes.Length ? bytes[index] : 0)
            );
        }
    }

    /// <summary>clang spells a literal with C's escapes, in octal where a byte has no letter.</summary>
    private static byte[] Unescape(string spelling) =>
        Encoding.Latin1.GetBytes(
            System.Text.RegularExpressions.Regex.Unescape(spelling[(spelling.IndexOf('"') + 1)..^1])
        );

    /// <summary>The value of an expression that can only be built in memory.</summary>
    private Value Built(Node node)
    {
        var place = Allocate(node.Type, "temporary");
        Initialise(place, node);
        return node.Type is RecordType or ArrayType || node.Class == CX_StmtClass_CompoundLiteralExpr
            ? Temporary(place)
            : emitter.Load(place);
    }
}
