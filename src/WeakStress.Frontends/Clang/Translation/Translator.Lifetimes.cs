using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// Constructors, destructors, and when they run.
internal sealed partial class Translator
{
    private void Construct(Place place, Node node)
    {
        if (place.Type is ArrayType)
        {
            InitialiseElements(place, 0, element => Construct(element, node));
            return;
        }

        var constructor = node.Referenced!;
        if (node.Cursor.RequiresZeroInitialization)
        {
            Clear(place);
        }

        if (
            constructor.Cursor is { IsUserProvided: false, IsCopyOrMoveConstructor: true }
            && RecordType.CopiesPlainly(Vetted(place.Type))
        )
        {
            emitter.Copy(place, Locate(node[0]));
        }
        else if (constructor.Cursor.IsUserProvided || constructor.Definition?.Body is not null)
        {
            Inline(constructor, place, Arguments(constructor, node.Children), null);
        }
    }

    /// <summary>
    /// Runs a constructor's initialisers, which clang lists in order. libclang names the member of those that are written out;
    /// each other one is for the next member of its type.
    /// </summary>
    private void InitialiseMembers(Node constructor, Place self)
    {
        var record = (RecordType)self.Type;
        var written = constructor.WrittenParts();
        var named = written
            .Zip(written.Skip(1))
            .Where(pair => pair.First.Kind == CXCursorKind.CXCursor_MemberRef && pair.Second.IsExpression)
            .Select(pair =>
                (Field: unit.NodeOf(clang.getCursorReferenced(pair.First))!, Value: unit.NodeOf(pair.Second))
            )
            .ToList();
        var next = 0;
        foreach (var initialiser in constructor.List(constructor.Cursor.NumExprs, constructor.Cursor.GetExpr))
        {
            var field = initialiser
                .Descendants()
                .Take(2)
                .FirstOrDefault(node =>
                    node.Class == CX_StmtClass_CXXDefaultInitExpr && node.Referenced!.Type == initialiser.Type
                )
                ?.Referenced;
            field = named.Find(entry => entry.Value == initialiser).Field
                ?? (initialiser.Class == CX_StmtClass_CXXDefaultInitExpr ? initialiser.Referenced : field);
            var member = constructor.Cursor.IsDelegatingConstructor ? self : NextMember(field, initialiser.Type);
            FullExpression(() =>
            {
                Initialise(member, initialiser);
                return member;
            });
        }

        Place NextMember(Node? field, CType type)
        {
            for (var index = next; index < record.Parts.Length; index++)
            {
                var part = record.Parts[index];
                if (field is null ? IsOfType(part.Type, type) : FieldIn(self, part, field) is not null)
                {
                    // An anonymous struct may have more members to come.
                    next = field is null || part.Field == field ? index + 1 : index;
                    return field is null ? self.Part(part) : FieldIn(self, part, field)!;
                }
            }

            throw emitter.Unsupported($"this constructor of {record.Name}");
        }

        static bool IsOfType(CType member, CType type) =>
            (member is PointerType { IsReference: true } reference ? reference.Target : member).Name == type.Name;
    }

    private static Place? FieldIn(Place whole, RecordPart part, Node field) =>
        part switch
        {
            _ when part.Field == field => whole.Part(part),
            { Field: not null, Type: RecordType { Declaration.Cursor.IsAnonymousStructOrUnion: true } inner } => inner
                .Parts.Select(member => FieldIn(whole.Part(part), member, field))
                .FirstOrDefault(found => found is not null),
            _ => null,
        };

    private void Destroy(Place place)
    {
        if (!RecordType.NeedsDestruction(place.Type))
        {
            return;
        }

        if (place.Type is ArrayType array)
        {
            emitter.ForEachIndex(0, Constant.Of(array.Count), index =>
                Destroy(emitter.Element(place, array.Element, Constant.Of(array.Count - 1) - index))
            );
            return;
        }

        var record = (RecordType)place.Type;
        if (record.Destructor is { } destructor)
        {
            Inline(destructor, place, [], null);
        }

        foreach (var part in record.IsUnion ? [] : record.Parts.Reverse())
        {
            Destroy(place.Part(part));
        }
    }

    /// <summary>Destroys the locals that a jump leaves behind. They stay listed, for the paths that do not jump.</summary>
    private void DestroyLocals(int kept)
    {
        for (var index = frame.Locals.Count - 1; index >= kept; index--)
        {
            Destroy(frame.Locals[index]);
        }
    }

    /// <param name="block">If given, destructors are sited at its closing brace.</param>
    private void Scoped(Action body, Node? block = null)
    {
        var kept = frame.Locals.Count;
        body();
        if (frame.Locals.Count > kept)
        {
            var outer = code.Site;
            code.Site = (block is null ? null : unit.Map.SiteOf(block.Cursor.SourceRangeRaw.End, frame.CallSite))
                ?? outer;
            DestroyLocals(kept);
            frame.Locals.RemoveRange(kept, frame.Locals.Count - kept);
            code.Site = outer;
        }
    }

    private Place Temporary(Place place)
    {
        if (RecordType.NeedsDestruction(place.Type))
        {
            frame.Temporaries.Add((place, code.Let("alive", Constant.True)));
        }

        return place;
    }

    /// <summary>A temporary that is bound to a reference variable lives as long as the variable.</summary>
    private Place Materialise(Node node)
    {
        if (node.Referenced is null || !RecordType.NeedsDestruction(node.Type))
        {
            return Locate(node[0]);
        }

        var place = Allocate(node.Type, "temporary");
        Initialise(place, node[0]);
        frame.Locals.Add(place);
        return place;
    }

    private Value FullExpression(Func<Value> lower)
    {
        var kept = frame.Temporaries.Count;
        var value = lower();
        while (frame.Temporaries.Count > kept)
        {
            var (place, isAlive) = frame.Temporaries[^1];
            frame.Temporaries.RemoveAt(frame.Temporaries.Count - 1);
            code.If(isAlive, () => Destroy(place));
            code.Set(isAlive, Constant.False);
        }

        return value;
    }
}
