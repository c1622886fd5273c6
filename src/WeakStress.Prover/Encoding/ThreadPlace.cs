using WeakStress.Ir;
using WeakStress.Prover.Inputs;
using WeakStress.Prover.Terms;

namespace WeakStress.Prover.Encoding;

/// <summary>An arbitrary thread of a launch. Its block has a symbol for each axis, which spares the solver the divisions by the grid's sizes.</summary>
internal sealed class ThreadPlace
{
    private readonly Dictionary<(BinaryOp Op, Term Left, Term Right), Term> quotients = [];

    public ThreadPlace(TermFactory terms, InputTerms inputs, ProofLaunch launch)
    {
        Sizes = [.. launch.Grid.Select(inputs.SizeOf)];
        Coordinates =
        [
            .. Sizes.Select(size => terms.Symbol(32, Uniformity.Block, new Interval(0, size.Unsigned.Most - 1))),
        ];
        Thread = terms.Symbol(32, Uniformity.Thread, new Interval(0, launch.Kernel.BlockSize - 1));
        Exists = terms.All(Coordinates.Zip(Sizes, terms.LessUnsigned));
        var row = terms.Add(Coordinates[1], terms.Multiply(Coordinates[2], Sizes[1]));
        var plane = terms.Multiply(Sizes[0], Sizes[1]);
        Block = terms.Add(Coordinates[0], terms.Multiply(row, Sizes[0]));
        Blocks = terms.Multiply(plane, Sizes[2]);
        quotients[(BinaryOp.RemUnsigned, Block, Sizes[0])] = Coordinates[0];
        quotients[(BinaryOp.DivUnsigned, Block, Sizes[0])] = row;
        quotients[(BinaryOp.RemUnsigned, row, Sizes[1])] = Coordinates[1];
        quotients[(BinaryOp.DivUnsigned, Block, plane)] = Coordinates[2];
    }

    public ImmutableArray<Term> Sizes { get; }

    public ImmutableArray<Term> Coordinates { get; }

    public Term Thread { get; }

    public Term Block { get; }

    public Term Blocks { get; }

    /// <summary>That the block is within the grid. Every query must have it.</summary>
    public Term Exists { get; }

    public Term? Known(BinaryOp op, Term left, Term right) => quotients.GetValueOrDefault((op, left, right));
}
