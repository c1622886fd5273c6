using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Ir;
using WeakStress.Litmus.Syntax;

namespace WeakStress.Litmus.Writing;

/// <summary>Writes a test as a file of its own dialect. Registers and labels that the dialect cannot spell get new names.</summary>
internal static partial class LitmusWriter
{
    /// <exception cref="UnsupportedException">The dialect cannot say something that the test does.</exception>
    public static string Write(LitmusTest test)
    {
        var names = new Spelling(test);
        var threads = test.Dialect switch
        {
            Dialect.Ptx => Table(test, thread => new PtxWriter(names, thread)),
            Dialect.Vulkan => Table(test, thread => new VulkanWriter(names, thread)),
            Dialect.CpuFpga => Table(test, thread => new CpuFpgaWriter(names, thread, test.Threads[thread].Code)),
            Dialect.X86 => Table(test, thread => new X86Writer(names, thread)),
            _ => test.Threads.SelectMany((_, thread) => new CThreadWriter(test, names, thread).Lines()),
        };
        return string.Join(
            '\n',
            [.. Header(test, names), .. InitialState(test, names), .. threads, .. Clauses(test, names), ""]
        );
    }

    private static IEnumerable<string> Header(LitmusTest test, Spelling names)
    {
        var architecture = test.Dialect switch
        {
            Dialect.X86 when names.IsX64 => "X86_64",
            Dialect.C11 => "C",
            Dialect.CpuFpga => "CPU_FPGA",
            Dialect.Ptx or Dialect.Vulkan or Dialect.OpenCL or Dialect.X86 => test
                .Dialect.ToString()
                .ToUpperInvariant(),
        };
        yield return $"{architecture} {EndsName().Replace(test.Name, "_")}";
        foreach (var (key, value) in test.Metadata.OrderBy(entry => entry.Key, StringComparer.Ordinal))
        {
            yield return $"{key}={EndsValue().Replace(value, " ")}";
        }
    }

    private static IEnumerable<string> InitialState(LitmusTest test, Spelling names)
    {
        var isC = test.Dialect is Dialect.C11 or Dialect.OpenCL;
        yield return "{";
        foreach (var variable in test.Locations.GroupBy(location => Spelling.Split(location.Name).Variable))
        {
            var first = variable.First();
            yield return first.Name != variable.Key
                ? $"int {variable.Key}[{variable.Count()}] = {{ {string.Join(", ", variable.Select(element => element.Initial))} }};"
            : isC ? $"[{first.Name}] = {first.Initial};"
            : $"{(first.Space == Space.Shared ? "shared " : "")}{first.Name}={first.Initial};";
        }

        foreach (var alias in test.Aliases)
        {
            yield return $"{alias.Name} {(test.Dialect == Dialect.Ptx ? $"@ {alias.Proxy} " : "")}aliases {alias.Target};";
        }

        for (var thread = 0; thread < test.Threads.Length; thread++)
        {
            foreach (var (register, value) in names.InitialRegisters(thread))
            {
                yield return $"{thread}:{register}={value};";
            }
        }

        yield return "}";
        if (!test.SystemSynchronizations.IsEmpty)
        {
            yield return $"{{ {string.Join(' ', test.SystemSynchronizations.Select(pair => $"ssw {pair.Before} {pair.After};"))} }}";
        }
    }

    private static IEnumerable<string> Table(LitmusTest test, Func<int, ColumnWriter> writerOf)
    {
        var columns = test.Threads.Select((thread, number) => writerOf(number).Cells(thread)).ToArray();
        var widths = columns.Select(column => column.Max(cell => cell.Length)).ToArray();
        return Enumerable
            .Range(0, columns.Max(column => column.Count))
            .Select(row =>
                $" {string.Join(" | ", columns.Select((column, number) => (column.ElementAtOrDefault(row) ?? "").PadRight(widths[number])))} ;"
            );
    }

    private static IEnumerable<string> Clauses(LitmusTest test, Spelling names)
    {
        if (!test.AlsoShown.IsEmpty)
        {
            yield return $"locations [{string.Join(' ', test.AlsoShown.Select(shown => $"{names.Of(shown)};"))}]";
        }

        if (test.Filter is not null)
        {
            yield return $"filter ({names.Of(test.Filter)})";
        }

        var quantifier = test.Quantifier switch
        {
            Quantifier.Exists => "exists",
            Quantifier.NotExists => "~exists",
            _ => "forall",
        };
        yield return $"{quantifier} ({names.Of(test.Condition)})";
    }

    [GeneratedRegex("""[\s\p{C}{"]|^#|^<<|[(/]\*|//""")]
    private static partial Regex EndsName();

    [GeneratedRegex(@"\p{C}|(?<!:)(?:[(/]\*|//)")]
    private static partial Regex EndsValue();
}
