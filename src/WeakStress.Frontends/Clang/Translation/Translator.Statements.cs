using WeakStress.Frontends.Clang.Emitting;
using WeakStress.Frontends.Clang.Syntax;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;
using static ClangSharp.Interop.CX_StmtClass;

namespace WeakStress.Frontends.Clang.Translation;

// Statements and loops.
internal sealed partial class Translator
{
    private void Execute(Node? node)
    {
        if (node is null)
        {
            return;
        }

        var outer = Enter(node);
        switch (node.Class)
        {
            case CX_StmtClass_NullStmt:
                break;
            case CX_StmtClass_CompoundStmt:
                Scoped(() => Sequence(node.Children, null), node);
                break;
            case CX_StmtClass_DeclStmt:
                foreach (var declared in node.Declared)
                {
                    Sited(declared, () => Declare(declared));
                }

                break;
            case CX_StmtClass_AttributedStmt:
                Execute(node[0]);
                break;
            case CX_StmtClass_LabelStmt:
                Sequence([node], null);
                break;
            case CX_StmtClass_IfStmt:
                Scoped(() => Branch(node));
                break;
            case CX_StmtClass_SwitchStmt:
                Scoped(() => Switch(node));
                break;
            case CX_StmtClass_WhileStmt or CX_StmtClass_DoStmt or CX_StmtClass_ForStmt or CX_StmtClass_CXXForRangeStmt:
                Scoped(() => Repeat(LoopParts.Of(node)));
                break;
            case CX_StmtClass_BreakStmt or CX_StmtClass_ContinueStmt:
                Take(node.Class == CX_StmtClass_BreakStmt ? frame.BreakTarget! : frame.ContinueTarget!);
                break;
            case CX_StmtClass_GotoStmt:
                Take(
                    frame.Labels.GetValueOrDefault(node.Referenced!)
                        ?? throw emitter.Unsupported("a goto into a nested statement")
                );
                break;
            case CX_StmtClass_ReturnStmt:
                Return(node.Children.FirstOrDefault());
                break;
            case CX_StmtClass_GCCAsmStmt:
                Assembly(node);
                break;
            case var _ when node.IsExpression:
                FullExpression(() => Lower(node));
                break;
            default:
                throw Unsupported(node);
        }

        code.Site = outer;
    }

    private void Take(Jump jump)
    {
        DestroyLocals(jump.Locals);
        jump.Emit();
    }

    private void Return(Node? value)
    {
        if (value is not null && frame.Result is { } result)
        {
            Initialise(result, value);
        }
        else
        {
            Execute(value);
        }

        Take(new Jump(frame.Exit is { } exit ? () => code.Break(exit) : code.Return, 0));
    }

    private void Branch(Node node)
    {
        var parts = BranchParts.Of(node);
        parts.Preamble.ToList().ForEach(Execute);
        var condition = (node.Cursor.IsConstexpr ? Evaluated(parts.Condition)?.IsTrue().Folded() : null)
            ?? Test(parts.Condition);
        if (condition is Constant known)
        {
            // The arm that cannot run need not be understood.
            Scoped(() => Execute(parts.Bodies.ElementAtOrDefault(known.Bits != 0 ? 0 : 1)));
        }
        else
        {
            code.If(
                condition,
                () => Scoped(() => Execute(parts.Bodies[0])),
                () => Scoped(() => Execute(parts.Bodies.ElementAtOrDefault(1)))
            );
        }
    }

    private void Repeat(LoopParts loop)
    {
        loop.Start.ToList().ForEach(Execute);
        var (outerBreak, outerContinue) = (frame.BreakTarget, frame.ContinueTarget);
        code.Loop("loop", label =>
        {
            var leave = new Jump(() => code.Break(label), frame.Locals.Count);
            Scoped(() =>
            {
                Execute(loop.ConditionVariable);
                Check(loop.ChecksFirst);
                code.Region("body", body => Scoped(() =>
                    {
                        (frame.BreakTarget, frame.ContinueTarget) = (
                            leave,
                            new Jump(() => code.Break(body), frame.Locals.Count)
                        );
                        Execute(loop.Item);
                        Execute(loop.Body);
                    }));
                Execute(loop.Step);
                Check(!loop.ChecksFirst);
            });

            void Check(bool isDue)
            {
                if (isDue && loop.Condition is { } condition)
                {
                    Sited(condition, () => code.If(!Test(condition), () => Take(leave)));
                }
            }
        });
        (frame.BreakTarget, frame.ContinueTarget) = (outerBreak, outerContinue);
    }
}
