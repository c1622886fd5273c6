using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading.Tables;

/// <summary>The layout of the assembly dialects: a column for each thread, '|' between cells, and ';' after each row.</summary>
internal abstract class TableReader(Scanner tokens, TestBuilder test)
{
    private readonly List<ThreadBuilder> columns = [];
    private int column;

    protected Scanner Tokens => tokens;

    protected TestBuilder Test => test;

    protected ThreadBuilder Thread => columns[column];

    protected bool AtCellEnd => tokens.Current.Text is "|" or ";";

    public void ReadThreads()
    {
        do
        {
            var token = tokens.Current;
            var number = tokens.ThreadNumber();
            if (number > columns.Count)
            {
                throw tokens.Error(
                    token,
                    $"expected P{columns.Count}, but found {token}: the columns are numbered in order from P0"
                );
            }

            columns.Add(test.Declare(token, number, ReadPlacement(number)));
        } while (tokens.Accept("|"));

        tokens.Expect(";");
        while (!ConditionReader.Starts(tokens))
        {
            if (!tokens.Accept(";"))
            {
                ReadRow();
            }
        }

        Finish(columns);
    }

    /// <summary>Reads what follows a thread's name in the first row.</summary>
    protected abstract Placement ReadPlacement(int thread);

    protected abstract void ReadInstruction(Token mnemonic);

    /// <summary>Reads an instruction that starts with a predicate, where the dialect has those and one is next.</summary>
    protected virtual bool TryReadGuarded() => false;

    protected virtual void Finish(List<ThreadBuilder> threads) { }

    private void ReadRow()
    {
        for (column = 0; ; column++)
        {
            ReadCell();
            var isLast = column == columns.Count - 1;
            if (!AtCellEnd)
            {
                throw tokens.Expected(isLast ? "';' at the end of the row" : "'|' before the next column");
            }

            if (tokens.At(";") != isLast)
            {
                var found = isLast ? "more columns" : $"only {column + 1} of its columns";
                throw tokens.Error(
                    tokens.Current,
                    $"the test has {columns.Count} thread{(columns.Count == 1 ? "" : "s")}, but this row has {found}"
                );
            }

            tokens.Take();
            if (isLast)
            {
                return;
            }
        }
    }

    private void ReadCell()
    {
        while (!AtCellEnd && !TryReadGuarded())
        {
            var word = Thread.Origin = tokens.Word("an instruction");
            if (!tokens.Accept(":"))
            {
                ReadInstruction(word);
                return;
            }

            Thread.Label(word);
        }
    }
}
