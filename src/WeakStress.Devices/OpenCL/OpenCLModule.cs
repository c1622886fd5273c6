using System.Text;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Devices.OpenCL;

/// <summary>The OpenCL C being written: the kernel's lines, what must stand above them, and what could not be said exactly.</summary>
internal sealed class OpenCLModule(DeviceInfo device)
{
    private readonly StringBuilder body = new();
    private readonly List<string> preamble = [];
    private readonly List<Deviation> deviations = [];

    public DeviceInfo Device { get; } = device;

    public KernelNames Names { get; } = new();

    /// <summary>The place of the statement being written.</summary>
    public Site? Site { get; set; }

    public int Depth { get; private set; }

    public ImmutableArray<Deviation> Deviations => [.. deviations.Distinct()];

    public void Line(string text) => body.Append(' ', 4 * Depth).Append(text).Append('\n');

    public void Block(string head, Action write)
    {
        Line($"{head} {{");
        Depth++;
        write();
        Depth--;
        Line("}");
    }

    /// <summary>Puts a pragma or a definition above the kernel, once.</summary>
    public void Declare(string text)
    {
        if (!preamble.Contains(text))
        {
            preamble.Add(text);
        }
    }

    public void Enable(string extension) => Declare($"#pragma OPENCL EXTENSION {extension} : enable");

    public void Deviate(string description, bool weakens) => deviations.Add(new Deviation(description, weakens));

    /// <summary>Integers are unsigned, so that they wrap.</summary>
    public string TypeName(ScalarType type)
    {
        if (type == ScalarType.F64)
        {
            Enable(OpenCLFeature.Doubles);
        }

        return type switch
        {
            ScalarType.Bool => "bool",
            ScalarType.I32 => "uint",
            ScalarType.I64 => "ulong",
            ScalarType.F32 => "float",
            ScalarType.F64 => "double",
        };
    }

    public override string ToString() =>
        $"{string.Join('\n', preamble.OrderBy(text => !text.StartsWith('#')))}\n\n{body}";
}
