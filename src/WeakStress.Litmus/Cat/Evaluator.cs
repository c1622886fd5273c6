namespace WeakStress.Litmus.Cat;

/// <summary>An execution, perhaps partly decided, as a model sees it.</summary>
internal interface IExecution
{
    int EventCount { get; }

    /// <summary>Adds the value of a primitive, or of a bound of a choice, to an empty matrix.</summary>
    void Fill(Node node, BitMatrix target);
}

/// <summary>Runs a model on the executions of one program. A node is computed when asked for, and again only if an input has changed.</summary>
internal sealed class Evaluator(CompiledModel model, IExecution execution, Action tick)
{
    private readonly Slot?[] slots = new Slot?[model.NodeCount];
    private readonly BitMatrix[] spare =
    [
        BitMatrix.Relation(execution.EventCount),
        BitMatrix.Set(execution.EventCount),
    ];
    private long clock = 1;

    public BitMatrix this[Node node] => Pull(node).Value;

    /// <summary>To be called when the execution has changed.</summary>
    public void Invalidate() => clock++;

    /// <summary>False if no completion of the execution passes the check. Exact on a complete one.</summary>
    public bool MayPass(Check check)
    {
        var slot = Pull(check.Hopeful);
        return check.IsNegated
            != (
                slot.IsEmpty
                || check.Kind switch
                {
                    CheckKind.Acyclic => slot.IsAcyclic ??= slot.Value.IsAcyclic(),
                    CheckKind.Irreflexive => slot.Value.IsIrreflexive(),
                    _ => false,
                }
            );
    }

    private Slot Pull(Node node)
    {
        var slot = slots[node.Id] ??= new Slot(
            node.IsSet ? BitMatrix.Set(execution.EventCount) : BitMatrix.Relation(execution.EventCount)
        );
        if (slot.IsSettled || slot.CheckedAt == clock || node.Op == NodeOp.Variable)
        {
            return slot;
        }

        var isChoice = node.Op is NodeOp.Certain or NodeOp.Possible;
        var (isStale, isSettled) = (isChoice || slot.CheckedAt == 0, !isChoice);
        for (var index = 0; index < node.Inputs.Length; index++)
        {
            var input = Pull(node.Inputs[index]);

            // Most of a model is about features that a given test lacks, and drops out here for good.
            if (
                input is { IsSettled: true, IsEmpty: true }
                && (
                    node.Op is NodeOp.Intersection or NodeOp.Sequence or NodeOp.Product
                    || (node.Op == NodeOp.Difference && index == 0)
                )
            )
            {
                slot.IsSettled = true;
                return slot;
            }

            isStale |= input.ChangedAt > slot.CheckedAt;
            isSettled &= input.IsSettled;
        }

        if (isStale && node.Op == NodeOp.Fixpoint)
        {
            Solve(node);
            slot.ChangedAt = clock;
        }
        else if (isStale)
        {
            Compute(node, spare[node.IsSet ? 1 : 0]);
            Store(slot, ref spare[node.IsSet ? 1 : 0]);
        }

        (slot.CheckedAt, slot.IsSettled) = (clock, isSettled);
        return slot;
    }

    private void Compute(Node node, BitMatrix target)
    {
        BitMatrix Input(int index) => slots[node.Inputs[index].Id]!.Value;
        switch (node.Op)
        {
            case NodeOp.Union:
                target.Union(Input(0), Input(1));
                break;
            case NodeOp.Intersection:
                target.Intersection(Input(0), Input(1));
                break;
            case NodeOp.Difference:
                target.Difference(Input(0), Input(1));
                break;
            case NodeOp.Sequence:
                target.Sequence(Input(0), Input(1));
                break;
            case NodeOp.Product:
                target.Product(Input(0), Input(1));
                break;
            case NodeOp.Inverse:
                target.Inverse(Input(0));
                break;
            case NodeOp.Closure:
                target.Closure(Input(0));
                break;
            case NodeOp.Identity:
                target.Identity(Input(0));
                break;
            case NodeOp.Range:
                target.Range(Input(0));
                break;
            case NodeOp.Solution:
                target.CopyFrom(this[node.Variables[0]]);
                break;
            case NodeOp.Empty:
                target.Clear();
                break;
            default:
                target.Clear();
                execution.Fill(node, target);
                break;
        }
    }

    private void Solve(Node fixpoint)
    {
        foreach (var variable in fixpoint.Variables)
        {
            spare[0].Clear();
            Assign(variable);
        }

        for (var grew = true; grew; )
        {
            tick();
            grew = false;
            for (var index = 0; index < fixpoint.Variables.Length; index++)
            {
                var next = this[fixpoint.Definitions[index]];
                spare[0].CopyFrom(next);
                grew |= Assign(fixpoint.Variables[index]);
            }
        }
    }

    private bool Assign(Node variable)
    {
        clock++;
        return Store(Pull(variable), ref spare[0]);
    }

    private bool Store(Slot slot, ref BitMatrix value)
    {
        if (value.SameAs(slot.Value))
        {
            return false;
        }

        (slot.Value, value) = (value, slot.Value);
        (slot.ChangedAt, slot.IsEmpty, slot.IsAcyclic) = (clock, slot.Value.IsEmpty, null);
        return true;
    }

    private sealed class Slot(BitMatrix value)
    {
        public BitMatrix Value { get; set; } = value;

        public bool IsEmpty { get; set; } = true;

        public bool? IsAcyclic { get; set; }

        /// <summary>The value is the same in every execution of the program.</summary>
        public bool IsSettled { get; set; }

        public long CheckedAt { get; set; }

        public long ChangedAt { get; set; }
    }
}
