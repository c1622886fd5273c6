using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

internal sealed class SpirvBlock(Instruction label)
{
    public uint Id { get; } = label[0];

    public List<Instruction> Phis { get; } = [];

    public List<Instruction> Body { get; } = [];

    /// <summary>The OpLoopMerge or OpSelectionMerge of a block that heads a construct.</summary>
    public Instruction? Merge { get; set; }

    /// <summary>The branch or return; the label until that has been read.</summary>
    public Instruction End { get; set; } = label;
}

/// <summary>A function's instructions, sorted into blocks as they are read.</summary>
internal sealed class SpirvFunction(Instruction header)
{
    private SpirvBlock? open;

    public Instruction Header { get; } = header;

    public List<Instruction> Parameters { get; } = [];

    /// <summary>The entry block is the first.</summary>
    public OrderedDictionary<uint, SpirvBlock> Blocks { get; } = [];

    public void Add(Instruction at)
    {
        switch (at.Op, open)
        {
            case (Op.FunctionParameter, null) when Blocks.Count == 0:
                Parameters.Add(at);
                break;
            case (Op.Label, null):
                open = new SpirvBlock(at);
                if (!Blocks.TryAdd(open.Id, open))
                {
                    throw at.Damaged($"%{open.Id} is defined twice");
                }

                break;
            case (Op.FunctionEnd, null):
                break;
            case (_, null):
                throw at.Damaged("it lies outside any block");
            case (Op.Label or Op.FunctionEnd or Op.Function, _):
                throw at.Damaged($"the block %{open.Id} before it ends in no branch or return");
            case (Op.Phi, _):
                open.Phis.Add(at);
                break;
            case (Op.LoopMerge or Op.SelectionMerge, _):
                open.Merge = at;
                break;
            case (>= Op.Branch and <= Op.Unreachable or Op.TerminateInvocation, _):
                open.End = at;
                open = null;
                break;
            default:
                open.Body.Add(at);
                break;
        }
    }
}
