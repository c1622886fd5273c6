using ClangSharp.Interop;

namespace WeakStress.Frontends.Clang.Syntax;

/// <summary>A base or a field of a record.</summary>
/// <param name="Field">Null for a base.</param>
/// <param name="BitWidth">0 unless it is a bit-field.</param>
internal sealed record RecordPart(Node? Field, CType Type, long BitOffset, int BitWidth = 0)
{
    public long Offset => BitOffset / 8;
}

/// <summary>A struct, class, union or lambda's closure.</summary>
internal sealed class RecordType(string name, long bytes, int alignment, Node declaration)
    : CType(name, bytes, alignment)
{
    private ImmutableArray<RecordPart> parts;
    private bool? needsDestruction;

    public Node Declaration { get; } = declaration;

    public bool IsUnion => Declaration.Cursor.Kind == CXCursorKind.CXCursor_UnionDecl;

    public bool HasVirtualBase => Declaration.Cursor.NumVBases > 0;

    /// <summary>Bases, then fields, in the order that they are initialised.</summary>
    public ImmutableArray<RecordPart> Parts =>
        parts.IsDefault ? parts = Bytes < 0 ? [] : [.. Bases(), .. Fields()] : parts;

    /// <summary>For a closure, the expression that makes it, found in the function that holds it.</summary>
    public Node? Lambda =>
        field ??= Declaration is { Name: "" or ['(', 'l', ..], Parent: { IsFunction: true, Body: { } body } }
            ? body.Descendants()
                .FirstOrDefault(node => node.Class == CX_StmtClass.CX_StmtClass_LambdaExpr && node.Type == this)
            : null;

    /// <summary>The destructor, if the user wrote one.</summary>
    public Node? Destructor =>
        Declaration.Unit.NodeOf(Declaration.Cursor.Destructor) is { Cursor.IsUserProvided: true } destructor
            ? destructor
            : null;

    public static bool NeedsDestruction(CType type) =>
        type switch
        {
            ArrayType array => NeedsDestruction(array.Element),
            RecordType record => record.needsDestruction ??=
                record.Destructor is not null
                || (!record.IsUnion && record.Parts.Any(part => NeedsDestruction(part.Type))),
            _ => false,
        };

    /// <summary>Whether no code of the user's runs when the type is copied or moved.</summary>
    public static bool CopiesPlainly(CType type) =>
        type switch
        {
            ArrayType array => CopiesPlainly(array.Element),
            RecordType record => !record.Declaration.Members().Any(CopiesByHand)
                && record.Parts.All(part => CopiesPlainly(part.Type)),
            _ => true,
        };

    /// <summary>Where a direct or indirect base lies, if it is one.</summary>
    public long? OffsetOfBase(RecordType wanted) =>
        wanted == this
            ? 0
            : Parts
                .Where(part => part.Field is null)
                .Select(part => part.Offset + ((RecordType)part.Type).OffsetOfBase(wanted))
                .FirstOrDefault(offset => offset is not null);

    /// <summary>A closure's fields have no names, so each takes that of what it captures.</summary>
    public string NameOf(RecordPart part) =>
        part.Field!.Name is "" && Lambda is { } lambda
            ? lambda[Parts.IndexOf(part)]
                .Descendants()
                .FirstOrDefault(node => node.Class == CX_StmtClass.CX_StmtClass_DeclRefExpr)
                ?.Name
                ?? $"capture{Parts.IndexOf(part) + 1}"
            : part.Field.Name;

    private static bool CopiesByHand(Node member) =>
        member.IsFunction
        && member.Cursor is { IsUserProvided: true } cursor
        && (
            cursor.IsCopyOrMoveConstructor
            || cursor.CXXMethod_IsCopyAssignmentOperator
            || cursor.CXXMethod_IsMoveAssignmentOperator
        );

    private IEnumerable<RecordPart> Bases() =>
        Declaration
            .List(Declaration.Cursor.NumBases, Declaration.Cursor.GetBase)
            .Select(specifier => new RecordPart(
                null,
                specifier.Type,
                clang.getOffsetOfBase(Declaration.Cursor, specifier.Cursor)
            ));

    private IEnumerable<RecordPart> Fields() =>
        Declaration
            .List(Declaration.Cursor.NumFields, Declaration.Cursor.GetField)
            .Where(field => !field.Cursor.IsUnnamedBitfield)
            .Select(field => new RecordPart(
                field,
                field.Type,
                field.Cursor.OffsetOfField,
                Math.Max(field.Cursor.FieldDeclBitWidth, 0)
            ));
}
