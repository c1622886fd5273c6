using WeakStress.Base;
using WeakStress.Spirv;

namespace WeakStress.Frontends.Spirv.Reading;

/// <summary>
/// Follows OpLine, and the DebugLine of NonSemantic.Shader.DebugInfo.100. A line holds until the next one,
/// and not just to the end of its block, since glslang does not repeat it for a statement that spans blocks.
/// </summary>
/// <param name="locate">Turns a file's name in the module into a path.</param>
internal sealed class DebugLines(Func<string, string> locate)
{
    public const string InstructionSet = "NonSemantic.Shader.DebugInfo.100";

    private const uint DebugSource = 35;
    private const uint DebugLine = 103;

    private readonly Dictionary<uint, Lazy<string>> files = [];

    public Site? Current { get; private set; }

    /// <summary>The files that lines have named so far.</summary>
    public HashSet<string> Files { get; } = [];

    /// <returns>Whether the instruction was only about the source.</returns>
    public bool Read(Instruction at)
    {
        switch (at.Op)
        {
            case Op.String:
                files[at[0]] = new Lazy<string>(() => locate(at.Text(1)));
                return true;
            case Op.Line:
                MoveTo(File(at, 0), at[1], at[2]);
                return true;
            case Op.FunctionEnd:
                Current = null;
                return false;
            default:
                return at.Op is Op.NoLine or Op.SourceContinued or Op.SourceExtension or Op.ModuleProcessed;
        }
    }

    /// <param name="number">The value of the constant that an operand names.</param>
    public void ReadExtended(Instruction at, Func<int, uint> number)
    {
        if (at[3] == DebugSource)
        {
            files[at[1]] = File(at, 4);
        }
        else if (at[3] == DebugLine)
        {
            MoveTo(File(at, 4), number(5), number(7));
        }
    }

    private Lazy<string> File(Instruction at, int operand) =>
        files.GetValueOrDefault(at[operand]) ?? throw at.Damaged($"%{at[operand]} names no file");

    private void MoveTo(Lazy<string> file, uint line, uint column)
    {
        if (line is > 0 and <= int.MaxValue)
        {
            Files.Add(file.Value);
            Current = new Site(file.Value, (int)line, Math.Max((int)column, 0));
        }
    }
}
