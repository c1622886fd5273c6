using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>Cuts a function into blocks at its branches, translates those that can be reached, and gives them structure.</summary>
internal sealed class ControlFlow
{
    private readonly Dictionary<int, FlowBlock> blocks = [];
    private readonly PriorityQueue<int, int> pending = new();
    private readonly HashSet<int> targets = [];
    private readonly List<(int From, int To)> jumpsBack = [];
    private readonly FlowBlock exit;
    private readonly Recursion? recursion;
    private readonly ImmutableArray<Instruction> body;
    private readonly KernelBuilder code;
    private readonly Frame frame;

    private ControlFlow(Frame frame, FlowBlock exit, Recursion? recursion)
    {
        this.frame = frame;
        this.exit = exit;
        this.recursion = recursion;
        body = frame.Function.Body!.Value;
        code = frame.Translation.Code;
        for (var index = 0; index < body.Length; index++)
        {
            foreach (var target in body[index].Opcode is "bra" or "brx" ? TargetsOf(body[index]) : [])
            {
                targets.Add(target);
                if (target <= index)
                {
                    jumpsBack.Add((index, target));
                }
            }
        }
    }

    public static ImmutableArray<Statement> Translate(Frame frame)
    {
        var entry = new FlowBlock();
        var exit = new FlowBlock();
        entry.Jump(Blocks(frame, exit, recursion: null));
        return Structurizer.Build(entry, exit, endsThread: frame.Function.IsEntry);
    }

    /// <param name="exit">Where it returns to.</param>
    /// <param name="recursion">Set where the function may call itself.</param>
    /// <returns>Its first block.</returns>
    public static FlowBlock Blocks(Frame frame, FlowBlock exit, Recursion? recursion)
    {
        frame.Translation.Count(frame.Function);
        var flow = new ControlFlow(frame, exit, recursion);
        var first = flow.BlockAt(0);
        while (flow.pending.TryDequeue(out var start, out _))
        {
            flow.Fill(flow.blocks[start], start);
        }

        return first;
    }

    private bool EndsBlock(int index) =>
        body[index].Opcode is "bra" or "brx" or "ret" or "exit" or "trap" or "brkpt"
        || recursion?.IsJump(StepAt(index)) == true;

    private Step StepAt(int index)
    {
        frame.Stack?.Position = index;
        return new Step(frame, body[index], index);
    }

    /// <summary>The shortest range of instructions around one that no jump back enters or leaves.</summary>
    private (int First, int Last) LoopsAround(int index)
    {
        var first = index;
        var last = index;
        foreach (var jump in jumpsBack.OrderBy(jump => jump.To).Where(jump => jump.To <= last))
        {
            last = Math.Max(last, jump.From);
        }

        foreach (var jump in jumpsBack.OrderByDescending(jump => jump.From).Where(jump => jump.From >= first))
        {
            first = Math.Min(first, jump.To);
        }

        return (first, last);
    }

    private IEnumerable<int> TargetsOf(Instruction branch)
    {
        var labels = branch switch
        {
            { Opcode: "bra", Operands: [Operand.Name label] } => [label.Text],
            { Opcode: "brx", Operands: [_, Operand.Name table] }
                when branch.Scope.FindBranchTargets(table.Text) is { IsEmpty: false } listed => listed,
            _ => throw new Step(frame, branch).Malformed(
                branch.Opcode == "bra" ? "takes one label" : "takes an index and a list of .branchtargets"
            ),
        };
        return labels.Select(label =>
            branch.Scope.FindLabel(label)
            ?? throw new Step(frame, branch).Malformed($"jumps to {label}, which is no label")
        );
    }

    private FlowBlock BlockAt(int index)
    {
        if (index == body.Length)
        {
            return exit;
        }

        if (!blocks.TryGetValue(index, out var block))
        {
            blocks[index] = block = new FlowBlock();
            pending.Enqueue(index, index);
        }

        return block;
    }

    private void Fill(FlowBlock block, int start)
    {
        var index = start;
        block.Statements.AddRange(
            code.Capture(() =>
            {
                for (
                    ;
                    index < body.Length && (index == start || !targets.Contains(index)) && !EndsBlock(index);
                    index++
                )
                {
                    InstructionSet.Translate(StepAt(index));
                }
            })
        );
        if (index == body.Length || (index > start && targets.Contains(index)))
        {
            block.Site = frame.SiteOf(body[index - 1]);
            block.Jump(BlockAt(index));
            return;
        }

        var step = StepAt(index);
        block.Site = frame.SiteOf(body[index]);
        if (step.Guard() is { } guard)
        {
            block.Branch(guard, Destination(step, block.Site), BlockAt(index + 1));
        }
        else
        {
            block.Jump(Destination(step, block.Site));
        }
    }

    private FlowBlock Destination(Step step, Site site)
    {
        step.Take(".uni");
        var own = new FlowBlock { Site = site };
        switch (step.Opcode)
        {
            case "bra":
                step.Skip(0);
                own = BlockAt(TargetsOf(step.Instruction).Single());
                break;
            case "brx" when step.Take(".idx"):
                var chosen = new Variable(ScalarType.I32, "case");
                own.Statements.Add(new Assign(chosen, step.Read(0, PtxType.U32)) { Site = site });
                own.Switch(chosen, [.. TargetsOf(step.Instruction).Select(BlockAt)]);
                step.Skip(1);
                break;
            case "call":
                code.Site = site;
                own = recursion!.JumpOf(step, BlockAt(step.Index + 1), LoopsAround(step.Index));
                break;
            case "ret":
            case "exit" when frame.Function.IsEntry:
                own = exit;
                break;
            case "exit":
                own.Statements.Add(new Return { Site = site });
                break;
            case "trap" or "brkpt":
                own.Statements.AddRange(
                    new Fail(FaultKind.Assertion, "the kernel trapped") { Site = site },
                    new Return { Site = site }
                );
                break;
            default:
                throw step.Unsupported();
        }

        step.Finish();
        return own;
    }
}
