using WeakStress.Frontends.Spirv.Reading;
using WeakStress.Ir;
using WeakStress.Ir.Building;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Translating;

/// <summary>
/// Writes a function's blocks as ifs, loops and regions. It follows the module's merge instructions, and does not rebuild structure
/// from the branches alone, since the merges also say where the lanes of a subgroup meet again.
/// </summary>
internal sealed class ControlFlow(Translation here, Call call)
{
    /// <summary>Later stages recurse into nested statements.</summary>
    private const int MaxDepth = 100;

    private readonly KernelBuilder code = here.Code;

    /// <summary>The blocks that the enclosing constructs let a branch leave for.</summary>
    private readonly Dictionary<uint, Exit> exits = [];
    private readonly HashSet<uint> written = [];

    public void Write() => Walk(call.Function.Blocks.GetAt(0).Value, null);

    private SpirvBlock Block(uint id) =>
        call.Function.Blocks.GetValueOrDefault(id) ?? throw here.At.Damaged($"%{id} is not a block of its function");

    /// <param name="next">The block that follows when control runs off the end of what is written.</param>
    private void Walk(SpirvBlock? block, uint? next)
    {
        if (++call.Depth > MaxDepth)
        {
            throw here.At.Unsupported($"control flow and calls that nest more than {MaxDepth} deep");
        }

        while (block is not null)
        {
            here.Require(
                written.Add(block.Id),
                $"the control flow is not structured: %{block.Id} is reached in two ways, and no construct merges there"
            );
            block = block.Merge is { Op: Op.LoopMerge } merge ? WriteLoop(block, merge) : WriteBlock(block, next);
        }

        call.Depth--;
    }

    // Each of the next methods gives the block that is still to be written after its statements, so that a long sequence takes no stack.
    private SpirvBlock? WriteLoop(SpirvBlock header, Instruction merge)
    {
        call.MoveTo(merge);
        var (site, label, step) = (code.Site, new Label("loop"), merge[1]);
        var after = Open(merge[0], new Break(label));
        Open(header.Id, new Continue(label));
        var body = code.Capture(() =>
        {
            if (step == header.Id)
            {
                Walk(WriteBlock(header, step), step);
            }
            else
            {
                Walk(Until(step, () => Walk(WriteBlock(header, step), step)), header.Id);
            }
        });
        exits.Remove(header.Id);
        exits.Remove(merge[0]);
        code.Add(new Loop(label, body) { Site = site });
        return after.IsReached ? Block(merge[0]) : null;
    }

    private SpirvBlock? WriteBlock(SpirvBlock block, uint? next)
    {
        call.WriteBody(block);
        return block.Merge is { Op: Op.SelectionMerge } merge && !exits.ContainsKey(merge[0])
            ? Until(merge[0], () => Walk(WriteEnd(block, merge[0]), merge[0]))
            : WriteEnd(block, next);
    }

    private SpirvBlock? WriteEnd(SpirvBlock block, uint? next)
    {
        switch (block.End.Op)
        {
            case Op.Branch:
                return Jump(block, block.End[0], next);
            case Op.BranchConditional:
                return WriteBranch(block, next);
            case Op.Switch:
                WriteSwitch(block);
                return null;
            case Op.Return or Op.ReturnValue:
                call.Return();
                return null;
            case Op.Unreachable:
                code.Add(new Fail(FaultKind.Assertion, "reached code that the module calls unreachable"));
                code.Return();
                return null;
            default:
                throw block.End.Damaged("it cannot end a block of a compute shader");
        }
    }

    private SpirvBlock? WriteBranch(SpirvBlock block, uint? next)
    {
        var (condition, whenTrue, whenFalse, site) = (
            here.Scalar(0, ScalarType.Bool),
            block.End[1],
            block.End[2],
            code.Site
        );
        if (whenTrue == whenFalse)
        {
            return Jump(block, whenTrue, next);
        }

        if (Leaves(whenTrue) || Leaves(whenFalse))
        {
            var (guard, exit, rest) = Leaves(whenTrue)
                ? (condition, whenTrue, whenFalse)
                : (!condition, whenFalse, whenTrue);
            code.If(guard, () => Jump(block, exit, null));
            return Jump(block, rest, next);
        }

        code.Add(new If(condition, Arm(whenTrue), Arm(whenFalse)) { Site = site });
        return null;

        bool Leaves(uint target) => target != next && exits.ContainsKey(target);

        ImmutableArray<Statement> Arm(uint target) => code.Capture(() => Walk(Jump(block, target, next), next));
    }

    /// <summary>A row of ifs on a variable that holds the label to run. Falling through sets it to a later one.</summary>
    private void WriteSwitch(SpirvBlock block)
    {
        var (at, site) = (block.End, code.Site);
        var type = here.Operand(0).Type is NumberType { IsInteger: true } number
            ? number
            : throw at.Damaged("its selector is not an integer");
        var (selector, words) = (here.Scalar(0, type.Held), type.Bits == 64 ? 2 : 1);
        var chosen = code.Let("case", (int)at[1]);
        var targets = new HashSet<uint> { at[1] };
        here.Spend(at.Count);
        for (var index = 2; index < at.Count; index += words + 1)
        {
            var literal =
                words == 2 ? at[index] | ((ulong)at[index + 1] << 32) : at[index] & (uint.MaxValue >> (32 - type.Bits));
            code.Set(chosen, selector.Is(new Constant(type.Held, literal)).Choose((int)at[index + words], chosen));
            targets.Add(at[index + words]);
        }

        foreach (var target in targets)
        {
            code.If(chosen.Is((int)target), () => Jump(block, target, null));
        }

        var cases = targets.Where(target => !exits.ContainsKey(target)).ToList();
        var (bodies, fallsInto, fall) = (
            new Dictionary<uint, Statement>(),
            new Dictionary<uint, uint>(),
            new Label("case")
        );
        var current = 0u;
        foreach (var target in cases)
        {
            exits[target] = new Exit(new Break(fall), () =>
            {
                here.Require(
                    fallsInto.TryAdd(current, target) || fallsInto[current] == target,
                    "a case falls into two others"
                );
                code.Set(chosen, (int)target);
            });
        }

        foreach (var target in cases)
        {
            // A case may itself be a loop's header.
            exits.Remove(current = target, out var own);
            bodies[target] = new If(
                chosen.Is((int)target),
                [new Region(fall, code.Capture(() => Walk(Block(target), null)))],
                []
            )
            {
                Site = site,
            };
            exits[target] = own!;
        }

        cases.ForEach(target => exits.Remove(target));
        foreach (var first in cases.Except(fallsInto.Values))
        {
            for (
                uint? target = first;
                target is { } id && bodies.Remove(id, out var body);
                target = fallsInto.TryGetValue(id, out var later) ? later : null
            )
            {
                code.Add(body);
            }
        }

        if (bodies.Count > 0 || fallsInto.Values.Distinct().Count() < fallsInto.Count)
        {
            throw at.Damaged("its cases fall into each other in no one order");
        }
    }

    private SpirvBlock? Jump(SpirvBlock from, uint target, uint? next)
    {
        call.MoveTo(from.End);
        call.SetPhis(from, Block(target));
        if (!exits.TryGetValue(target, out var exit))
        {
            return Block(target);
        }

        exit.IsReached = true;
        exit.OnJump?.Invoke();
        if (target != next)
        {
            exit.IsJumpedTo = true;
            code.Add(exit.Jump);
        }

        return null;
    }

    /// <summary>Writes a construct that ends at a block, in a region if anything leaves it early.</summary>
    private SpirvBlock? Until(uint end, Action construct)
    {
        var label = new Label("merge");
        var exit = Open(end, new Break(label));
        var body = code.Capture(construct);
        exits.Remove(end);
        code.AddRange(exit.IsJumpedTo ? [new Region(label, body)] : body);
        return exit.IsReached ? Block(end) : null;
    }

    private Exit Open(uint block, Statement jump)
    {
        here.Require(
            exits.TryAdd(block, new Exit(jump)),
            $"the control flow is not structured: two constructs end at %{block}"
        );
        return exits[block];
    }

    private sealed record Exit(Statement Jump, Action? OnJump = null)
    {
        public bool IsReached { get; set; }

        /// <summary>Some branch needs the jump, and does not just run off the end.</summary>
        public bool IsJumpedTo { get; set; }
    }
}
