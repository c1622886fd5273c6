using WeakStress.Base;
using WeakStress.Litmus.Reading.C;
using WeakStress.Litmus.Reading.Parsing;
using WeakStress.Litmus.Reading.Tables;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Reading;

/// <summary>Reads a .litmus file of any dialect. docs/litmus-format.md gives the syntax and what it means.</summary>
internal static class LitmusReader
{
    /// <exception cref="InputException">The file is unreadable, malformed or past a limit.</exception>
    /// <exception cref="UnsupportedException">The file is sound, but a <see cref="LitmusTest"/> cannot hold what it says.</exception>
    public static LitmusTest Read(string path) => Parse(SourceText.Read(path, LitmusLimits.Bytes));

    /// <inheritdoc cref="Read"/>
    public static LitmusTest Parse(SourceText source)
    {
        if (source.Text.Length > LitmusLimits.Bytes)
        {
            throw new InputException(
                new Site(source.Path, 0),
                $"the file is larger than the limit of {LitmusLimits.Bytes:N0} bytes"
            );
        }

        var header = Header.Read(source);
        var tokens = new Scanner(source, header.End);
        var test = new TestBuilder(tokens, header);
        new InitialStateReader(tokens, test).ReadBlock();
        switch (header.Dialect)
        {
            case Dialect.Ptx:
                new PtxReader(tokens, test).ReadThreads();
                break;
            case Dialect.Vulkan:
                new VulkanReader(tokens, test).ReadThreads();
                break;
            case Dialect.CpuFpga:
                new CpuFpgaReader(tokens, test).ReadThreads();
                break;
            case Dialect.X86:
                new X86Reader(tokens, test).ReadThreads();
                break;
            default:
                new CThreadReader(tokens, test).ReadThreads();
                break;
        }

        var built = new ConditionReader(tokens, test).Complete(test.Build());
        RequireCoarseLocations(built, source);
        return built;
    }

    private static void RequireCoarseLocations(LitmusTest test, SourceText source)
    {
        foreach (var name in CoarseGrain.Names(test.Metadata))
        {
            if (!test.Locations.Any(location => CoarseGrain.IsNamed(location, name)))
            {
                throw source.ErrorAt(
                    source.Text.IndexOf(CoarseGrain.Key, StringComparison.Ordinal),
                    $"the {CoarseGrain.Key} line names {Token.Quote(name)}, which is no location of the test"
                );
            }
        }
    }
}
