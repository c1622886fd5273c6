using System.Globalization;
using System.Text.RegularExpressions;
using WeakStress.Base;
using WeakStress.Ir;

namespace WeakStress.Devices.MachineCode;

/// <summary>A kernel whose accesses each have a line number of their own, so that a compiler's line table says what became of each.</summary>
internal sealed partial class NumberedKernel
{
    private const string FileName = "weakstress-access";

    private readonly List<Site?> sites = [];

    public NumberedKernel(Kernel kernel) =>
        Kernel = kernel with { Body = kernel.Body.Rewrite(statement => [Numbered(statement)]) };

    public Kernel Kernel { get; }

    /// <param name="access">One of <see cref="Kernel"/>'s.</param>
    public static int NumberOf(MemoryStatement access) => access.Site!.Line;

    /// <summary>Turns the comments in which an emitter names sites into the language's own line directives.</summary>
    public static string WithDirectives(string source, Func<int, string> directive) =>
        SiteComment()
            .Replace(source, match => directive(int.Parse(match.Groups[1].ValueSpan, CultureInfo.InvariantCulture)));

    /// <summary>Where the user wrote that access; null for one that WeakStress added.</summary>
    public Site? SiteOf(int number) => sites.ElementAtOrDefault(number - 1);

    [GeneratedRegex(@"(?<=\n[\t ]+)// " + FileName + @":(\d+)")]
    private static partial Regex SiteComment();

    private Statement Numbered(Statement statement)
    {
        if (statement is not MemoryStatement)
        {
            return statement with { Site = null };
        }

        sites.Add(statement.Site);
        return statement with { Site = new Site(FileName, sites.Count) };
    }
}
