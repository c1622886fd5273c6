using System.Globalization;
using WeakStress.Frontends.Lowering;
using WeakStress.Ir;

namespace WeakStress.Frontends.Tests.Lowering;

/// <summary>
/// A flow graph as each block's successors, where the number after the last block is the exit. A walk takes one choice at each
/// block, until they run out, and lists the blocks that it met and how it ended.
/// </summary>
internal sealed class TestGraph(int[][] successors)
{
    private static readonly Variable Choice = new(ScalarType.Bool, "choice");

    public static IEnumerable<int> BlocksIn(ImmutableArray<Statement> body) =>
        body.Descendants().OfType<Fail>().Select(mark => int.Parse(mark.Message, CultureInfo.InvariantCulture));

    /// <summary>Walks structured statements.</summary>
    public static List<string> Run(ImmutableArray<Statement> body, bool[] choices, bool endsThread)
    {
        var interpreter = new Interpreter(choices);
        var end = interpreter.Run(body);
        var outOfChoices = interpreter.Path.Count > choices.Length;
        return outOfChoices ? interpreter.Path : [.. interpreter.Path, Ending(end is Return || endsThread)];
    }

    public List<string> Walk(bool[] choices, bool endsThread)
    {
        var path = new List<string>();
        var block = 0;
        while (block < successors.Length)
        {
            path.Add($"{block}");
            if (path.Count > choices.Length)
            {
                return path;
            }

            if (successors[block] is [])
            {
                return [.. path, Ending(returned: true)];
            }

            block = choices[path.Count - 1] ? successors[block][0] : successors[block][^1];
        }

        return [.. path, Ending(endsThread)];
    }

    public IEnumerable<int> Reachable()
    {
        List<int> found = [0];
        for (var index = 0; index < found.Count; index++)
        {
            found.AddRange([.. successors[found[index]].Where(block => block < successors.Length).Except(found)]);
        }

        return found.Order();
    }

    public ImmutableArray<Statement> Structure(bool endsThread)
    {
        var blocks = Enumerable.Range(0, successors.Length + 1).Select(_ => new FlowBlock()).ToList();
        foreach (var (number, targets) in successors.Index())
        {
            var block = blocks[number];
            block.Statements.Add(new Fail(FaultKind.Assertion, $"{number}"));
            switch (targets)
            {
                case [var only]:
                    block.Jump(blocks[only]);
                    break;
                case [var whenTrue, var whenFalse]:
                    block.Branch(Choice, blocks[whenTrue], blocks[whenFalse]);
                    break;
                default:
                    block.Statements.Add(new Return());
                    break;
            }
        }

        var entry = new FlowBlock();
        entry.Jump(blocks[0]);
        return Structurizer.Build(entry, blocks[^1], endsThread);
    }

    private static string Ending(bool returned) => returned ? "the thread ends" : "the thread goes on";

    private sealed class Interpreter(bool[] choices)
    {
        private readonly Dictionary<Variable, ulong> values = [];
        private int turnsSinceBlock;

        public List<string> Path { get; } = [];

        /// <summary>Gives the jump that left the body, if one did.</summary>
        public Statement Run(ImmutableArray<Statement> body) =>
            body.Select(Run).FirstOrDefault(jump => jump is not null);

        private static Statement After(Statement jump, Label label) =>
            jump is Break leave && leave.Label == label ? null : jump;

        private Statement Run(Statement statement) =>
            statement switch
            {
                Fail mark => Visit(mark),
                Assign assign => Set(assign.Target, ValueOf(assign.Value)),
                If branch => Run(ValueOf(branch.Condition) != 0 ? branch.Then : branch.Else),
                Region region => After(Run(region.Body), region.Label),
                Loop loop => After(Repeat(loop), loop.Label),
                Break or Continue or Return => statement,
                _ => throw new UnknownNodeException(statement),
            };

        private Statement Visit(Fail mark)
        {
            Path.Add(mark.Message);
            turnsSinceBlock = 0;
            return Path.Count > choices.Length ? new Return() : Set(Choice, choices[Path.Count - 1] ? 1u : 0);
        }

        private Statement Set(Variable variable, ulong value)
        {
            values[variable] = value;
            return null;
        }

        private Statement Repeat(Loop loop)
        {
            Statement jump;
            do
            {
                Assert.True(turnsSinceBlock++ < 1000, "A loop goes round without reaching a block.");
                jump = Run(loop.Body);
            } while (jump is null || (jump is Continue again && again.Label == loop.Label));
            return jump;
        }

        private ulong ValueOf(Expr expr) =>
            expr switch
            {
                Constant constant => constant.Bits,
                Variable variable => values[variable],
                Unary { Op: UnaryOp.Not } not => 1 - ValueOf(not.Operand),
                Compare { Op: CompareOp.LessUnsigned } test => ValueOf(test.Left) < ValueOf(test.Right) ? 1u : 0,
                _ => throw new UnknownNodeException(expr),
            };
    }
}
