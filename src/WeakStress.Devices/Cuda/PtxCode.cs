using System.Text;
using WeakStress.Ir;

namespace WeakStress.Devices.Cuda;

/// <summary>The instructions of one kernel, and the temporary registers and labels that they use.</summary>
internal sealed class PtxCode
{
    private readonly StringBuilder text = new();
    private readonly int[] temporaries = new int[Enum.GetValues<ScalarType>().Length];
    private int labels;

    public IEnumerable<string> Declarations =>
        Enum.GetValues<ScalarType>()
            .Where(type => temporaries[(int)type] > 0)
            .Select(type => $".reg .{type.Register()} {Prefix(type)}<{temporaries[(int)type]}>");

    /// <summary>What the instructions so far need.</summary>
    public PtxLevel Level { get; private set; }

    public void Need(PtxLevel level) => Level = Level.Join(level);

    public string Temporary(ScalarType type) => $"{Prefix(type)}{temporaries[(int)type]++}";

    public string NewLabel(string purpose) => $"$L{labels++}_{purpose}";

    public void Place(string label) => text.Append(label).Append(":\n");

    public void CloseScope() => text.Append("\t}\n");

    public void Comment(string comment) => text.Append("\t// ").Append(KernelNames.CommentText(comment)).Append('\n');

    public void Write(string opcode, params ReadOnlySpan<string> operands) =>
        text.Append('\t').Append(opcode).Append(operands.IsEmpty ? "" : " ").AppendJoin(", ", operands).Append(";\n");

    /// <summary>Writes an instruction whose result goes to a new register, and gives that register.</summary>
    public string Compute(ScalarType type, string opcode, params ReadOnlySpan<string> sources)
    {
        var result = Temporary(type);
        Write(opcode, [result, .. sources]);
        return result;
    }

    public override string ToString() => text.ToString();

    private static string Prefix(ScalarType type) =>
        type switch
        {
            ScalarType.Bool => "%p",
            ScalarType.I32 => "%r",
            ScalarType.I64 => "%rd",
            ScalarType.F32 => "%f",
            ScalarType.F64 => "%fd",
        };
}
