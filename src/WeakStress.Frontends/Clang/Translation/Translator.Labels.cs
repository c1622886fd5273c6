using ClangSharp.Interop;
using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// switch and goto. Each label in a block ends a region that holds all before it, so a jump forward is a break.
// A jump back goes round a loop, and then forward from the top of the block.
internal sealed partial class Translator
{
    private static bool IsLabel(Node? node) =>
        node?.Class is CX_StmtClass_LabelStmt or CX_StmtClass_CaseStmt or CX_StmtClass_DefaultStmt;

    /// <summary>clang hangs a statement under its label. This puts them side by side.</summary>
    private static IEnumerable<Node?> Unchained(Node? node) =>
        IsLabel(node) ? Unchained(node!.Children[^1]).Prepend(node) : [node];

    private void Switch(Node node)
    {
        var parts = BranchParts.Of(node);
        parts.Preamble.ToList().ForEach(Execute);
        var value = emitter.Hold(Evaluate(parts.Condition));
        var outer = frame.BreakTarget;
        code.Region("switch", end => Scoped(() =>
            {
                frame.BreakTarget = new Jump(() => code.Break(end), frame.Locals.Count);
                Sequence(
                    parts.Bodies[0] is { Class: CX_StmtClass_CompoundStmt } block ? block.Children : parts.Bodies,
                    labels =>
                    {
                        foreach (var (label, target) in labels.Where(entry => entry.Key.Class == CX_StmtClass_CaseStmt))
                        {
                            code.BreakIf(Matches(value, label), target);
                        }

                        code.Break(
                            labels.FirstOrDefault(entry => entry.Key.Class == CX_StmtClass_DefaultStmt).Value ?? end
                        );
                    }
                );
            }));
        frame.BreakTarget = outer;
    }

    private Expr Matches(Operand value, Node label)
    {
        var isRange = label.Children.Length > 2;
        return isRange
            ? Holds(CXBinaryOperatorKind.CXBinaryOperator_GE, label[0])
                & Holds(CXBinaryOperatorKind.CXBinaryOperator_LE, label[1])
            : Holds(CXBinaryOperatorKind.CXBinaryOperator_EQ, label[0]);

        Expr Holds(CXBinaryOperatorKind op, Node bound) =>
            emitter
                .Operate(
                    op,
                    value,
                    emitter.Convert(Evaluated(bound) ?? throw unit.Errors.Nearest(bound, code.Site), value.Type),
                    NumberType.Bool
                )
                .Scalar;
    }

    /// <param name="dispatch">For the body of a switch, writes the jump to the right case.</param>
    private void Sequence(ImmutableArray<Node?> block, Action<Dictionary<Node, Label>>? dispatch)
    {
        if (dispatch is null && !block.Any(IsLabel))
        {
            foreach (var part in block)
            {
                Execute(part);
                if (block.Length > Node.LongBlock)
                {
                    // The tree of a large kernel would be much of the heap, for every collection to go through.
                    part?.ForgetParts();
                }
            }

            return;
        }

        var statements = block.SelectMany(Unchained).ToList();
        var regions = statements
            .Where(IsLabel)
            .ToDictionary(
                label => label!,
                label => new Label(label!.Class == CX_StmtClass_LabelStmt ? label.Name : "case")
            );
        if (
            dispatch is null
            && regions.Keys.FirstOrDefault(label => label.Class != CX_StmtClass_LabelStmt) is { } nested
        )
        {
            Enter(nested);
            throw Unsupported(nested);
        }

        var named = regions.Keys.Where(label => label.Class == CX_StmtClass_LabelStmt).ToList();
        var (top, resume) = (new Label("again"), new Variable(ScalarType.I32, "resume"));
        var resumed = new SortedSet<int>();
        var pieces = new List<(Label? Ends, ImmutableArray<Statement> Body)>();
        foreach (var statement in statements)
        {
            var ahead = named.Where(label => !pieces.Exists(piece => piece.Ends == regions[label]));
            ahead
                .ToList()
                .ForEach(label =>
                    frame.Labels[label.Referenced!] = new Jump(() => code.Break(regions[label]), frame.Locals.Count)
                );
            pieces.Add(IsLabel(statement) ? (regions[statement!], []) : (null, code.Capture(() => Execute(statement))));
            if (named.IndexOf(statement!) is >= 0 and var index)
            {
                frame.Labels[statement!.Referenced!] = new Jump(() => JumpBack(index), frame.Locals.Count);
            }
        }

        named.ForEach(label => frame.Labels.Remove(label.Referenced!));
        var body = code.Capture(() =>
            {
                resumed.ToList().ForEach(index => code.BreakIf(resume.Is(index + 1), regions[named[index]]));
                dispatch?.Invoke(regions);
            })
            .ToList();
        foreach (var (ends, piece) in pieces)
        {
            body = ends is null ? [.. body, .. piece] : [new Region(ends, [.. body]) { Site = code.Site }];
        }

        code.Set(resume, 0);
        code.AddRange(
            resumed.Count == 0
                ? body
                : [new Loop(top, [.. body, new Break(top) { Site = code.Site }]) { Site = code.Site }]
        );

        void JumpBack(int index)
        {
            resumed.Add(index);
            code.Set(resume, index + 1);
            code.Continue(top);
        }
    }
}
