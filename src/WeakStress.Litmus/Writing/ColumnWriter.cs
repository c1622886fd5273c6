using WeakStress.Base;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>Writes one thread of an assembly dialect as the cells of its column.</summary>
internal abstract class ColumnWriter(Spelling names, int thread)
{
    private readonly List<string> cells = [];
    private int temporaries;

    protected Spelling Names => names;

    protected int Number => thread;

    public List<string> Cells(LitmusThread code)
    {
        Emit($"P{thread}{Heading(code.Placement)}");
        foreach (var instruction in code.Code)
        {
            temporaries = 0;
            if (instruction is JumpTarget target)
            {
                Emit($"{Label(target.Label)}:");
            }
            else
            {
                WriteInstruction(instruction);
            }
        }

        return cells;
    }

    protected static UnsupportedException CannotSay(object what) => new($"writing {what} in this dialect");

    protected abstract string Heading(Placement placement);

    protected abstract void WriteInstruction(Instruction instruction);

    protected void Emit(string cell) => cells.Add(cell);

    protected string Register(string name) => names.Register(thread, name);

    protected string Label(string name) => names.Label(thread, name);

    /// <summary>A register that is free until the end of this instruction.</summary>
    protected string Temporary(string? other = null) =>
        names.Unused(thread).Where(name => name != other).ElementAt(temporaries++);
}
