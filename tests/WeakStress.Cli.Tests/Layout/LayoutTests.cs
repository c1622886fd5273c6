using System.Text.RegularExpressions;
using System.Xml.Linq;

namespace WeakStress.Cli.Tests.Layout;

public sealed partial class LayoutTests
{
    [Fact]
    public void A_namespace_is_its_folder()
    {
        var source = Repository.PathOf("src");
        var misplaced =
            from file in Directory.GetFiles(source, "*.cs", SearchOption.AllDirectories)
            let folder = Path.GetRelativePath(source, Path.GetDirectoryName(file))
                .Replace(Path.DirectorySeparatorChar, '.')
            let declared = Declaration().Matches(File.ReadAllText(file)).Select(match => match.Groups[1].Value)
            where Path.GetFileName(file) != "Program.cs" && !declared.SequenceEqual([folder])
            select file;
        Assert.Empty(misplaced);
    }

    [Fact]
    public void No_folders_import_each_other_in_a_circle()
    {
        var imports = (
            from type in CompiledTypes.All.Values
            from used in type.OwnUses()
            where used.Definition.Namespace != type.Definition.Namespace
            select new Import(
                type.Definition.Namespace,
                used.Definition.Namespace,
                $"{type.Definition.Name} uses {used.Definition.Name}"
            )
        ).ToList();
        Assert.Contains(imports, import =>
            import is { From: "WeakStress.Reports.Page", To: "WeakStress.Reports.Merging" }
        );

        var circles = InCircles(imports)
            .GroupBy(import => $"{import.From} -> {import.To}", import => import.Reason)
            .Select(edge => $"{edge.Key} ({edge.Count()}): {string.Join(", ", edge.Take(8))}")
            .ToList();
        Assert.True(circles.Count == 0, string.Join('\n', circles));
    }

    [Fact]
    public void A_circle_is_found_however_long_it_is()
    {
        Import[] circle = [new("a", "b", ""), new("b", "c", ""), new("c", "a", "")];
        Assert.Equal(circle, InCircles([.. circle, new("c", "d", ""), new("e", "a", "")]));
    }

    [Fact]
    public void The_library_package_lists_just_the_packages_that_the_library_reaches()
    {
        var library = CompiledTypes.All.Values.Where(type =>
            type.Definition.Module.Assembly.Name.Name is "WeakStress" or "WeakStress.Worker"
        );
        var reached = Reach(library, type => type.OwnUses())
            .SelectMany(type => type.Uses)
            .Select(used => used.Scope.Name)
            .ToHashSet();
        var known = Attributes("Directory.Packages.props", "PackageVersion", "Include");
        var listed = Attributes("src/WeakStress/WeakStress.nuspec", "dependency", "id");
        var needed = known.Where(package =>
            reached.Any(assembly =>
                $"{assembly}.".StartsWith($"{package}.", StringComparison.Ordinal) || package == $"{assembly}.Port"
            )
        );
        Assert.Equal(needed.Order(), listed.Order());
    }

    private static IEnumerable<string> Attributes(string file, string element, string attribute) =>
        XDocument
            .Load(Repository.PathOf(file))
            .Descendants()
            .Where(node => node.Name.LocalName == element)
            .Select(node => (string)node.Attribute(attribute));

    private static IEnumerable<Import> InCircles(List<Import> imports)
    {
        var next = imports
            .DistinctBy(import => (import.From, import.To))
            .ToLookup(import => import.From, import => import.To);
        return imports.Where(import => Reach([import.To], folder => next[folder]).Contains(import.From));
    }

    private static HashSet<T> Reach<T>(IEnumerable<T> starts, Func<T, IEnumerable<T>> next)
    {
        var reached = new HashSet<T>();
        var pending = new Stack<T>(starts);
        while (pending.TryPop(out var item))
        {
            if (reached.Add(item))
            {
                next(item).ToList().ForEach(pending.Push);
            }
        }

        return reached;
    }

    [GeneratedRegex(@"^namespace ([\w.]+)", RegexOptions.Multiline)]
    private static partial Regex Declaration();

    private sealed record Import(string From, string To, string Reason);
}
