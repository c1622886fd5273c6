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
    private readonly FlowBlock exit = new();
    private readonly ImmutableArray<Instruction> body;
    private readonly KernelBuilder code;
    private readonly Frame frame;

    private ControlFlow(Frame frame)
    {
        (this.frame, body, code) = (frame, frame.Function.Body!.Value, frame.Translation.Code);
        foreach (var instruction in body)
        {
            targets.UnionWith(instruction.Opcode is "bra" or "brx" ? TargetsOf(instruction) : []);
        }
    }

    public static ImmutableArray<Statement> Translate(Frame frame)
    {
        frame.Translation.Count(frame.Function);
        var (flow, entry) = (new ControlFlow(frame), new FlowBlock());
        entry.Jump(flow.BlockAt(0));
        while (flow.pending.TryDequeue(out var start, out _))
        {
            flow.Fill(flow.blocks[start], start);
        }

        return Structurizer.Build(entry, flow.exit, endsThread: frame.Function.IsEntry);
    }

    private static bool EndsBlock(Instruction instruction) =>
        instruction.Opcode is "bra" or "brx" or "ret" or "exit" or "trap" or "brkpt";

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
                    index < body.Length && (index == start || !targets.Contains(index)) && !EndsBlock(body[index]);
                    index++
                )
                {
                    InstructionSet.Translate(new Step(frame, body[index], index));
                }
            })
        );
        if (index == body.Length || (index > start && targets.Contains(index)))
        {
            block.Site = frame.SiteOf(body[index - 1]);
            block.Jump(BlockAt(index));
            return;
        }

        var step = new Step(frame, body[index]);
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
