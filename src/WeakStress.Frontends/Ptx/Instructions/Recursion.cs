using WeakStress.Base;
using WeakStress.Frontends.Lowering;
using WeakStress.Frontends.Ptx.Context;
using WeakStress.Frontends.Ptx.Syntax;
using WeakStress.Ir;
using WeakStress.Ir.Building;

namespace WeakStress.Frontends.Ptx.Instructions;

/// <summary>
/// Functions that may call each other cannot be inlined, so they become one flow graph, in which a call is a jump that pushes a frame on a
/// stack in private memory. Parameters and results stay in the caller's variables, and are passed by their addresses.
/// </summary>
internal sealed class Recursion
{
    private const int WantedDepth = 128;
    private const int LeastDepth = 8;
    private const int UsualStackBytes = 32 << 10;

    private readonly Variable top = new(ScalarType.I64, "stack");
    private readonly FlowBlock returning;
    private readonly OrderedDictionary<string, Member> members = [];
    private readonly List<Jump> jumps = [];
    private readonly Step outer;
    private readonly HashSet<string> cycle;
    private readonly Site? site;

    private Recursion(Step outer, HashSet<string> cycle)
    {
        this.outer = outer;
        this.cycle = cycle;
        site = outer.Code.Site;
        returning = new FlowBlock { Site = site };
    }

    private KernelBuilder Code => outer.Code;

    /// <summary>For a call from outside the cycle.</summary>
    public static void Call(Step step, PtxFunction function, HashSet<string> cycle)
    {
        // Only a program's hunt tells a full stack from a hang.
        if (step.Frame.Translation.Variables.Memory.Services is null)
        {
            throw new UnsupportedException(
                $"recursion, in a call of {MangledNames.Readable(function.Name)}",
                step.Place
            );
        }

        new Recursion(step, cycle).Translate(function);
    }

    /// <summary>Whether an instruction of a function of the cycle may call another.</summary>
    public bool IsJump(Step step) => step.Opcode == "call" && CalleesInCycle(step).Any();

    /// <param name="next">Where it goes on after the call.</param>
    /// <param name="loop">The first and last instruction of the loops that it is in.</param>
    public FlowBlock JumpOf(Step step, FlowBlock next, (int First, int Last) loop)
    {
        var start = new FlowBlock { Site = Code.Site };
        var pointer = Calls.PointerOf(step);
        var test = start;
        foreach (var callee in CalleesInCycle(step))
        {
            var jump = new Jump(members[step.Frame.Function.Name], MemberOf(callee), Passed(step, callee), next, loop)
            {
                Block = new FlowBlock { Site = start.Site },
            };
            jumps.Add(jump);
            if (pointer is null)
            {
                step.Skip(step.OperandCount - 1);
                return jump.Block;
            }

            var otherwise = new FlowBlock { Site = start.Site };
            test.Branch(Calls.PointsTo(step, pointer, callee), jump.Block, otherwise);
            test = otherwise;
        }

        test.Statements.AddRange(Code.Capture(() => Calls.Translate(step)));
        test.Jump(next);
        return start;
    }

    private static List<Expr> Passed(Step step, PtxFunction callee) =>
        Calls.AddressesPassed(step, callee)
        ?? throw new UnsupportedException(
            $"recursion, in a call of {MangledNames.Readable(callee.Name)} that passes registers and not .param variables",
            step.Place
        );

    private IEnumerable<PtxFunction> CalleesInCycle(Step step) =>
        Calls.Candidates(step).Where(callee => cycle.Contains(callee.Name));

    private Member MemberOf(PtxFunction function)
    {
        if (members.TryGetValue(function.Name, out var known))
        {
            return known;
        }

        var frame = new Frame(outer.Frame.Translation, function, outer.Frame, site)
        {
            Stack = new StackFrame(top, cycle),
        };
        List<Variable> pointers = [];
        foreach (var parameter in function.Results.Concat(function.Parameters))
        {
            pointers.Add(new Variable(ScalarType.I64, "parameter"));
            frame.Pass(parameter, pointers[^1]);
        }

        return members[function.Name] = new Member(frame, new FlowBlock { Site = site }, pointers);
    }

    private void Translate(PtxFunction function)
    {
        var passed = Passed(outer, function);
        var first = MemberOf(function);
        for (var index = 0; index < members.Count; index++)
        {
            var member = members.GetAt(index).Value;
            member.Entry.Jump(ControlFlow.Blocks(member.Frame, returning, this));
        }

        var alignment = members.Values.Max(member => member.Stack.Alignment);
        var largest = jumps
            .Select(jump => jump.Bytes)
            .Concat(members.Values.Select(member => member.Stack.Bytes))
            .Max(bytes => StackFrame.RoundUp(bytes, alignment));
        var depth = Math.Clamp(UsualStackBytes / largest, LeastDepth, WantedDepth);
        var stack = outer.Frame.Translation.StackOf(cycle, depth * largest, alignment);
        var lastFrame = stack.Address + Constant.Of((depth - 1) * largest);
        var overflow = new Fail(
            FaultKind.OutOfFuel,
            $"calls of {MangledNames.Readable(function.Name)} nest deeper than the {depth} that a thread's stack is sure to hold here"
        );

        var entry = new FlowBlock { Site = site };
        var exit = new FlowBlock { Site = site };
        Append(entry, () =>
        {
            Code.Set(top, stack.Address);
            Enter(first, passed, returnTo: 0);
        });
        entry.Jump(first.Entry);

        List<FlowBlock> returns = [exit];
        foreach (var jump in jumps)
        {
            var bytes = Constant.Of(StackFrame.RoundUp(jump.Bytes, alignment));
            Append(jump.Block, () => Push(jump, bytes, returns.Count, lastFrame, overflow));
            jump.Block.Jump(jump.Callee.Entry);

            var back = new FlowBlock { Site = jump.Block.Site };
            Append(back, () => Pop(jump, bytes));
            back.Jump(jump.Next);
            returns.Add(back);
        }

        var returnTo = new Variable(ScalarType.I32, "caller");
        Append(returning, () => Code.Add(new Load(returnTo, top, Access.Private)));
        returning.Switch(returnTo, returns);
        Code.Site = site;
        Code.AddRange(Structurizer.Build(entry, exit, endsThread: false));
    }

    private void Append(FlowBlock block, Action build)
    {
        Code.Site = block.Site;
        block.Statements.AddRange(Code.Capture(build));
    }

    private void Enter(Member callee, List<Expr> passed, int returnTo)
    {
        Code.Store(top, Constant.Of(returnTo), Access.Private);
        foreach (var (pointer, address) in callee.Pointers.Zip(passed))
        {
            Code.Set(pointer, address);
        }
    }

    private void Push(Jump jump, Constant bytes, int returnTo, Expr lastFrame, Fail overflow)
    {
        foreach (var (register, slot) in SlotsOf(jump))
        {
            var isFlag = register.Type == ScalarType.Bool;
            Code.Store(
                slot,
                isFlag ? new Selection(register, Constant.Of(1), Constant.Of(0)) : register,
                Access.Private
            );
        }

        var passed = jump.Passed.ConvertAll(Expr (address) => Code.Let("argument", address));
        Code.Set(top, top + bytes);
        Code.If(lastFrame.IsBelow(top), () =>
        {
            Code.Add(overflow);
            Code.Return();
        });
        Enter(jump.Callee, passed, returnTo);
    }

    private void Pop(Jump jump, Constant bytes)
    {
        Code.Set(top, top - bytes);
        foreach (var (register, slot) in SlotsOf(jump))
        {
            var isFlag = register.Type == ScalarType.Bool;
            var kept = Code.Load("kept", slot, Access.Private, isFlag ? ScalarType.I32 : register.Type);
            Code.Set(register, isFlag ? kept.IsNot(0) : kept);
        }
    }

    private IEnumerable<(Variable Register, Expr Slot)> SlotsOf(Jump jump) =>
        jump.Kept.Select(
            (register, index) => (register, top + Constant.Of(jump.Caller.Stack.Bytes + (index * StackFrame.SlotBytes)))
        );

    /// <param name="Pointers">To its results, and then to its parameters.</param>
    private sealed record Member(Frame Frame, FlowBlock Entry, List<Variable> Pointers)
    {
        public StackFrame Stack => Frame.Stack!;
    }

    /// <summary>A call within the cycle. Its block is filled in last, when all of the caller's registers are known.</summary>
    private sealed record Jump(
        Member Caller,
        Member Callee,
        List<Expr> Passed,
        FlowBlock Next,
        (int First, int Last) Loop
    )
    {
        public required FlowBlock Block { get; init; }

        public List<Variable> Kept => [.. Caller.Pointers, .. Caller.Stack.RegistersAcross(Loop.First, Loop.Last)];

        public long Bytes => Caller.Stack.Bytes + (Kept.Count * StackFrame.SlotBytes);
    }
}
