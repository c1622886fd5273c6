using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;

namespace WeakStress.Frontends.Clang.Translation;

// new and delete. The prelude has the operators that they call.
internal sealed partial class Translator
{
    /// <summary>clang lists an array's length, then the initialiser, then the placement arguments.</summary>
    private Operand New(Node node)
    {
        var allocator = unit.NodeOf(node.Cursor.GetDecl(1)) ?? throw unit.Errors.Nearest(node, code.Site);
        var type = Vetted(((PointerType)node.Type).Target);
        var parts = node.Children[(node.Cursor.IsArrayForm ? 1 : 0)..];
        var placement = parts[^(allocator.Parameters.Length - 1)..];
        var count = emitter.Hold(node.Cursor.IsArrayForm ? emitter.Index(Evaluate(node[0])) : Constant.Of(1L), "count");
        List<Place> arguments =
        [
            emitter.Spill(new Operand(NumberType.Long, count * Constant.Of((long)emitter.SizeOf(type)))),
            .. placement.Select((argument, index) => Argument(allocator.Parameters[index + 1], argument!)),
        ];
        var pointer = emitter.Hold(
            (Operand)Returned(allocator, null, result => Inline(allocator, null, arguments, result))
        ) with
        {
            Type = node.Type,
        };
        if (parts.Length > placement.Length && parts[0] is { } initialiser)
        {
            InitialiseNew(Place.Behind(pointer), initialiser, node.Cursor.IsArrayForm ? count : null);
        }

        return pointer;
    }

    private void InitialiseNew(Place first, Node initialiser, Expr? count)
    {
        if (count is null)
        {
            Initialise(first, initialiser);
        }
        else if (initialiser.Class == CX_StmtClass.CX_StmtClass_InitListExpr && count is Constant)
        {
            Initialise(first with { Type = initialiser.Type }, initialiser);
        }
        else
        {
            var each =
                initialiser.Class == CX_StmtClass.CX_StmtClass_InitListExpr
                    ? throw emitter.Unsupported("a list for a new array of unknown length")
                    : initialiser;
            emitter.ForEachIndex(0, count, index => Initialise(emitter.Element(first, first.Type, index), each));
        }
    }

    private Operand Delete(Node node)
    {
        var pointer = emitter.Hold(Evaluate(node[0]));
        var target = Place.Behind(pointer);
        if (node.Referenced is { } releaser && IsDeclaredByUser(releaser))
        {
            throw emitter.Unsupported("an operator delete of the file's own");
        }

        if (
            RecordType.NeedsDestruction(Vetted(target.Type))
            && (node.Cursor.IsArrayForm || target.Type is RecordType { Destructor.Cursor.CXXMethod_IsVirtual: true })
        )
        {
            throw emitter.Unsupported(
                node.Cursor.IsArrayForm
                    ? "deleting an array of objects with destructors"
                    : "the virtual call of a destructor"
            );
        }

        code.If(pointer.IsTrue(), () => Destroy(target));
        return Operand.Void;
    }
}
