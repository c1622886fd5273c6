using System.Runtime.InteropServices;
using ClangSharp.Interop;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>A declaration or statement of clang's tree. There is one node for each, so nodes compare by reference, until <see cref="ForgetParts"/>.</summary>
internal sealed class Node
{
    public const int LongBlock = 256;

    private ImmutableArray<Node?> children;

    public Node(ParsedUnit unit, CXCursor cursor)
    {
        // libclang files this expression among the statements, and then gives it no type.
        if (cursor.Kind == CXCursorKind.CXCursor_BuiltinBitCastExpr)
        {
            cursor.kind = CXCursorKind.CXCursor_UnexposedExpr;
        }

        (Unit, Cursor) = (unit, cursor);
        Class = IsDeclaration(cursor) ? CX_StmtClass_Invalid : cursor.StmtClass;
        Kind = IsDeclaration(cursor) ? cursor.DeclKind : CX_DeclKind.CX_DeclKind_Invalid;
    }

    public ParsedUnit Unit { get; }

    public CXCursor Cursor { get; }

    /// <summary>Which statement or expression it is.</summary>
    public CX_StmtClass Class { get; }

    /// <summary>Which declaration it is.</summary>
    public CX_DeclKind Kind { get; }

    public string Name => field ??= Cursor.Spelling.Take();

    public string QualifiedName =>
        Cursor.QualifiedName.Take().Replace("(anonymous namespace)::", "", StringComparison.Ordinal);

    /// <summary>libclang shows a parameter that is written as an array, and values computed from it, with the array's type.</summary>
    public CType Type =>
        field ??= Kind == CX_DeclKind.CX_DeclKind_ParmVar ? Unit.Types[Cursor.Type].Decayed : Unit.Types[Cursor.Type];

    public bool IsVolatile => Cursor.Type.CanonicalType.IsVolatileQualified;

    public bool IsRestrict => Cursor.Type.CanonicalType.IsRestrictQualified;

    public bool IsConst => Cursor.Type.CanonicalType.IsConstQualified;

    public bool IsExpression => Cursor.IsExpression;

    public bool IsFunction =>
        Kind is >= CX_DeclKind.CX_DeclKind_FirstFunction and <= CX_DeclKind.CX_DeclKind_LastFunction;

    public bool IsVariable => Kind is >= CX_DeclKind.CX_DeclKind_FirstVar and <= CX_DeclKind.CX_DeclKind_LastVar;

    public bool IsRecord => Kind is >= CX_DeclKind.CX_DeclKind_FirstRecord and <= CX_DeclKind.CX_DeclKind_LastRecord;

    public bool IsMethod =>
        Kind is >= CX_DeclKind.CX_DeclKind_FirstCXXMethod and <= CX_DeclKind.CX_DeclKind_LastCXXMethod
        && !Cursor.CXXMethod_IsStatic;

    /// <summary>The parts of a statement in clang's order, with null for those left out.</summary>
    public ImmutableArray<Node?> Children => children.IsDefault ? children = ReadChildren() : children;

    /// <summary>Where it begins; for a declaration, where its name is.</summary>
    public CXSourceLocation StartLocation =>
        Class == CX_StmtClass_MemberExpr && !Cursor.IsImplicit ? this[0].StartLocation : Cursor.Location;

    public Node? Referenced => field ??= Unit.NodeOf(Cursor.Referenced);

    public Node? Definition => Unit.NodeOf(Cursor.Definition);

    public Node Canonical => Unit.NodeOf(Cursor.CanonicalCursor) ?? this;

    public Node? Parent => Unit.NodeOf(Cursor.SemanticParent);

    public Node? Body => Unit.NodeOf(Cursor.Body);

    public Node? Initialiser => Unit.NodeOf(Cursor.InitExpr);

    public ImmutableArray<Node> Parameters => List(Cursor.NumArguments, Cursor.GetArgument);

    public ImmutableArray<Node> Attributes => Cursor.HasAttrs ? List(Cursor.NumAttrs, Cursor.GetAttr) : [];

    /// <summary>What a declaration statement declares.</summary>
    public ImmutableArray<Node> Declared => List(Cursor.NumDecls, Cursor.GetDecl);

    /// <summary>The expression without parentheses and implicit conversions around it.</summary>
    public Node Bare =>
        Class is CX_StmtClass_ParenExpr or CX_StmtClass_ImplicitCastExpr or CX_StmtClass_SubstNonTypeTemplateParmExpr
            ? this[0].Bare
            : this;

    public Node this[Index index] => Children[index]!;

    public static bool IsDeclaration(CXCursor cursor) => cursor.IsDeclaration || cursor.IsTranslationUnit;

    public bool Has(CX_AttrKind attribute) => Attributes.Any(candidate => candidate.Cursor.AttrKind == attribute);

    public ImmutableArray<Node> List(int count, Func<uint, CXCursor> item) =>
        [.. Enumerable.Range(0, Math.Max(count, 0)).Select(index => Unit.NodeOf(item((uint)index))).OfType<Node>()];

    /// <summary>The declarations directly inside a file, namespace or class.</summary>
    public IEnumerable<Node> Members()
    {
        for (
            var member = Unit.NodeOf(Cursor.GetDecl(0));
            member is not null;
            member = Unit.NodeOf(member.Cursor.NextDeclInContext)
        )
        {
            yield return member;
        }
    }

    /// <summary>This statement and all below it, parents first.</summary>
    public IEnumerable<Node> Descendants()
    {
        var pending = new Stack<Node>([this]);
        while (pending.TryPop(out var node))
        {
            yield return node;
            foreach (var child in node.Children.Reverse().OfType<Node>())
            {
                pending.Push(child);
            }
        }
    }

    /// <summary>Frees the nodes below this one. They are read again, as new nodes, if they are asked for.</summary>
    public void ForgetParts()
    {
        if (children.IsDefault)
        {
            return;
        }

        foreach (var child in children)
        {
            if (child is { Class: not CX_StmtClass_Invalid })
            {
                child.ForgetParts();
                Unit.Forget(child);
            }
        }

        children = default;
    }

    /// <summary>libclang's own view of the parts, which alone shows references to members, captures and types.</summary>
    public unsafe List<CXCursor> WrittenParts(bool isDeep = false)
    {
        var parts = new List<CXCursor>();
        Cursor.VisitChildren(
            (part, _, _) =>
            {
                parts.Add(part);
                return isDeep ? CXChildVisitResult.CXChildVisit_Recurse : CXChildVisitResult.CXChildVisit_Continue;
            },
            default
        );
        return parts;
    }

    /// <summary>The long or double that clang makes of an expression, if it can. Side effects are lost.</summary>
    public object? Evaluate()
    {
        using var result = Cursor.Evaluate;
        return result.Handle == 0
            ? null
            : result.Kind switch
            {
                CXEvalResultKind.CXEval_Int => result.IsUnsignedInt ? (long)result.AsUnsigned : result.AsLongLong,
                CXEvalResultKind.CXEval_Float => (object)result.AsDouble,
                _ => null,
            };
    }

    private ImmutableArray<Node?> ReadChildren()
    {
        // libclang finds a child by counting from the first, so a long block is read in one visit.
        if (Class == CX_StmtClass_CompoundStmt && Cursor.NumChildren > LongBlock)
        {
            return [.. WrittenParts().Select(Unit.NodeOf)];
        }

        var nodes = new Node?[Math.Max(Cursor.NumChildren, 0)];
        for (var index = 0; index < nodes.Length; index++)
        {
            nodes[index] = Unit.NodeOf(Cursor.GetChild((uint)index));
        }

        return ImmutableCollectionsMarshal.AsImmutableArray(nodes);
    }
}

internal static class NativeStrings
{
    /// <summary>Reads a string of libclang's, and frees it.</summary>
    public static string Take(this CXString text)
    {
        using (text)
        {
            return text.ToString();
        }
    }
}
