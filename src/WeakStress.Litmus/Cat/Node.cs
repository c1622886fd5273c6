namespace WeakStress.Litmus.Cat;

internal enum NodeOp
{
    Empty,

    /// <summary>A named set or relation that the program's text decides.</summary>
    Primitive,

    /// <summary>What the search has decided so far of a <see cref="Choice"/>.</summary>
    Certain,

    /// <summary>All that a <see cref="Choice"/> may still come to hold.</summary>
    Possible,
    Union,
    Intersection,
    Difference,
    Sequence,
    Product,
    Inverse,
    Closure,
    Identity,
    Range,

    /// <summary>A name of a "let rec" as its own definitions see it.</summary>
    Variable,

    /// <summary>Solves a "let rec". Its inputs are the choices and outer variables that the definitions use.</summary>
    Fixpoint,

    /// <summary>A name of a "let rec" once it is solved. Its input is the fixpoint.</summary>
    Solution,
}

/// <summary>One operation of a compiled model. Equal subexpressions share a node.</summary>
internal sealed class Node(int id, NodeOp op, bool isSet, Node[] inputs)
{
    public int Id => id;

    public NodeOp Op => op;

    public bool IsSet => isSet;

    public Node[] Inputs => inputs;

    public string Name { get; init; } = "";

    public Choice? Choice { get; init; }

    public Node[] Variables { get; init; } = [];

    public Node[] Definitions { get; init; } = [];

    public int Depth { get; init; }

    /// <summary>The choices and unsolved variables that the value depends on. With none, the program's text decides it.</summary>
    public Node[] Unknowns { get; set; } = [];
}

/// <summary>Something that differs between the executions of one program, and that the search decides.</summary>
internal abstract class Choice;

internal sealed class ReadsFromChoice : Choice;

/// <summary>The write that gives each observed location its final value.</summary>
internal sealed class FinalWritesChoice : Choice;

/// <summary>A least strict partial order that relates each of the pairs one way or the other, and holds the seed.</summary>
internal sealed class OrderChoice(Node pairs, Node seed) : Choice
{
    public Node Pairs => pairs;

    public Node Seed => seed;

    /// <summary>Further pairs, which it may relate or leave alone.</summary>
    public Node? Optional { get; init; }
}
